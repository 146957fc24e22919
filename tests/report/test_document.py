import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from netimpute_core import netmice
from netimpute_core.analysis.tables import number
from netimpute_core.exports.registry import FORMATS, export
from netimpute_core.project.project import open_project
from netimpute_core.report.document import html_report
from netimpute_core.report.everything import everything
from netimpute_core.report.paragraph import methods_paragraph
from netimpute_core.report.saved_analysis import analyses_of, findings
from tests.exports.runs import HOSTILE
from tests.support import paper_example


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.texts.append(data)


def test_the_report_holds_the_results_and_names_stay_text(project):
    results = findings(project.fit, analyses_of(project))
    page, (regression,) = Page(html_report(project.fit, results)), results.models
    assert {HOSTILE, "</script><b>friends", "What was missing", "Convergence"} <= set(page.texts)
    assert set(map(number, regression.coefficients["estimate"])) <= set(page.texts)
    assert set(project.fit.events) <= set(page.texts)
    assert page.tags.count("figure") >= 4
    assert not {"img", "b", "link", "iframe"} & set(page.tags)
    assert not {"src", "href"} & page.attributes


@pytest.mark.parametrize(
    ("data", "networks", "m"),
    [
        (*paper_example(missing=False), 2),
        (*paper_example(), 1),
        (None, paper_example()[1], 2),
        (pd.DataFrame({"a": [1, 2, np.nan, 4]}), None, 2),
        (None, {"empty": [[0, 0, np.nan], [0, 0, 0], [0, 0, 0]]}, 2),
    ],
)
def test_unusual_studies_get_a_report_without_nan(data, networks, m):
    text = " ".join(Page(html_report(netmice(data, networks, m=m, maxit=8, seed=1))).texts)
    assert "Pooled results" in text
    assert not {"nan", "nan%", "None"} & set(text.split())


def test_a_formula_for_other_data_is_left_out(project):
    assert not analyses_of(replace(project, pages={"analyse.formula": "gone ~ age"}))


def test_everything(project):
    files = {file.name: file.content() for file in everything(project, formats=["spss"]).files}
    assert {"README.txt", "attributes.csv", "attributes.sav", "networks/advice_3.csv"} < set(files)
    assert {"report.html", "tables.docx", "replay/replay.py"} < set(files)
    assert b"Rubin's rules" in files["methods.txt"]
    assert open_project(files["study.netimpute"]).pages == project.pages


def test_what_pages_call_variables_is_called_so_in_the_downloads(project):
    notes = [note for name in FORMATS for note in export(project.fit, name).notes]
    texts = [each.description for each in FORMATS.values()]
    texts += [*notes, methods_paragraph(project.fit)]
    # A file, a sheet or an element in R may still have that name.
    assert [t for t in texts if re.search(r"(?<![$'])\b[Aa]ttributes?\b(?!\.\w)", t)] == []
