"""Makes the pictures in docs/images, all of the simulated firm.

Run it from the project's folder: python -m tests.browser.screenshots
"""

import io

from PIL import Image

from tests.browser.support import (
    SCREEN,
    await_imputation,
    chromium,
    click,
    go_to,
    idle,
    run_imputation,
    running_server,
    visit,
)
from tests.support import ROOT

IMAGES = ROOT / "docs" / "images"


def picture(page, name, height=SCREEN["height"]):
    """The top of the page. With a palette it takes a third of the bytes."""
    page.set_viewport_size(SCREEN | {"height": height})
    page.mouse.move(0, 0)
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    image = Image.open(io.BytesIO(idle(page).screenshot())).convert("RGB")
    small = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


def walk(page):
    picture(page, "data")
    click(page, "Use this example")
    picture(go_to(page, "Missingness"), "missingness", 830)
    picture(run_imputation(page, Imputations=20, Seed=1), "run")
    picture(go_to(page, "Convergence"), "convergence", 775)
    click(go_to(page, "Analyse"), "Impute again with this formula")
    await_imputation(go_to(page, "Run"))
    picture(go_to(page, "Analyse"), "analyse", 900)
    picture(go_to(page, "Download"), "download")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with running_server() as server, chromium() as browser:
        walk(visit(browser, server.url))
