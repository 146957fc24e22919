from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netimpute_core import continue_netmice, load_project, netmice
from netimpute_core.analysis.recovery import hide_and_recover
from netimpute_core.report.document import html_report
from netimpute_core.report.paragraph import methods_paragraph
from tests.project.make_saved_project import SAVED
from tests.support import paper_example

BY_TIES = "was weighted by the likelihood of the person's ties"


def run(**options):
    return netmice(*paper_example(), m=2, maxit=1, seed=9, ncores=1, **options)


def test_the_paragraph_names_what_was_weighted_by_what():
    formula = "performance ~ age + friends_indegree"
    text = methods_paragraph(run(models=[formula]))
    assert BY_TIES in text
    assert (
        f"'age' and 'friends' were weighted by the likelihood of the regression {formula}" in text
    )


def test_ties_that_only_predictors_guide_are_not_called_weighted():
    text = methods_paragraph(run(models=["performance ~ age + friends_betweenness"]))
    assert "Draws of 'age' were weighted" in text
    assert "guided the imputation of 'age' and 'friends'" in text


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "paper"},
        {"method": "pmm", "category_method": "polyreg"},
        {"measure_set": ["indegree"]},
    ],
)
def test_no_weighting_is_claimed_where_there_was_none(options):
    assert "likelihood" not in methods_paragraph(run(**options))


def test_a_run_of_the_first_engine_is_described_as_it_was():
    old = load_project(SAVED / "version1.netimpute")
    then, now = (methods_paragraph(each) for each in (old, continue_netmice(old, 1)))
    assert "netimpute 0.1.0" in then
    assert "likelihood" not in then
    assert "likelihood" in now
    assert "begun by an earlier engine" in now


def test_the_report_has_the_last_check_of_its_own_run():
    fit = run(models=["performance ~ age"])
    hide_and_recover(fit, 0)
    assert "Effect of &#x27;age&#x27; on &#x27;performance&#x27;" in html_report(fit)
    assert "survive imputation was not checked" in html_report(replace(fit))


def test_the_paragraph_says_which_values_could_pass_the_observed_range():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    data = pd.DataFrame({"x": x, "rating": x.round(), "y": x + noise})
    data.loc[:9, ["x", "rating"]] = np.nan
    fit = netmice(data, models=["y ~ x + rating"], m=1, maxit=1, seed=1)
    assert "values of 'x' could lie beyond the observed range" in methods_paragraph(fit)
