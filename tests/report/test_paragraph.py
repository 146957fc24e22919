from dataclasses import replace

import numpy as np
import pytest

from netimpute_core import netmice, netquickpred
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.report.paragraph import methods_paragraph
from netimpute_core.report.saved_analysis import analyses_of, findings
from netimpute_core.study.constraints import constrain
from netimpute_core.version import VERSION
from tests.exports.runs import awkward_study
from tests.support import paper_example


def paragraph(**options):
    return methods_paragraph(netmice(*paper_example(), m=2, maxit=1, seed=9, **options))


def assert_says(text, *phrases):
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def test_the_defaults(project):
    text = methods_paragraph(project.fit, findings(project.fit, analyses_of(project)))
    assert_says(text, "Krause's method", "independent of", VERSION, "'recommended' preset.")
    assert_says(text, "shrinkage", "software's own", "3 chains of 8 iterations (seed 5)", "Rubin")
    assert "principal components" not in text


def test_the_paper_preset_claims_nothing_of_ours():
    text = paragraph(preset="paper")
    assert_says(text, "predictive mean matching (donors = 5)", "multinomial logistic", "Gibbs")
    assert_says(
        text, "reciprocity, twopath", "one for every 3 observed values", "too short to judge"
    )
    assert not any(word in text for word in ("software's own", "shrinkage", "Rubin", "defaults"))


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (
            {"method": {"age": "mean"}},
            ["'age' by the observed mean", "too narrow", "defaults: method)"],
        ),
        ({"donors": 3, "method": "pmm", "pca": {"n": 4}}, ["(donors = 3)", "more than 4"]),
        ({"net_update": "gibbs", "net_sweeps": 2, "net_ridge": 0.5}, ["2 sweeps", "penalty 0.5"]),
        ({"net_update": "simultaneous", "method": "pmm"}, ["all ties from predictive mean"]),
        ({"targets": ["age"]}, ["variable 'age' (", "'friends' were neither imputed"]),
        ({"models": ["age ~ gender", "age ~ performance"]}, ["terms of age ~ performance."]),
        ({"predictor_selection": "quickpred", "mincor": 0.3}, ["at least 0.3", "above 0.9"]),
    ],
)
def test_options_are_stated(options, phrases):
    assert_says(paragraph(**options), *phrases)


def test_edits_of_the_selection_are_stated():
    selection = netquickpred(*paper_example())
    name = selection.predictors["age"].units[0]
    text = paragraph(predictor_selection=selection.without_predictor("age", name))
    assert_says(text, f"'{name}' was removed for 'age'")


@pytest.mark.parametrize(("choice", "phrase"), [("keep", "as exceptions"), ("discard", "set to 0")])
def test_constraints_and_what_broke_them_are_stated(choice, phrase):
    study = constrain(awkward_study(), nomination_limit={"friends": 1}, on_conflict=choice)
    text = methods_paragraph(run_chains(study, make_settings(m=1, maxit=1)))
    assert_says(text, "2 structural zeros in 'friends'", "limit of 1 nomination", phrase)
    assert_says(text, "signed network 'FRIENDS'", "undirected, weighted", "1 non-respondent")


def test_drifting_chains_are_not_passed_over(project):
    fit = project.fit
    slope = 100 * np.arange(fit.maxit)[:, None]
    chains = tuple(replace(chain, record=chain.record + slope) for chain in fit.chains)
    assert_says(methods_paragraph(replace(fit, chains=chains)), "Convergence is in doubt")


def test_complete_data_are_not_called_imputed():
    text = methods_paragraph(netmice(*paper_example(missing=False), m=2, maxit=1))
    assert text.startswith("No value of the 40 people was imputed")


def test_a_shared_limit_is_stated_once_and_only_where_ties_were_imputed():
    data, networks = paper_example()
    gappy = networks["friends"]
    networks = {"one": gappy, "two": gappy.T, "whole": paper_example(False)[1]["friends"]}
    text = methods_paragraph(netmice(data, networks, m=2, maxit=1, nomination_limit=30))
    assert text.count("a limit of") == 1
    assert_says(text, "30 nominations per person in each of 'one' and 'two'.")


def test_one_imputation_of_the_mean_is_neither_multiple_nor_predicted():
    text = methods_paragraph(netmice(paper_example()[0], m=1, maxit=1, method="sample"))
    assert_says(text, "a single imputation")
    assert not any(word in text for word in ("multiple", "Predictors", "components", "attribute"))


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_the_formula_of_a_complete_outcome_is_stated_where_it_had_an_effect(preset):
    text = paragraph(models=["gender ~ age + friends_indegree"], preset=preset)
    assert ("guided the imputation of 'age' and 'friends'" in text) == (preset == "recommended")


def test_what_a_regression_left_out_or_penalised_is_stated():
    data, networks = paper_example(missing=False)
    data = data.assign(
        old=data["age"] > data["age"].median(), shifted=data["age"] - data["age"].min()
    )
    data = data.assign(twin=data["age"], gappy=paper_example()[0]["performance"])
    fit = netmice(data, networks, m=2, maxit=1, seed=1)
    result = findings(
        fit, [Analysis("regression", "old ~ age + twin + log(shifted) + gappy", "binomial")]
    )
    assert_says(
        methods_paragraph(fit, result),
        "for whether 'old' is",
        f"left out {(data['shifted'] == 0).sum()} ",
        "'twin' could not be estimated",
        "Firth's penalty",
        "was not given all terms",
    )
