import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, complete_netmice, netmice, pool, pool_regression
from netimpute_core.analysis import tables
from netimpute_core.analysis.pooling import estimation
from netimpute_core.analysis.pooling.congenial import terms_to_add, with_analysis
from netimpute_core.analysis.pooling.pooled import read_model
from netimpute_core.examples import EXAMPLES, simulate_school
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.build import build_study
from tests.analysis.fits import example_fit, fit_with


def ols(y, *columns):
    x = np.column_stack([np.ones(len(y)), *columns])
    estimate, rss = np.linalg.lstsq(x, y)[:2]
    return estimate, np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * rss / (len(y) - x.shape[1]))


def small(networks=None, imputations=({"x": [0.5]}, {"x": [-1]}), **columns):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"y": rng.normal(size=30), "x": [np.nan, *rng.normal(size=29)], **columns})
    return fit_with(build_study(data, networks, directed=True), imputations)


def said(result, words):
    return any(words in event for event in result.events)


def test_measures_are_recomputed_on_each_completed_network():
    fit, each = example_fit(), []
    for k in (1, 2, 3):
        done = complete_netmice(fit, k)
        ties, age = done.networks["friends"], done.data["age"].to_numpy()
        each.append(
            ols(
                done.data["performance"],
                ties.sum(0),
                (ties + ties.T) @ age / (ties + ties.T).sum(1),
            )
        )
    result = pool_regression(fit, "performance ~ friends_indegree + friends_age_alter_mean")
    np.testing.assert_allclose(result.coefficients, pool(*zip(*each, strict=True), dfcom=37), 1e-8)
    assert "friends_indegree" in repr(result)


def test_complete_cases_are_the_people_who_answered():
    survey = EXAMPLES["firm"].survey
    data, ties = survey.data, survey.networks["friends"]
    rows = data[["age", "performance"]].notna().all(axis=1) & (np.isnan(ties).sum(axis=1) < 39)
    expected = ols(data["performance"][rows], data["age"][rows], np.nansum(ties, axis=0)[rows])
    result = pool_regression(example_fit(), "performance ~ age + friends_indegree")
    np.testing.assert_allclose(result.complete_case[["estimate", "std_error"]].T, expected)
    assert result.n_complete_case == rows.sum()


def test_people_without_partners_are_left_out_openly():
    ties = np.roll(np.eye(30), 1, axis=1)
    ties[3], ties[4] = 0, np.nan
    named, nobody = np.eye(29)[7], np.zeros(29)
    fit = small({"net": ties}, [{"x": [0], "net": named}, {"x": [1], "net": nobody}])
    result = pool_regression(fit, "y ~ net_x_alter_mean_out")
    assert said(result, "'net_x_alter_mean_out' is undefined for 1 to 2 people")
    each = []
    for done in (complete_netmice(fit, k) for k in (1, 2)):
        net = done.networks["net"]
        names = net.any(axis=1)
        each.append(ols(done.data["y"][names], net[names] @ done.data["x"]))
    np.testing.assert_allclose(result.coefficients, pool(*zip(*each, strict=True), dfcom=26), 1e-8)
    assert result.n == 28


def test_an_aliased_term_is_left_out_of_every_imputation():
    fit = small()
    fit = small(
        twin=[1.0, *2 * fit.study.attributes["x"].values[1:]]
    )  # equal to 2x in the first only
    result = pool_regression(fit, "y ~ x + twin")
    assert said(result, "'twin' was left out")
    assert said(result, "'x' include its effect")
    pd.testing.assert_frame_equal(result.coefficients, pool_regression(fit, "y ~ x").coefficients)


def test_complete_cases_that_lack_the_reference_category_report_no_contrast():
    result = pool_regression(small(group=["a", *"bc" * 14, "b"]), "y ~ x + group")
    assert list(result.complete_case.index) == ["x"]
    assert said(result, "cannot estimate")
    assert "nan" not in (tables.coefficients(result).to_string() + repr(result)).lower()


def test_separation_gives_firths_finite_estimate():
    """For a 2 × 2 table, Firth's estimate is the log odds ratio with a half added to each cell."""
    fit = small(group=["a"] * 20 + ["b"] * 10, event=[0] * 12 + [1] * 18)
    result = pool_regression(fit, "event ~ group", family="binomial")
    assert result.coefficients["estimate"]["groupb"] == pytest.approx(
        np.log(10.5 / 0.5 * 12.5 / 8.5)
    )
    assert said(result, "separation")


@pytest.mark.parametrize("seed", range(30))
def test_separation_is_found_exactly_where_there_is_some(seed):
    rng = np.random.default_rng(seed)
    x = np.round(rng.normal(size=12), seed % 2) * 10.0 ** (seed % 7 - 3)
    y = (x / x.std() + rng.normal(0, 0.5, 12) > np.median(x / x.std())).astype(float)
    separated = x[y == 0].max() <= x[y == 1].min()
    assert (estimation.logistic(np.column_stack([np.ones(12), x]), y, True) is None) == separated


def test_what_was_left_unimputed_is_said_or_refused():
    ties = np.roll(np.eye(30), 1, axis=1)
    ties[4] = np.nan
    fit = small({"net": ties}, z=[1.5, np.nan, np.nan, *range(27)])
    result = pool_regression(fit, "y ~ x + z")
    assert (result.n, said(result, "'z' was not imputed"), said(result, "undefined")) == (
        28,
        True,
        False,
    )
    with pytest.raises(NetimputeError, match="'net' was not imputed"):
        pool_regression(fit, "y ~ indegree")


def test_a_linear_model_keeps_the_numbers_of_a_two_valued_outcome():
    fit = small(dose=[10, 20, 20] * 10)
    assert pool_regression(fit, "dose ~ 1").coefficients["estimate"].item() == pytest.approx(50 / 3)


@pytest.mark.parametrize(
    ("formula", "family", "words"),
    [
        ("y ~ agee", "gaussian", "Did you mean 'age'"),
        ("y ~ x", "binomial", "two categories"),
        ("group ~ x", "gaussian", "3 categories"),
        ("y ~ name", "gaussian", "set aside"),
        ("y ~ x + log(y)", "gaussian", "cannot predict itself"),
        ("age ~ born", "gaussian", "exactly"),
        ("y ~ log(-age)", "gaussian", "0 people have"),
        ("y ~ x", "poisson", "no family"),
    ],
)
def test_a_regression_that_cannot_be_fitted_is_refused(formula, family, words):
    ages = np.arange(20, 50)
    fit = small(age=ages, born=2020 - ages, group=list("abc") * 10, name=[f"n{k}" for k in ages])
    with pytest.raises(NetimputeError, match=words):
        pool_regression(fit, formula, family=family)


def test_one_imputation_is_refused():
    with pytest.raises(NetimputeError, match="at least 2 imputations"):
        pool_regression(small(imputations=[{"x": [0]}]), "y ~ x")


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_coefficients_are_those_of_their_truth(name):
    example = EXAMPLES[name]
    truth = simulate_school(600).truth() if name == "school" else example.truth
    found = pool_regression(fit_with(truth, [{}, {}]), example.formula).coefficients
    assert list(found.index) == list(example.coefficients)
    assert (
        (found["estimate"] - pd.Series(example.coefficients)).abs() < 3 * found["std_error"]
    ).all()


def test_an_analysis_adds_to_the_imputation_formulas_what_they_may_hold():
    study = EXAMPLES["school"].study
    model = read_model(study, "score ~ gender * friends_indegree + score_diff_out")
    given = [parse_formula(text) for text in ("score ~ club + indegree", "friends ~ reciprocity")]
    merged = with_analysis(given, model)
    assert merged == [
        "friends ~ reciprocity",
        "score ~ club + indegree + gender + gender:friends_indegree",
    ]
    assert not terms_to_add([*map(parse_formula, merged)], model)


def test_the_outcome_may_be_a_function_of_one_variable():
    pay = np.r_[0, np.random.default_rng(2).lognormal(size=29)]
    fit = small(pay=pay, logged=np.r_[np.nan, np.log(pay[1:])])
    result = pool_regression(fit, "log(pay) ~ y")
    np.testing.assert_allclose(result.coefficients, pool_regression(fit, "logged ~ y").coefficients)
    assert said(result, "'log(pay)' is undefined for 1 person")
    with pytest.raises(NetimputeError, match="just its name"):
        netmice(fit.study.table, models="log(pay) ~ y")


def test_two_numbers_as_categories_are_pointed_out_where_it_changes_a_coefficient():
    fit = small(dose=[10, 20] * 15, smokes=[0, 0, 1] * 10)
    assert not said(pool_regression(fit, "y ~ x * smokes"), "I(smokes)")
    assert said(pool_regression(fit, "y ~ x:smokes"), "I(smokes)")
    contrast, slope = (pool_regression(fit, f"y ~ {term}") for term in ("dose", "I(dose)"))
    assert said(contrast, "I(dose)")
    assert contrast.coefficients.estimate.iloc[1] == pytest.approx(
        10 * slope.coefficients.estimate.iloc[1]
    )


def test_a_category_and_a_variable_never_share_a_name():
    result = pool_regression(small(q1=[0, 1] * 15, q11=np.arange(30) ** 2), "y ~ q1 + q11")
    assert list(result.coefficients.index) == ["(Intercept)", "q11 (of q1)", "q11"]
    assert list(result.complete_case.index) == list(result.coefficients.index)


def test_a_column_named_like_a_measure_is_not_mistaken_for_it():
    ties = (np.random.default_rng(3).random((30, 30)) < 0.2).astype(float)
    ties[0, 1] = np.nan
    imputations = [{"x": [0], "f": [0]}, {"x": [1], "f": [1]}]
    fit = small({"f": ties}, imputations, f_indegree=np.nansum(ties, axis=0))
    assert said(pool_regression(fit, "y ~ f_indegree"), "completed network, write indegree")
    assert not said(pool_regression(fit, "y ~ indegree"), "column of your table")
    with pytest.raises(NetimputeError, match="speaks of pairs"):
        pool_regression(fit, "f ~ x")


def test_pool_takes_the_columns_of_fitted_models_and_refuses_them_side_by_side():
    tables = [pd.DataFrame({"est": [k, 5.0], "se": 1.0}, ["a", "b"]) for k in (1, 2, 3)]
    estimates, errors = [t["est"] for t in tables], [t["se"] for t in tables]
    assert pool(estimates, errors)["estimate"].to_dict() == {"a": 2, "b": 5}
    for beside in (lambda each: pd.concat(each, axis=1), lambda each: dict(enumerate(each))):
        with pytest.raises(NetimputeError, match="Transpose"):
            pool(beside(estimates), beside(errors))
