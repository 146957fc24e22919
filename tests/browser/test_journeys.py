"""From the first page to completed data."""

import io
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from netimpute_core.examples import EXAMPLES
from netimpute_core.ui.kit.steps import TITLES
from tests.browser.results import assert_completed
from tests.browser.support import (
    await_imputation,
    click,
    fetch,
    go_to,
    idle,
    new_person,
    run_imputation,
    running_server,
    upload,
    visit,
)
from tests.support import PUBLIC_DATA, needs_public_data
from tests.ui.support import HOSTILE_NAME

pytestmark = pytest.mark.browser

FIRM = EXAMPLES["firm"].files
SHORT = {"Imputations": 2, "Iterations": 4}


@pytest.fixture(scope="module")
def server(shared_browser):
    with running_server() as server:
        yield server
        assert "Traceback" not in server.log.read_text()


def test_the_example_takes_five_clicks(browser, server):
    page = visit(browser, server.url)
    page.evaluate("clicks = 0; addEventListener('mousedown', () => clicks++, true)")
    click(page, "Use this example")
    run_imputation(page)
    go_to(page, "Download")
    assert_completed(fetch(page, "Download everything"), FIRM)
    assert page.evaluate("clicks") == 5


def test_the_templates_go_from_upload_to_download_by_keyboard(browser, server):
    page = visit(browser, server.url)
    with zipfile.ZipFile(fetch(page, "Files")) as templates:
        upload(page, {name: templates.read(name) for name in templates.namelist()})
    page.get_by_role("tab").first.press("ArrowRight")
    expect(idle(page).get_by_role("tab").nth(1)).to_be_focused(timeout=5_000)
    for label in ("Skip to Run", "Run imputation"):
        tab_to(page, label).keyboard.press("Enter")
        idle(page)
    tab_to(await_imputation(page), "Skip to Download").keyboard.press("Enter")
    with idle(page).expect_download() as started:
        tab_to(page, "Download everything").keyboard.press("Enter")
    assert_completed(started.value.path(), FIRM)


def tab_to(page, label):
    focused = "label => document.activeElement.matches('a, button') && document.activeElement.innerText.includes(label)"  # noqa: E501
    page.get_by_text(label).first.wait_for()
    for _ in range(150):
        page.keyboard.press("Tab")
        if page.evaluate(focused, label):
            return page
    raise AssertionError(f"the Tab key does not reach '{label}'")


def test_a_name_stays_text_everywhere_and_no_request_leaves(browser, server):
    page, requests = new_person(browser), []
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("websocket", lambda socket: requests.append(socket.url))
    page.on("console", lambda line: "Content Security" in line.text and requests.append(line.text))
    page.goto(server.url)
    files = FIRM | {
        "attributes.csv": FIRM["attributes.csv"].replace(b"age", HOSTILE_NAME.encode(), 1)
    }
    run_imputation(upload(idle(page), files), **SHORT)
    showing = set()
    for title in TITLES.values():
        go_to(page, title)
        tabs = page.get_by_role("tab")
        for k in range(max(tabs.count(), 1)):
            if k and tabs.nth(k).is_visible():
                tabs.nth(k).click()
                idle(page, quiet=200)
            assert not page.get_by_test_id("stAlertContentError").count(), title
            showing |= {title} if shows_the_name_as_text(page) else set()
    assert showing >= {"Data", "Missingness", "Predictors", "Models", "Convergence", "Analyse"}
    report = fetch(go_to(page, "Download"), "Download the report")
    page.goto(report.rename(report.with_suffix(".html")).as_uri())
    page.locator(".main-svg").first.wait_for()
    assert shows_the_name_as_text(page)
    here = re.compile(
        rf"((blob:)?http|ws){re.escape(server.url[4:])}/(?!x$)|data:|file:.*html$|blob:"
    )
    assert [url for url in requests if not here.match(url)] == []


def shows_the_name_as_text(page):
    assert not page.locator("img[src=x], .katex, .MathJax, :is(strong, b):text-is('a')").count()
    text = page.evaluate("""() => {
        const copy = document.body.cloneNode(true);
        copy.querySelectorAll('script, style').forEach(each => each.remove());
        copy.querySelectorAll('tspan.line').forEach(each => each.append(' '));
        return copy.textContent.replace(/\\s+/g, ' ');
    }""")
    assert re.findall(r".{0,30}src=x.{0,30}", text.replace(HOSTILE_NAME, "")) == []
    return HOSTILE_NAME in text


@needs_public_data
@pytest.mark.parametrize("name", ["vandebunt", "knecht"])
def test_a_public_study_goes_from_upload_to_download(browser, server, name):
    folder = PUBLIC_DATA / "studies" / name
    masks = sorted(folder.glob("structural_zeros/*.csv"))
    page = upload(visit(browser, server.url), [*folder.glob("*.csv"), *masks])
    while page.get_by_role("button", name="Confirm").count():
        page.get_by_role("button", name="Confirm").last.click()
        idle(page)
    expect(page.get_by_role("button", name="Next: Design")).to_be_enabled()
    go_to(run_imputation(page, **SHORT), "Download")
    path = fetch(page, "Download everything")
    assert_completed(path, {each.name: each.read_bytes() for each in folder.glob("*.csv")}, m=2)
    with zipfile.ZipFile(path) as archive:
        for mask in masks:
            impossible = pd.read_csv(mask, index_col=0).to_numpy() == 1
            ties = pd.read_csv(io.BytesIO(archive.read(f"networks/{mask.stem}_1.csv")), index_col=0)
            assert not ties.to_numpy()[impossible].any()
            assert "structural zero" in archive.read("methods.txt").decode().lower()
