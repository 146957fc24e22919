import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, pool_regression
from netimpute_core.analysis.pooling import ready_made
from netimpute_core.analysis.pooling.congenial import is_lacking, with_analysis
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.build import build_study
from netimpute_core.study.design.declarations import read_design
from tests.analysis.fits import fit_with
from tests.analysis.pooling.simulated import from_r, pupils

FROM_R = from_r("lme4")


@pytest.mark.parametrize("case", FROM_R["mixed"], ids=lambda case: case["formula"])
def test_it_equals_lme4_with_mitml(case):
    found = pool_regression(pupils(), case["formula"], family=case["family"])
    table = found.coefficients
    assert [name.replace("treated1", "treated") for name in table.index] == case["terms"]
    np.testing.assert_allclose(table["estimate"], case["estimate"], atol=2e-4)
    np.testing.assert_allclose(table["std_error"], case["std_error"], rtol=1e-3)
    np.testing.assert_allclose(table["riv"], case["riv"], atol=2e-3)
    assert found.variances["between"] == pytest.approx(
        case["extra"]["Intercept~~Intercept|room"], 1e-3
    )
    assert found.n_groups == 18
    if case["family"] == "gaussian":
        assert found.icc == pytest.approx(case["extra"]["ICC|room"], 1e-3)
        np.testing.assert_allclose(table["df"], case["df"], rtol=1e-3)


@pytest.mark.parametrize(("outcome", "family"), [("alone", "gaussian"), ("passed", "binomial")])
def test_a_term_of_whole_classes_has_about_as_many_degrees_of_freedom(outcome, family):
    found = pool_regression(pupils(), f"{outcome} ~ x + treated + (1 | room)", family=family)
    assert 8 < found.coefficients["df"]["treated1"] < 19
    assert any("estimated at 0" in each for each in found.events) == (outcome == "alone")


def test_clustered_standard_errors_equal_the_jackknife_of_clubsandwich():
    found = pool_regression(pupils(), "y ~ x + treated", cluster="room").coefficients
    np.testing.assert_allclose(found["ubar"], FROM_R["clustered_variance"], rtol=1e-6)
    assert (found["df"] < 17).all()


def separated_in(count):
    """The one person without x decides whether x separates the outcome."""
    x = np.linspace(-1, 1, 30)
    data = pd.DataFrame({"x": [np.nan, *x[1:]], "y": 1 * (x > 0), "room": np.arange(30) % 5})
    return fit_with(build_study(data, None), [{"x": [-1 if k < count else 0.9]} for k in range(5)])


def test_a_fit_that_fails_is_named_and_left_out():
    found = pool_regression(separated_in(1), "y ~ x + (1 | room)", family="binomial")
    assert (list(found.failed), found.m) == ([1], 4)
    assert any(e.warning and "in imputation 1 because" in e.message for e in found.log)
    assert "in imputation 1 because" in " ".join(found.method)


def test_nothing_is_pooled_if_half_of_the_fits_fail():
    with pytest.raises(NetimputeError, match=r"in imputations 1, 2, 3 because .*separation"):
        pool_regression(separated_in(3), "y ~ x + (1 | room)", family="binomial")


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("y ~ x + (1 | treated)", {}, "only 2 groups"),
        ("y ~ x + (1 | rooms)", {}, "Did you mean 'room'"),
        ("y ~ factor(room) + (1 | room)", {}, "level of its own"),
        ("treated ~ x + (1 | room)", {}, "does not vary within"),
        ("y ~ x + (1 | alone)", {}, "does not vary within"),
        ("y ~ x + (1 | room)", {"cluster": "room"}, "not both"),
        ("y ~ x", {"cluster": "class"}, "no variable 'class'"),
    ],
)
def test_refusals(formula, options, words):
    with pytest.raises(NetimputeError, match=words):
        pool_regression(pupils(), formula, **options)


def test_groups_may_be_a_column_that_was_set_aside_and_has_gaps():
    table = pupils().study.table.assign(room=lambda t: ("r" + t.room.astype(str)).where(t.room > 0))
    study = build_study(table, None, attr_types={"room": "ignore"})
    fit = fit_with(study, [chain.values for chain in pupils().chains])
    found = pool_regression(fit, "y ~ x + (1 | room)")
    assert (found.n, found.n_groups) == (len(table) - 4, 17)
    assert any("'room' was not imputed" in each for each in found.events)


def test_the_imputation_is_told_of_the_groups():
    model, given = pool_regression(pupils(), "y ~ x + (1 | room)").model, [parse_formula("y ~ x")]
    assert with_analysis(given, model) == ["y ~ x + (1 | room)"]
    assert not is_lacking([parse_formula("y ~ x + (1|room)")], model)


def test_factor_has_the_same_columns_in_every_imputation():
    data = pd.DataFrame({"k": [np.nan, *[1, 2, 3] * 5], "y": np.sin(np.arange(16))})
    found = pool_regression(
        fit_with(build_study(data, None), [{"k": [7]}, {"k": [2]}]), "y ~ factor(k)"
    )
    assert list(found.coefficients.index) == ["(Intercept)", "factor(k)2", "factor(k)3"]
    assert any(e.warning and "k: 7 (vs 1)" in e.message for e in found.log)


def in_schools(table):
    study = build_study(table, None, design=read_design(groups=["school", "room"]))
    return fit_with(study, [chain.values for chain in pupils().chains])


def test_classes_of_one_name_in_two_schools_are_two_groups():
    table = pupils().study.table
    fit = in_schools(table.assign(school=table.room // 6, room=table.room % 6))
    found, wanted = (pool_regression(each, "y ~ x + (1 | room)") for each in (fit, pupils()))
    pd.testing.assert_frame_equal(found.coefficients, wanted.coefficients)
    assert ready_made.grouping_columns(fit.study)[:2] == ["room", "school"]


def test_a_treatment_of_whole_classes_without_their_intercepts_gets_a_warning():
    fit = in_schools(pupils().study.table.assign(school=lambda table: table.room // 6))
    for formula, warned in (
        ("y ~ treated", True),
        ("y ~ x", False),
        ("y ~ treated + (1 | room)", False),
    ):
        log = pool_regression(fit, formula).log
        assert any(each.warning and "Add (1 | room)" in each.message for each in log) == warned
