import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netimpute_core import NetimputeError
from netimpute_core.formulas.design import expand
from netimpute_core.formulas.parser import parse_formula, quote_name
from netimpute_core.study.columns import Column

NAN = np.nan
COLUMNS = {
    name: Column(name, np.array(values, dtype=float), *levels)
    for name, values, *levels in [
        ("y", [1, 2, 3, 4, 5, 6]),
        ("a", [1.5, 2, NAN, 4, 0.5, 3]),
        ("b", [2, -1, 3, 0.5, 1, 7]),
        ("c", [3, 1, 4, 1, 5, 9]),
        ("f", [0, 1, 2, 0, NAN, 2], ("u", "v", "w")),
        ("g", [0, 1, 1, 0, 1, 0], ("p", "q")),
        ("my var", [2, 7, 1, 8, 2, 8]),
        ("größe", [1, 2, 4, 8, 5, 7]),
        ("sex", [0, 1, 1, 0, 1, 0], ("1", "2")),
        ("self-esteem", [1, 2, 3, 4, 5, 6]),
    ]
}
# What model.matrix of R 4.2.2 gives for these columns.
FROM_R = json.loads(Path(__file__).with_name("model_matrices.json").read_text(encoding="utf-8"))


def design(text, **options):
    formula = parse_formula(text)
    formula.check_response(COLUMNS)
    formula.check_names(COLUMNS)
    formula.check_group(COLUMNS)
    return expand(formula, COLUMNS.__getitem__, **options)


@pytest.mark.parametrize("case", FROM_R, ids=lambda case: case["formula"])
def test_columns_equal_rs_model_matrix(case):
    found = design(case["formula"])
    assert (found.names, found.terms) == (case["names"], case["terms"])
    assert parse_formula(case["formula"]).intercept == case["intercept"]
    np.testing.assert_allclose(found.matrix.T, np.array(case["columns"], dtype=float), 1e-10, 1e-13)


@pytest.mark.filterwarnings("error")
def test_what_is_undefined_is_unknown():
    found = design("y ~ log(c - 1) + I(1/(c - 1)) + sqrt(b) + scale(0 * c)").matrix
    assert np.isnan(found).sum(axis=0).tolist() == [2, 2, 1, 6]


def test_a_held_name_is_left_out_of_the_product_unless_it_is_in_a_function():
    found = design("y ~ c + b:c:g + log(c)", hold={"c"})
    assert found.held == [("c",), (), ("c",), ("c",)]
    assert found.matrix[0].tolist() == [1, np.log(3), 2, 0]
    assert design("y ~ c", hold={"c"}).matrix.shape == (6, 1)


def test_a_random_intercept_is_no_term():
    formula = parse_formula("y ~ (1 | `my var`) + a")
    assert (formula.group, formula.variables, formula.intercept) == ("my var", ("a",), True)
    assert not parse_formula("y ~ 0 + a + (1|g)").intercept


def test_a_frozen_design_gives_the_same_rows_for_some_of_the_people():
    first = design("y ~ scale(b) * g + poly(b, 3) + factor(c):a + I(scale(c)^2)")
    some = first.frozen.at(lambda name: replace(COLUMNS[name], values=COLUMNS[name].values[3:]))
    np.testing.assert_array_equal(some, first.matrix[3:])


def test_a_frozen_design_takes_candidates_for_one_name():
    first = design("y ~ a + poly(b, 2) + b:g + factor(c)")
    changing = first.frozen.reading({"b"})
    candidates = np.array([COLUMNS["b"].values, COLUMNS["b"].values[::-1]])
    found = first.frozen.keeping(changing).at({"b": Column("b", candidates), "g": COLUMNS["g"]}.get)
    assert found.shape == (2, 6, 4)
    np.testing.assert_array_equal(found[0], first.matrix[:, changing])
    np.testing.assert_array_equal(found[1, ::-1, :2], found[0, :, :2])


def test_a_value_that_a_frozen_factor_never_met_is_unknown():
    found = design("y ~ factor(c)").frozen.at(lambda name: Column(name, np.array([3, 2, 10.0])))
    np.testing.assert_array_equal(found, [[1, 0, 0, 0], [NAN] * 4, [NAN] * 4])


def test_a_degree_that_the_values_cannot_carry_is_zero():
    assert design("y ~ poly(sex, 3)").matrix.any(axis=0).tolist() == [True, False, False]


def test_an_empty_right_side_has_rows_but_no_columns():
    assert design("y ~ 1").matrix.shape == (6, 0)
    assert expand(parse_formula("y ~ 1"), {}.__getitem__, rows=3).matrix.shape == (3, 0)


def test_two_categories_written_as_numbers_can_be_computed_with():
    assert design("y ~ I(sex * 10)").matrix[:, 0].tolist() == [10, 20, 20, 10, 20, 10]


@pytest.mark.parametrize(
    ("text", "spot", "words"),
    [
        ("y ~ a + grösse", "grösse", "Did you mean 'größe'"),
        ("y ~ a - bb", "bb", "no 'bb'"),
        ("yy ~ a", "yy", "left of ~"),
        ("y ~ self-esteem", "self", "`self-esteem`"),
        ("y ~ my var", "var", "backticks"),
        ("y ~ a + ", "", "missing"),
        ("y ~ (a + b", "", "closing bracket"),
        ("y ~ a)", ")", "never opened"),
        ("y = a", "=", "Write ~"),
        ("I(y - z) ~ a", "~", "one name"),
        ("y ~ a ~ b", "~", "only one"),
        ("y ~ a/b", "/", "I(a / b)"),
        ("y ~ a^2", "^", "I(x^2)"),
        ("y ~ (a + b)^1.5", "1.5", "whole number"),
        ("y ~ 2 * a", "2", "I(2 * age)"),
        ("y ~ a:1", ":", "each side"),
        ("y ~ I(2)", "I", "same for everybody"),
        ("y ~ a + y", "y", "itself"),
        ("y ~ .", ".", "Name each"),
        ("y ~ `a", "`", "never closed"),
        ("y ~ 2nd", "2nd", "`2nd`"),
        ("y ~ log(f)", "f", "categories"),
        ("y ~ log(factor(a))", "factor", "several columns"),
        ("poly(y, 2) ~ a", "poly", "several columns"),
        ("y ~ poly(a, 2.5)", "2.5", "degree from 1"),
        ("y ~ poly(a, b)", "b", "Write a number"),
        ("y ~ poly(a, 2, raw = 3)", "3", "TRUE or FALSE"),
        ("y ~ sqrt(a, 2)", ",", "one value"),
        ("y ~ a, b", ",", "Join predictors"),
        ("y ~ (a | g)", "|", "slopes"),
        ("y ~ (1 + a | g)", "|", "slopes"),
        ("y ~ a - (1 | g)", "|", "(1 | class)"),
        ("y ~ (1 | g/f)", "/", "one kind of group"),
        ("y ~ (1 | g) + (1 | f)", "f", "one kind of group"),
        ("y ~ (1 | gg)", "gg", "for the groups"),
        ("y ~ (1 | y)", "y", "itself"),
        ("y ~ __import__(os)", "__import__", "no function"),
        ("y ~ I(a.sum())", "a.sum", "no function"),
    ],
)
def test_an_error_marks_the_spot_and_names_the_cure(text, spot, words):
    with pytest.raises(NetimputeError) as caught:
        design(text)
    line, mark = caught.value.pointer.split("\n")
    assert line[mark.index("^") : len(mark)] == spot
    assert words in caught.value.problem


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ("(" * 2000 + "a" + ")" * 2000, "nested"),
        ("I(" + "-" * 2000 + "a)", "nested"),
        ("log(" * 1000 + "a" + ")" * 1000, "nested"),
        ("*".join(f"x{k}" for k in range(40)), "500 terms"),
        ("(" + "+".join(f"x{k}" for k in range(400)) + ")^9", "too many"),
        ("a + " * 5000, "characters"),
    ],
    ids=range(6),
)
def test_limits(right, words):
    with pytest.raises(NetimputeError, match=words):
        parse_formula(f"y ~ {right}")


def test_too_many_columns_are_refused_before_they_are_made():
    wide = Column("any", np.zeros(4), tuple(map(str, range(50))))
    with pytest.raises(NetimputeError, match="312,500,000 columns"):
        expand(parse_formula("y ~ a:b:c:d:e"), lambda name: wide)


@given(st.text(max_size=8) | st.text("`\\.1e a_", max_size=5))
def test_any_name_can_be_written(name):
    formula = parse_formula(f"the_response ~ {quote_name(name)} + log({quote_name(name)})")
    assert formula.variables == (name,)


PIECES = [*"abf+-*/:^()012` |,=T", "I(", "log(", "scale(", "poly(", "factor(", "(1|", "raw"]


@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_any_text_gives_columns_or_a_plain_error(pieces):
    try:
        found = design("y ~ " + "".join(pieces))
    except NetimputeError:
        return
    assert found.matrix.shape == (6, len(found.names))
    assert not np.isinf(found.matrix).any()
