"""Following the advice works where a formula is refused."""

import pytest

from netimpute_core import (
    pool_regression,
)
from tests.advice.support import follow, run

FORMULAS = [
    ("between backticks", "job level ~ x", "`job level` ~ x"),
    ("starts with a digit between backticks", "y ~ 2nd", "y ~ `2nd`"),
    ("Add a second `", "y ~ `job level", "y ~ `job level`"),
    ("Write * or : for an interaction", "y ~ x × g", "y ~ x * g", "y ~ x : g"),
    ("Write I(x^2) for a square", "y ~ x²", "y ~ I(x^2)"),
    ("For a square: I(x^2)", "y ~ x^2", "y ~ I(x^2)", "y ~ (x + g)^2"),
    ("Write a plain minus sign", "y ~ x * g − g", "y ~ x * g - g"),
    ("Name each one", "y ~ .", "y ~ x + g"),
    ("Put arithmetic in I()", "y ~ 2 * x", "y ~ I(2 * x)"),
    ("To divide: I(x / 10)", "y ~ scale(x, center = FALSE)", "y ~ I(x / 10)"),
    ("Write decimals with a point", "y ~ exp(x * 0,5)", "y ~ exp(x * 0.5)"),
    ("Use it by itself or in an interaction", "y ~ log(g3)", "y ~ g3", "y ~ x:g3"),
    ("Remove it here", "y ~ x + y", "y ~ x"),
    ("Choose one of its measures", "y ~ net", "y ~ net_indegree"),
    (
        "add the larger as factor(school)",
        "y ~ (1 | room) + (1 | school)",
        "y ~ (1 | room) + factor(school)",
    ),
]
IMPUTATION_FORMULAS = [
    ("write just its name to the left", "exp(y) ~ x", "y ~ x"),
    ("use a mean over the person's partners", "y ~ other_y_diff_out", "y ~ other_y_alter_mean"),
    (
        "write one of: x_ego, x_alter, x_absdiff",
        "net ~ x",
        "net ~ x_ego",
        "net ~ x_alter",
        "net ~ x_absdiff",
    ),
]


@pytest.mark.parametrize("formulas", FORMULAS + IMPUTATION_FORMULAS, ids=lambda each: each[1])
def test_each_cure_of_an_imputation_formula_works(formulas, survey):
    follow(lambda formula: run(*survey, models=formula, m=1), *formulas)


def test_each_cure_of_an_analysis_formula_works(survey):
    fit = run(*survey)
    for formulas in [*FORMULAS, ("have two categories", "g3 ~ x", "g ~ x")]:
        follow(lambda formula: pool_regression(fit, formula), *formulas)
    follow(
        lambda family: pool_regression(fit, "y ~ x", family=family),
        "Use a linear regression",
        "binomial",
        "gaussian",
    )
