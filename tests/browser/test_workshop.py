"""`netimpute serve`, on this computer's own address."""

import pytest
from playwright.sync_api import expect

from netimpute_core.examples import EXAMPLES
from tests.browser.results import assert_completed
from tests.browser.support import (
    await_imputation,
    click,
    fetch,
    free_port,
    go_to,
    idle,
    new_person,
    run_imputation,
    running_server,
    start_imputation,
    upload,
    visit,
)
from tests.cli.certificates import make_certificate

pytestmark = pytest.mark.browser

PASSPHRASE = "open sesame"


@pytest.fixture(scope="module")
def room(shared_browser):
    with running_server("--workers", "1", passphrase=PASSPHRASE) as server:
        yield server


def test_only_the_passphrase_opens_the_door(browser, room):
    page = new_person(browser)
    page.goto(f"{room.url}/learn")
    assert page.request.get(f"{room.url}/_stcore/host-config").status == 403
    connects = """() => new Promise(answer => {
        const socket = new WebSocket(`ws://${location.host}/_stcore/stream`, ['streamlit']);
        socket.onopen = () => answer(true);
        socket.onerror = () => answer(false);
    })"""
    assert not page.evaluate(connects)
    page.get_by_label("Passphrase").fill("open barley")
    page.get_by_role("button", name="Enter").click()
    expect(page.get_by_role("alert")).to_contain_text("not the passphrase")
    assert page.context.cookies() == []
    page.get_by_label("Passphrase").fill(" Open  Sesame")
    page.get_by_role("button", name="Enter").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Learn")
    assert page.evaluate(connects)


def test_two_people_take_turns_and_see_only_their_own(browser, room):
    first, second = (visit(browser, room.url, PASSPHRASE) for _ in range(2))
    start_imputation(click(first, "Use this example"), Iterations=10_000)
    second.goto(first.url)
    expect(second.get_by_text("belongs to another browser")).to_be_visible()
    expect(second.get_by_text("This page needs data")).to_be_visible()

    files = EXAMPLES["firm"].files
    files = files | {"attributes.csv": files["attributes.csv"].replace(b"age", b"years", 1)}
    start_imputation(upload(go_to(second, "Data"), files), Imputations=2, Iterations=2)
    go_to(await_imputation(second), "Download")
    first.get_by_role("button", name="Cancel").click()  # so the second did not wait for its end
    expect(first.get_by_text("The last run was stopped")).to_be_visible()
    with second.expect_download() as started:
        second.get_by_role("button", name="Download everything").click()
    assert_completed(started.value.path(), files, m=2)
    go_to(go_to(first, "Data"), "Run")  # pages that run meanwhile must not take the file away
    assert second.request.get(started.value.url).status == 200
    assert first.request.get(started.value.url).status == 404
    assert new_person(browser).request.get(started.value.url).status == 403

    link = first.url
    first.get_by_role("button", name="Forget my data").click()
    first.get_by_role("button", name="Remove everything").click()
    expect(first.get_by_text("were removed from the app")).to_be_visible()
    first.goto(link)
    expect(first.get_by_text("This page needs data")).to_be_visible()
    second.reload()
    expect(idle(second).get_by_role("button", name="Download everything")).to_be_visible()
    assert list(room.log.parent.iterdir()) == [room.log]  # which is also its NETIMPUTE_HOME


def test_a_room_over_https_that_saves_outlasts_a_restart(browser, tmp_path):
    certificate, key = make_certificate(tmp_path)
    flags = ["--certificate", certificate, "--key", key, "--save-in", tmp_path / "course"]
    same = {"passphrase": PASSPHRASE, "port": free_port()}
    files = EXAMPLES["firm"].files
    with running_server(*flags, "--workers", "1", **same) as server:
        page = visit(browser, server.url, PASSPHRASE, ignore_https_errors=True)
        assert all(cookie["secure"] for cookie in page.context.cookies())
        run_imputation(upload(page, files), Imputations=2, Iterations=2)
        link = page.url
    with running_server(*flags, "--workers", "1", **same) as server:
        stranger = visit(browser, link, PASSPHRASE, ignore_https_errors=True)
        expect(stranger.get_by_text("belongs to another browser")).to_be_visible()
        assert not go_to(stranger, "Data").get_by_text("recent project").count()
        page.reload()
        assert_completed(fetch(go_to(idle(page), "Download"), "Download everything"), files, m=2)
