"""Nothing is lost, and nothing is left behind."""

import os
import re

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from netimpute_core import load_project
from netimpute_core.chains.run import run_chains
from tests.browser.support import (
    await_imputation,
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
    start_imputation(page, Imputations=2, Iterations=400, Seed=3)
    expect(page.get_by_text(re.compile(r"Chain 1: [1-9]"))).to_be_visible()
    # Held still, so that the run outlasts these steps on a machine of any speed.
    workers = workers_of(server)
    for worker in workers:
        worker.suspend()
    try:
        page.reload()
        expect(page.get_by_text(re.compile(r"Chain 1: [1-9]"))).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("The last run was stopped")).to_be_visible()
        page.get_by_role("button", name="Continue the run").click()
        page.get_by_role("button", name="Cancel").wait_for()
    finally:
        for worker in workers:
            worker.kill()
    go_to(await_imputation(page), "Download")
    fit = load_project(fetch(page, "Save the project"))
    undisturbed = run_chains(fit.study, fit.settings.with_options(m=1))
    assert (fit.maxit, fit.seed) == (400, 3)
    np.testing.assert_allclose(fit.chains[0].record, undisturbed.chains[0].record)


def stop_the_server_during_a_run(page, server):
    start_imputation(page, Iterations=10_000)
    page.get_by_role("button", name="Cancel").wait_for()
    children = psutil.Process(server.process.pid).children(recursive=True)
    assert workers_of(server)
    server.process.terminate()
    server.process.wait(60)
    if os.name == "posix":  # elsewhere, terminate() gives a process no chance to tidy up
        _, left = psutil.wait_procs(children, timeout=30)
        assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []
