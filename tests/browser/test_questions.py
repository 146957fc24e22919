"""Each question goes from the example to a downloaded table, and no formula is typed."""

import os
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from docx import Document
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from netimpute_core.analysis.pooling import ergm_fitting
from netimpute_core.ui.views.questions import QUESTIONS
from tests.browser.support import (
    click,
    fetch,
    go_to,
    idle,
    run_imputation,
    running_server,
    screenshot,
    upload,
    visit,
)

pytestmark = pytest.mark.browser


def look(page, name):
    if folder := os.environ.get("NETIMPUTE_SCREENSHOTS"):
        screenshot(page, Path(folder) / f"{name}.png")


@pytest.fixture(scope="module")
def page(shared_browser):
    with running_server() as server:
        page = visit(shared_browser, server.url)
        look(page, "data")
        page.locator(".st-key-data-example-panel button").click()
        ask(go_to(idle(page), "Models"), "influence")
        expect(page.get_by_text("The imputation will use this analysis")).to_be_visible()
        look(page, "models")
        run_imputation(page, Imputations=3, Iterations=4)
        yield go_to(page, "Analyse")
        assert "Traceback" not in server.log.read_text()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    return idle(page)


def ask(page, question):
    menu = page.get_by_role("combobox", name="What do you want to find out?")
    option = page.get_by_role("option", name=QUESTIONS[question].text, exact=True)
    for _ in range(3):  # a redraw that is still under way closes the menu
        idle(page)
        menu.click()
        with suppress(PlaywrightTimeout):
            option.wait_for(timeout=5000)
            break
    option.click()
    return idle(page)


def word_table(page):
    """The first table of the Word file, by the first cell of each row."""
    with fetch(page, "Table for Word").open("rb") as stream:
        rows = [[cell.text for cell in row.cells] for row in Document(stream).tables[0].rows]
    return {row[0]: row[1:] for row in rows}


def estimate(cells):
    return float(cells[0].replace("−", "-"))


@pytest.mark.parametrize(
    ("question", "term", "sign"),
    [
        ("people", "drinking1", 1),
        ("classes", "drinking1", 1),
        ("ties", "Same gender", 1),
        ("ergm", "Reciprocity", 1),
        ("selection", "Difference in drinking1", -1),
        ("influence", "Mean drinking1 of the people one names (friends1)", 1),
    ],
)
def test_a_question_gives_a_table_with_the_simulated_effect(page, question, term, sign):
    ask(open_tab(page, "Your question"), question)
    if question == "ergm":
        if not ergm_fitting.is_installed():
            pytest.skip("needs ergmx")
        click(page, "Fit the model")
        click(page, "Cancel")
        expect(page.get_by_text("Cancelled.")).to_be_visible()
        click(page, "Fit the model")
    assert sign * estimate(word_table(page)[term]) > 0
    look(page, question)


def test_the_script_for_rsiena_comes_with_its_data(page):
    ask(open_tab(page, "Your question"), "siena")
    with zipfile.ZipFile(fetch(page, "Download the script")) as files:
        assert b"avSim" in files.read("rsiena/fit_and_pool.R")
        assert "rsiena/wave3_3.dat" in files.namelist()
    look(page, "siena")


def test_another_programs_estimates_are_pooled(page):
    ask(open_tab(page, "Your question"), "estimates")
    upload(page, {"estimates.csv": b"imputation,term,estimate,se\n1,x,1,1\n2,x,2,1\n3,x,3,1\n"})
    assert word_table(page)["x"][:2] == ["2.00", "1.53"]
    look(page, "estimates")


def test_what_if_the_absent_differ_and_saved_analyses_side_by_side(page):
    click(ask(open_tab(page, "Your question"), "people"), "Save this analysis")
    ask(page, "influence")
    click(open_tab(page, "What if the absent differ?"), "Try this range")
    assert len(word_table(page)) == 10
    expect(page.get_by_text("The positive effect of 'drinking1' holds").first).to_be_visible()
    look(page, "sensitivity")
    open_tab(click(page, "Save it"), "Saved analyses")
    assert word_table(page)["Groups"] == ["", "6"]
    look(page, "saved")
