"""Nothing is lost, and nothing is left behind."""

import os
import signal
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.errors import NetimputeError
from netimpute_core.project.project import open_project
from netimpute_core.saving.store import ProjectStore
from tests.browser.support import (
    await_imputation,
    click,
    fetch,
    free_port,
    go_to,
    idle,
    running_server,
    start_imputation,
    visit,
)
from tests.interruptions.support import assert_same_run

pytestmark = pytest.mark.browser

ITERATIONS = 150


def workers_of(server):
    children = psutil.Process(server.process.pid).children(recursive=True)
    return [each for each in children if "LokyProcess" in " ".join(each.cmdline())]


def title_of(page):
    return page.get_by_role("heading", level=1)


@pytest.fixture
def servers_hear_a_hangup():
    """Under nohup they would inherit the ignoring of it. A handler is not inherited."""
    ignored = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    if ignored:
        signal.signal(signal.SIGHUP, lambda *_: None)
    yield
    if ignored:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


@pytest.mark.usefixtures("servers_hear_a_hangup")
def test_nothing_is_lost_from_a_cold_start_to_the_end(browser, tmp_path):
    """Two servers' lives for all of it, since starting them is the slow part."""
    same = {"port": free_port(), "env": {"NETIMPUTE_HOME": str(tmp_path)}}
    store = ProjectStore(tmp_path / "projects")
    with running_server(**same) as server:
        page = arrive_by_a_deep_link_and_wander(browser, server)
        interrupt_a_run_in_every_way(page, server)
        kill_the_server_during_a_run(page, server, store)
    with running_server(**same) as server:
        finish_the_run_in_the_old_tab(page)
        page = reopen_and_delete_in_a_new_browser(browser, server, store)
        reached = stop_the_server_during_a_run(page, server)
    if os.name == "posix":
        (listed,) = store.recent()
        assert store.open(listed.name)[1].project.fit.chains[0].iterations >= reached


def arrive_by_a_deep_link_and_wander(browser, server):
    page = visit(browser, f"{server.url}/convergence")
    expect(title_of(page)).to_have_text("Convergence")
    page.get_by_role("link", name="Go to Data").click()
    click(idle(page), "Use this example")
    imputations = go_to(page, "Run").get_by_role("spinbutton", name="Imputations")
    imputations.fill("7")
    page.keyboard.press("Enter")
    go_to(idle(page), "Models").go_back()
    expect(imputations).to_have_value("7")
    page.reload()
    expect(imputations).to_have_value("7")
    page.goto(f"{server.url}/data")
    expect(page.get_by_test_id("stMetric").first).to_contain_text("40")
    assert not page.get_by_role("dialog").count()
    return page


def interrupt_a_run_in_every_way(page, server):
    """The run is too long to end on any machine, so what it has reached is compared."""
    start_imputation(page, Imputations=1, Iterations=10_000, Seed=3)
    await_progress(page)
    page.reload()
    await_progress(page)
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Continue the run").click()
    await_progress(page)
    for worker in workers_of(server):
        with suppress(psutil.NoSuchProcess):  # the pool ends the others when one dies
            worker.kill()
    await_progress(page)
    reached = await_progress(page)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The last run was stopped")).to_be_visible()
    fit = open_project(fetch(go_to(page, "Download"), "Save the project")).fit
    (chain,) = fit.chains
    assert chain.iterations >= reached
    undisturbed = run_chains(fit.study, make_settings(m=1, maxit=chain.iterations, seed=3))
    np.testing.assert_allclose(chain.record, undisturbed.chains[0].record)


def await_progress(page):
    bar = page.locator(".chains progress")
    expect(bar).not_to_have_attribute("value", bar.get_attribute("value"))
    return int(bar.get_attribute("value"))


def kill_the_server_during_a_run(page, server, store):
    start_imputation(page, Imputations=2, Iterations=ITERATIONS)
    (listed,) = store.recent()
    deadline = time.monotonic() + 120
    while saved_length(store, listed.name) != ITERATIONS:  # the run before was longer
        assert time.monotonic() < deadline
        time.sleep(0.05)
    children = psutil.Process(server.process.pid).children(recursive=True)
    server.process.kill()
    assert_gone(children)


def saved_length(store, name):
    with suppress(NetimputeError):  # the server may be replacing a part just now
        return store.open(name)[1].project.fit.maxit


def finish_the_run_in_the_old_tab(page):
    page.reload()
    page.get_by_role("button", name="Continue the run").click()
    fit = open_project(fetch(go_to(await_imputation(page), "Download"), "Save the project")).fit
    assert_same_run(fit, run_chains(fit.study, make_settings(m=2, maxit=ITERATIONS, seed=3)))
    page.close()


def reopen_and_delete_in_a_new_browser(browser, server, store):
    page = click(visit(browser, server.url), "Open")
    expect(page.get_by_text("Imputation finished")).to_be_visible()
    go_to(page, "Data").get_by_text("Start again, with another study").click()
    click(click(page, "Start a new study"), "Delete")
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_text("recent project")).to_have_count(0)
    assert list(store.folder.iterdir()) == []
    return click(idle(page), "Use this example")


def stop_the_server_during_a_run(page, server):
    """As when its window is closed."""
    start_imputation(page, Imputations=1, Iterations=10_000)
    await_progress(page)
    reached = await_progress(page)
    children = psutil.Process(server.process.pid).children(recursive=True)
    assert workers_of(server)
    server.process.send_signal(getattr(signal, "SIGHUP", signal.SIGTERM))
    server.process.wait(60)
    assert_gone(children)
    if os.name == "posix":  # elsewhere, a signal gives a process no chance to tidy up
        assert (server.process.returncode, server.log.read_text()) == (0, "")
    return reached


def assert_gone(processes):
    deadline = time.monotonic() + 60
    for each in processes:
        with suppress(psutil.NoSuchProcess):
            while each.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.1)
