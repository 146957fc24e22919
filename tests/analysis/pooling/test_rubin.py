import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, pool, pool_regression
from netimpute_core.study.build import build_study
from tests.analysis.fits import fit_with
from tests.support import reference_table

POOLED = reference_table("pooling/pooled.csv")
EACH = reference_table("pooling/per_imputation.csv")


def assert_as_in_r(table, model, rtol):
    expected = POOLED[POOLED["model"] == model].set_index("term")
    assert set(table.index) == set(expected.index)
    np.testing.assert_allclose(table.loc[expected.index], expected[table.columns], rtol, 1e-12)


@pytest.fixture(scope="module")
def r_completions():
    stacked = reference_table("pooling/completed.csv")
    tables = [
        t.drop(columns="imputation").reset_index(drop=True)
        for _, t in stacked.groupby("imputation")
    ]
    differs = sum(table != tables[0] for table in tables) > 0
    study = build_study(tables[0].mask(differs), None)
    filled = [build_study(table, None).attributes for table in tables]
    return fit_with(study, [{n: f[n].values[differs[n]] for n in study.incomplete} for f in filled])


@pytest.mark.parametrize("model", POOLED["model"].unique())
def test_pool_equals_mice(model):
    wide = EACH[EACH["model"] == model.removesuffix("_infinite_dfcom")].pivot(
        index="imputation", columns="term"
    )
    dfcom = POOLED.loc[POOLED["model"] == model, "dfcom"].iloc[0]
    assert_as_in_r(pool(wide["estimate"], wide["std_error"], dfcom=dfcom), model, 1e-9)


@pytest.mark.parametrize(
    ("model", "formula", "family"),
    [
        ("linear", "performance ~ age + gender + department", "gaussian"),
        ("logistic", "male ~ age + performance", "binomial"),
        ("logistic", "gender ~ age + performance", "binomial"),
        ("no_between_variance", "node ~ gender", "gaussian"),
    ],
)
def test_pool_regression_equals_mice(r_completions, model, formula, family):
    assert_as_in_r(pool_regression(r_completions, formula, family=family).coefficients, model, 1e-6)


def test_joint_tests_and_r_squared_equal_mice(r_completions):
    """The numbers are those of D1() and pool.r.squared() on the same completions."""
    result = pool_regression(r_completions, "performance ~ age + gender + department")
    expected = [
        [0.399398589648, 4, 28.7289114296, 0.807404200236],
        [0.377292311764, 2, 22.5015642327, 0.689972128869],
    ]
    np.testing.assert_allclose(
        result.joint_tests.loc[["(all terms)", "department"]], expected, 1e-9
    )
    assert result.r_squared == pytest.approx(0.0636611012125)


def test_the_joint_test_of_one_coefficient_is_its_t_test(r_completions):
    result = pool_regression(r_completions, "performance ~ age")
    assert result.joint_tests["p_value"].item() == pytest.approx(
        result.coefficients["p_value"]["age"]
    )


def test_labels_are_matched_and_plain_lists_will_do():
    estimates = pd.DataFrame({"a": [1.0, 2, 3], "b": [5.0, 5, 6]}, [1, 2, 3])
    errors = pd.DataFrame({"a": [0.1, 0.2, 0.3], "b": [1.0, 2, 3]}, [1, 2, 3])
    expected = pool(estimates, errors)
    pd.testing.assert_frame_equal(pool(estimates, errors.iloc[::-1, ::-1]), expected)
    pd.testing.assert_frame_equal(pool(estimates, errors.to_numpy()), expected)
    np.testing.assert_allclose(pool([1, 2, 3], [0.1, 0.2, 0.3]), expected[:1])


def test_without_variance_within_only_the_imputations_count():
    row = pool([1.0, 2, 3], [0, 0, 0], dfcom=30).iloc[0]
    assert (row["df"], row["fmi"]) == (2, 1)


@pytest.mark.parametrize(
    ("estimates", "errors", "options", "words"),
    [
        ([[1, 2]], [[1, 1]], {}, "at least 2 imputations"),
        ([1, 2], [1, 1, 1], {}, "imputations × terms"),
        ([1, np.nan], [1, 1], {}, "missing or infinite"),
        ([1, 2], [1, -1], {}, "below 0"),
        (["a", "b"], [1, 1], {}, "table of numbers"),
        ({"a": [1, 2]}, {"b": [1, 1]}, {}, "same names"),
        ([1, 2], [1, 1], {"dfcom": 0}, "above 0"),
        (3, 1, {}, "table of numbers"),
    ],
)
def test_what_cannot_be_pooled_is_refused(estimates, errors, options, words):
    with pytest.raises(NetimputeError, match=words):
        pool(estimates, errors, **options)
