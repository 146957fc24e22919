"""A real server and a real Chromium, for tests, benchmarks and screenshots.

with running_server() as server, chromium() as browser:
    page = visit(browser, server.url)
    upload(page, folder.glob("*.csv"))
    go_to(page, "Missingness")
    screenshot(page, "missingness.png")
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg

from tests.support import ROOT

PATIENCE = 180_000  # milliseconds: the first run ever compiles the kernels
SCREEN = {"width": 1280, "height": 720}
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")

# A click asks the server for a run some time before the page shows one, so the socket is watched.
# The wait has an end, since a request to rerun a fragment that has just gone gets no answer.
_WATCH_THE_SOCKET = """tag => {
    const send = WebSocket.prototype.send;
    const answered = () => { window.answerDue = 0; window.idleSince = 0; };
    WebSocket.prototype.send = function (bytes) {
        this.addEventListener('message', answered);
        if (bytes[0] === tag) window.answerDue = performance.now() + 5000;
        send.call(this, bytes);
    };
}"""
_RUN_REQUEST_TAG = BackMsg(rerun_script={}).SerializeToString()[0]

# Idle means: connected, no script asked for or running, nothing stale or still being drawn, for a
# moment on end. A table's text reaches the page later than its picture.
_IDLE = """quiet => {
    const app = document.querySelector('[data-testid="stApp"]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning'
        || performance.now() < window.answerDue
        || app.dataset.testConnectionState !== 'CONNECTED'
        || !document.querySelector('[data-testid="stMain"] :is(h1, [data-testid="stAlert"])')
        || document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
        || document.querySelector('[data-testid="stFileChipIconSpinner"]')
        || [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
            .some(chart => chart.offsetParent && !chart.querySelector('.main-svg'))
        || [...document.querySelectorAll('[data-testid="stDataFrame"]')]
            .some(table => table.checkVisibility() && !table.querySelector('th'));
    if (busy || !window.idleSince) window.idleSince = performance.now();
    return !busy && performance.now() - window.idleSince >= quiet;
}"""
_NOTE_NEXT_RUN = """() => {
    window.hasRun = false;
    const app = document.querySelector('[data-testid="stApp"]');
    new MutationObserver(() => window.hasRun = true)
        .observe(app, {attributeFilter: ['data-test-script-state']});
}"""


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_server(*arguments, passphrase=None, cwd=ROOT, port=None, env=None):
    """`netimpute` on a free port of 127.0.0.1; with a passphrase, `netimpute serve` there.

    It saves into a temporary folder, unless `env` gives another NETIMPUTE_HOME.
    """
    port = port or free_port()
    scheme = "https" if "--certificate" in arguments else "http"
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    room = ["serve", "--address", "127.0.0.1", "--passphrase", passphrase]
    command = [sys.executable, "-m", "netimpute_core", *(room if passphrase else ["--no-browser"])]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as errors:
        process = subprocess.Popen(
            [*command, "--port", str(port), *arguments],
            cwd=cwd,
            env=os.environ | one_thread | {"NETIMPUTE_HOME": folder} | (env or {}),
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
        server = Server(f"{scheme}://127.0.0.1:{port}", process, Path(errors.name))
        try:
            assert any(server.url in line for line in process.stdout), server.log.read_text()
            yield server
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()
                process.stdout.close()
                sys.stderr.write(server.log.read_text())


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        try:
            yield browser
        finally:
            browser.close()


def new_person(browser, **options):
    """A blank tab with cookies of its own."""
    context = browser.new_context(viewport=SCREEN, **options)
    context.set_default_timeout(PATIENCE)
    context.add_init_script(f"({_WATCH_THE_SOCKET})({_RUN_REQUEST_TAG})")
    return context.new_page()


def visit(browser, url, passphrase=None, **options):
    page = new_person(browser, **options)
    page.goto(url)
    if passphrase:
        page.get_by_label("Passphrase").fill(passphrase)
        page.keyboard.press("Enter")
    page.get_by_test_id("stApp").wait_for()
    return idle(page)


def idle(page, quiet=400):
    """Wait until the page has been at rest for `quiet` milliseconds."""
    page.evaluate("window.idleSince = 0")
    page.wait_for_function(_IDLE, arg=quiet, polling=50)
    return page


def go_to(page, title):
    """Click a page's title in the sidebar, such as "Missingness"."""
    page.get_by_test_id("stSidebar").get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)
    return idle(page)


def click(page, label):
    """Click the first button that has `label` in its name."""
    page.get_by_test_id("stMain").get_by_role("button", name=label).first.click()
    return idle(page)


def upload(page, files):
    """Drop files on the page's first uploader: paths, or a mapping from names to contents."""
    named = (
        files.items()
        if isinstance(files, dict)
        else [(Path(p).name, Path(p).read_bytes()) for p in files]
    )
    given = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in named]
    page.evaluate(_NOTE_NEXT_RUN)
    page.locator("input[type=file]").first.set_input_files(given)
    page.wait_for_function("window.hasRun", polling=50)
    return idle(page)


def start_imputation(page, **numbers):
    """Go to Run, type `numbers` into the fields of those labels (`Seed=1`), and start."""
    go_to(page, "Run")
    for label, number in numbers.items():
        page.get_by_role("spinbutton", name=label).fill(str(number))
        page.keyboard.press("Enter")
        idle(page)
    page.get_by_role("button", name="Run imputation").click()


def await_imputation(page):
    outcome = page.get_by_text("Imputation finished").or_(
        page.get_by_test_id("stAlertContentError")
    )
    outcome.first.wait_for()
    assert "Imputation finished" in outcome.first.inner_text()
    return idle(page)


def run_imputation(page, **numbers):
    start_imputation(page, **numbers)
    return await_imputation(page)


def fetch(page, label):
    """Click a download button, and return the path of the file."""
    with page.expect_download() as started:
        page.get_by_role("button", name=label).first.click()
    return Path(started.value.path())


def screenshot(page, path):
    """The whole page, 1280 wide. Streamlit scrolls inside the window, so the window has to grow."""
    height = idle(page).get_by_test_id("stMain").evaluate("main => main.scrollHeight")
    page.set_viewport_size(SCREEN | {"height": max(height, SCREEN["height"])})
    idle(page).screenshot(path=str(path))
    page.set_viewport_size(SCREEN)
