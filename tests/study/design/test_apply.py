import json

import numpy as np
import pandas as pd
import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import ConflictError
from netimpute_core.study.design.declarations import StudyDesign, read_design
from netimpute_core.study.design.expressions import parse_expression
from netimpute_core.study.design.groups import groupings, level_of

GAP = np.nan
RULES = {
    "groups": "class",
    "group_level": ["teacher"],
    "waves": {"mood": ["mood1", "mood2"], "friends": [None, "friends2"]},
    "enrolled": ["in1", "in2"],
    "attr_types": {"often": ["never", "sometimes", "always"], "per_day": "count"},
    "derived": {"total": "q1 + q2"},
    "applies_if": {"per_day": {"smokes": ["yes"]}},
    "bounds": {"tenure": (0, "age - 16")},
}


def table(**changed):
    data = pd.DataFrame(
        {
            "id": list("abcdef"),
            "class": list("xxxyyy"),
            "teacher": ["f", "f", "f", "m", None, "m"],
            "in1": 1,
            "in2": [1, 1, 1, 1, 1, 0],
            "mood1": [1, 2, 3, GAP, 5, 4],
            "mood2": [2, GAP, 3, 4, 5, GAP],
            "often": ["never", "always", None, "sometimes", "never", "always"],
            "q1": [1, 2, 3, GAP, 5, 1],
            "q2": [2, 2, 4, 1, GAP, 5],
            "total": [3, 4, GAP, 5, GAP, 6],
            "smokes": ["yes", "no", None, "yes", "yes", None],
            "per_day": [3, GAP, GAP, GAP, 10, 2],
            "age": [20, 30, GAP, 40, 50, 25],
            "tenure": [2, 10, 20, GAP, 30, 9],
        }
    )
    for name, (row, value) in changed.items():
        data.loc[row, name] = value
    return data


def study_of(data=None, on_conflict="stop", tie=(0, 1), **rules):
    ties = np.zeros((6, 6))
    ties[5], ties[1, 2], ties[tie] = GAP, 1, 1
    return build_study(
        table() if data is None else data,
        {"friends2": ties},
        id="id",
        directed=True,
        design=read_design(**RULES | rules),
        on_conflict=on_conflict,
    )


def test_a_design_survives_json():
    design = study_of().design
    assert StudyDesign.from_json(json.loads(json.dumps(design.to_json()))) == design
    assert not StudyDesign()


def test_what_does_not_apply_is_not_missing():
    study = study_of()
    assert np.flatnonzero(study.attributes["per_day"].missing).tolist() == [2, 3]
    assert np.flatnonzero(study.attributes["mood2"].missing).tolist() == [1]
    assert not study.networks["friends2"].incomplete
    assert not study.networks["friends2"].non_respondents.any()


def test_an_ordinal_is_one_number_and_keeps_its_words():
    often = study_of().attributes["often"]
    assert often.design().shape == (6, 1)
    assert often.values[:2].tolist() == [1, 3]
    assert often.decode(np.array([2.0])) == ["sometimes"]


@pytest.mark.parametrize(
    ("name", "row", "value"),
    [
        ("total", 0, 9),
        ("per_day", 1, 4),
        ("tenure", 0, 5),
        ("tenure", 1, -1),
        ("mood2", 5, 3),
        ("teacher", 0, "m"),
    ],
)
def test_an_answer_that_breaks_a_rule_is_listed_and_she_decides(name, row, value):
    data = table(**{name: (row, value)})
    with pytest.raises(ConflictError, match=f"'{name}'.*1 person: '{data.id[row]}'"):
        study_of(data)
    assert study_of(data, "keep").table[name][row] == value
    discarded = study_of(data, "discard")
    assert discarded.table.count().sum() == data.count().sum() - 1
    assert not discarded.attributes[name].known[row]
    assert "discarded" in discarded.notes[-1].message


def test_a_total_that_no_item_can_reach_is_a_conflict():
    with pytest.raises(ConflictError, match="'d'"):
        study_of(table(total=(3, 9)), attr_types={"q1": [1, 2, 3, 4, 5]})


def test_two_answers_that_need_opposite_filters_are_a_conflict():
    data = table().assign(why_not=[None, "cost", None, None, None, "health"])
    filters = RULES["applies_if"] | {"why_not": {"smokes": "no"}}
    with pytest.raises(ConflictError, match="1 person: 'f'"):
        study_of(data, applies_if=filters)


def test_a_rounded_mean_is_no_conflict():
    data = table().assign(total=lambda d: ((d.q1 + d.q2) / 3).round(2))
    assert study_of(data, derived={"total": "(q1 + q2) / 3"}).design.derived


def test_a_tie_to_somebody_who_left_is_a_conflict():
    with pytest.raises(ConflictError, match="a → f"):
        study_of(tie=(0, 5))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"derived": {"total": "q1 + q2", "q1": "total - q2"}}, "circular.*'q1'"),
        ({"derived": {"total": "total + 1"}}, "circular: 'total'"),
        ({"applies_if": {"per_day": {"smokes": "yes"}, "smokes": {"per_day": 3}}}, "circular"),
        ({"bounds": {"age": ("tenure", None), "tenure": (0, "age")}}, "circular"),
        ({"derived": {"total": "q1 + q9"}}, "no variable 'q9'"),
        ({"derived": {"sum": "q1 + q2"}}, "no variable 'sum'"),
        ({"derived": {"total": "q1 + smokes"}}, "'smokes' holds categories"),
        ({"derived": {"total": "scale(q1)"}}, "A total or a bound can use"),
        ({"applies_if": {"per_day": {"smokes": ["Yes"]}}}, "Did you mean 'yes'"),
        ({"applies_if": {"per_day": "smokes"}}, "Write applies_if as in"),
        ({"bounds": {"age": (60, 18)}}, "lower one first"),
        ({"groups": "klass"}, "Did you mean 'class'"),
        ({"groups": "teacher", "group_level": None}, "missing for 'e'"),
        ({"groups": None}, "there are no groups"),
        ({"waves": {"mood": ["mood1", "mood3"]}}, "no variable or network 'mood3'"),
        ({"waves": {"mood": ["mood1", "mood2"], "friends": ["friends2"]}}, "None where"),
        ({"enrolled": ["in1"]}, "one column for each wave"),
        ({"enrolled": ["in1", "q1"]}, "only 1"),
        ({"attr_types": {"often": "ordinal"}}, "order of the answers to 'often'"),
        ({"attr_types": {"often": ["never", "always"]}}, "lacks 'sometimes'"),
        ({"attr_types": {"smokes": "count"}}, "cannot be a count"),
    ],
)
def test_a_design_that_cannot_be_is_refused_by_name(rules, message):
    with pytest.raises(NetimputeError, match=message):
        study_of(**rules)


def test_a_person_in_two_groups_is_refused_by_name():
    with pytest.raises(NetimputeError, match="'a' would be in two groups"):
        study_of(table(id=(5, "a")))


def test_many_classes_are_groups_and_not_free_text():
    data = pd.DataFrame({"school": np.arange(240) // 40, "x": np.arange(240.0)})
    data["class"] = [f"c{k // 3}" for k in range(240)]
    study = build_study(data, {"ties": np.zeros((240, 240))}, structural="class")
    assert "names the groups" in study.set_aside["class"]
    assert not any("free text" in note.message for note in study.notes)
    assert [each.count for each in groupings(study)] == [80]
    data["class"] = np.arange(240) // 10 % 4  # the same labels in each school
    study = build_study(data, None, design=read_design(groups=["school", "class"]))
    assert [each.count for each in groupings(study)] == [6, 24]


def test_a_variable_is_the_school_s_only_if_its_classes_agree_beyond_chance():
    def level(schools):
        school = np.arange(6 * schools) // 6
        data = pd.DataFrame(
            {"school": school, "class": np.arange(6 * schools) // 3, "sector": school % 2}
        )
        design = read_design(groups=["school", "class"], group_level="sector")
        study = build_study(data, None, design=design)
        return level_of(study, "sector", groupings(study)).name

    assert (level(3), level(12)) == ("class", "school")


@pytest.mark.parametrize(
    "text",
    [
        "a + b - 2",
        "a * b",
        "a / b",
        "a / (b / 100)^2",
        "a^3 - b",
        "abs(a - b)",
        "-a * exp(b)",
        "sqrt(a) + log(b, 2)",
        "log1p(a) * log10(b)",
        "2^a + b^-1",
    ],
)
def test_narrowing_a_range_never_loses_the_true_value(text):
    rng, expression = np.random.default_rng(0), parse_expression(text)
    true = {name: rng.integers(-3, 8, 2000).astype(float) for name in "ab"}
    value = expression.at(true)
    reach = rng.choice([0, 0, 1, 5, np.inf], (2, 2, 2000))
    ranges = {k: (true[k] - r[0], true[k] + r[1]) for k, r in zip("ab", reach, strict=True)}
    found, needed = expression.narrowed(ranges, (value, value))
    for (low, high), inside in [(found, value), *((needed[k], true[k]) for k in "ab")]:
        assert ((low <= inside + 1e-6) & (inside - 1e-6 <= high))[np.isfinite(value)].all()
