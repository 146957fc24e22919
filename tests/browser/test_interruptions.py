"""Nothing is lost, and nothing is left behind."""

import os
from contextlib import suppress

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.project.project import open_project
from tests.browser.support import (
    click,
    fetch,
    go_to,
    idle,
    running_server,
    start_imputation,
    visit,
)

pytestmark = pytest.mark.browser


def workers_of(server):
    children = psutil.Process(server.process.pid).children(recursive=True)
    return [each for each in children if "LokyProcess" in " ".join(each.cmdline())]


def title_of(page):
    return page.get_by_role("heading", level=1)


def test_nothing_is_lost_from_a_cold_start_to_the_end(browser):
    """One server's life, since starting it is the slow part."""
    with running_server() as server:
        page = arrive_by_a_deep_link_and_wander(browser, server)
        interrupt_a_run_in_every_way(page, server)
        stop_the_server_during_a_run(page, server)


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


def stop_the_server_during_a_run(page, server):
    start_imputation(page)
    await_progress(page)
    children = psutil.Process(server.process.pid).children(recursive=True)
    assert workers_of(server)
    server.process.terminate()
    server.process.wait(60)
    if os.name == "posix":  # elsewhere, terminate() gives a process no chance to tidy up
        _, left = psutil.wait_procs(children, timeout=30)
        assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []
        assert (server.process.returncode, server.log.read_text()) == (0, "")
