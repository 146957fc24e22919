import numpy as np
import pandas as pd
import pytest

from netimpute_core.cli.design_flags import flags_for
from netimpute_core.examples import EXAMPLES
from netimpute_core.examples.cohort import simulate_cohort
from netimpute_core.proposals.declarations import declarations, with_declarations
from netimpute_core.proposals.detect import propose, still_open, undeclared_rules
from netimpute_core.study.build import build_study
from netimpute_core.study.declare import declare

N = 200


def proposed(data, networks=None, sure=True):
    """The proposals by their keys. Each must also be accepted by the study, without a conflict."""
    study = build_study(pd.DataFrame(data), networks or {})
    found = [each.declaration for each in propose(study) if each.sure or not sure]
    declare(study, with_declarations({}, found))
    return {each.key: each.value for each in found}


def gappy(rng, columns, share=0.15):
    table = pd.DataFrame(columns)
    return table.mask(rng.random(table.shape) < share)


def items(rng, names, size=N):
    trait = rng.normal(size=size)
    return {name: np.clip(np.round(rng.normal(3 + trait, 0.8)), 1, 5) for name in names}


def ties(rng, allowed=True, absent=0.1):
    found = ((rng.random((N, N)) < (0.03 if allowed is True else 0.3)) & allowed) * 1.0
    found[rng.random(N) < absent] = np.nan
    return found


def is_limit(proposal):
    """The simulated pupils name up to five, though most examples declare no limit."""
    return proposal.declaration.kind == "nomination_limit"


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_cohort_shows_its_whole_design(seed):
    survey = simulate_cohort(seed=seed)
    study = build_study(survey.data, survey.networks, id="id")
    proposals = [each for each in propose(study) if not is_limit(each)]
    assert with_declarations({}, [each.declaration for each in proposals]) == survey.constraints
    assert not still_open(proposals, study, survey.constraints)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_leaves_nothing_to_propose(name):
    example = EXAMPLES[name]
    study = build_study(example.survey.data, example.survey.networks, id="id")
    left = still_open(propose(study), study, example.constraints)
    assert all(is_limit(each) and not each.sure for each in left)


@pytest.mark.parametrize("seed", range(20))
def test_a_survey_without_a_design_gets_no_proposal(seed):
    rng = np.random.default_rng(seed)
    size, columns = int(rng.choice([25, 60, N, 1_000])), {}
    x = rng.normal(size=size)
    for stem in ("q", "worry", "esteem_"):
        columns |= items(rng, [f"{stem}{k}" for k in range(1, 5)], size)
    columns |= {
        "age": np.round(40 + 9 * x),
        "income": np.round(np.exp(3 + 0.4 * x + rng.normal(0, 0.4, size))),
        "spending": np.round(np.exp(2.5 + 0.4 * x + rng.normal(0, 0.3, size))),
        "score": np.round(50 + 9 * x + rng.normal(0, 4, size)),
        "rare": rng.random(size) < 0.04,
        "group": rng.choice(["treated", "control"], size),
        "colour": rng.choice(["1 = red", "2 = green", "3 = blue"], size),
    }
    absent = rng.random(size) < 0.2
    data = gappy(rng, columns, 0.03).mask(np.tile(absent[:, None], len(columns)))
    assert proposed(data.assign(surveyed=~absent, sex=rng.choice(["f", "m"], size))) == {}


@pytest.mark.parametrize(
    "text",
    [
        "a + b + c + d",
        "a + b + d + 6 - c",
        "(a + b + c) / 3",
        "(a + b + c + 6 - d) / 4",
        "a + `e f`",
    ],
)
def test_a_total_is_found_among_other_items(text):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(items(rng, ["a", "z", "b", "c", "y", "d", "e f", "x"]))
    assert proposed(gappy(rng, table.assign(result=table.eval(text).round(2)))) == {
        "derived:result": text
    }


def test_subscales_and_their_total_make_no_circle():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(items(rng, "abcdef"))
    table = table.assign(one=table.eval("a + b + c"), two=table.eval("d + e + f"))
    table = gappy(rng, table.assign(both=table.one + table.two), 0.05)
    assert proposed(table).keys() == {"derived:one", "derived:two", "derived:both"}


def test_a_total_with_a_slip_is_shown_but_not_ticked():
    rng = np.random.default_rng(3)
    table = gappy(rng, items(rng, "abc"), 0.05)
    table["total"] = table.sum(axis=1, skipna=False)
    table.loc[table.total.first_valid_index(), "total"] += 1
    (found,) = propose(build_study(table, {}))
    assert (found.declaration.value, found.sure) == ("a + b + c", False)


def test_answers_that_one_or_two_gave_each_make_no_filter():
    hours = [8, 17, 22, 24, 27, 30, 5, 9, 12, 19, 19, 25, 33]
    comment = ["no", "nice"] * 3 + [None] * 7
    assert proposed({"hours": hours, "comment": comment}, sure=False) == {}
    asked = ["yes"] * 6 + ["no"] * 7
    assert proposed({"asked": asked, "comment": comment}) == {
        "applies_if:comment": {"asked": ["yes"]}
    }


def test_a_filter_takes_the_nearest_question():
    rng = np.random.default_rng(4)
    ever = rng.random(N) < 0.6
    now = np.where(ever, rng.choice(["daily", "weekends", "stopped"], N), None)
    brand = np.where(np.isin(now, ["daily", "weekends"]), rng.choice(["a", "b"], N), None)
    assert proposed(gappy(rng, {"ever": ever * 1, "now": now, "brand": brand}, 0.05)) == {
        "applies_if:now": {"ever": [1]},
        "applies_if:brand": {"now": ["daily", "weekends"]},
    }


@pytest.mark.parametrize("names", [("age", "tenure"), ("x", "y")])
def test_a_bound_against_which_people_crowd(names):
    rng = np.random.default_rng(5)
    age = rng.integers(18, 60, 400)
    columns = dict(zip(names, (age, np.round((age - 16) * rng.beta(3, 1.2, 400))), strict=True))
    assert proposed(gappy(rng, columns)) == {f"bounds:{names[1]}": [0, f"{names[0]} - 16"]}


@pytest.mark.parametrize(
    "order",
    [
        ["Never", "Rarely", "Sometimes", "Often"],
        ["strongly disagree", "disagree", "neither agree nor disagree", "agree"],
        ["under 18", "18-24", "25-64", "65+"],
        ["never", "1-2 times", "3-10 times", "more than 10 times"],
    ],
)
def test_ordered_answers(order):
    assert proposed({"answer": sorted(order * 10)}) == {"ordinal:answer": order}


@pytest.mark.parametrize(
    "names",
    [
        ("mood_w2", "mood_w10"),
        ("T1_mood", "T2_mood"),
        ("mood_pre", "mood_post"),
        ("mood2019", "mood2021"),
    ],
)
def test_waves_come_in_order_of_time(names):
    rng = np.random.default_rng(6)
    assert proposed(gappy(rng, items(rng, names[::-1]))) == {"waves:mood": list(names)}


def test_items_are_told_from_waves_and_a_wave_may_be_skipped():
    rng = np.random.default_rng(7)
    data = gappy(rng, items(rng, ["mood1", "mood3", "q1_w1", "q2_w1", "q1_w2", "q2_w2"]))
    worry = pd.DataFrame(items(rng, ["worry1", "worry2", "worry3"]))[data.mood1.notna()]
    assert proposed(data.join(worry), {f"friends{k}": ties(rng) for k in (1, 2, 3)}) == {
        "waves:friends": ["friends1", "friends2", "friends3"],
        "waves:q1": ["q1_w1", "q1_w2", None],
        "waves:q2": ["q2_w1", "q2_w2", None],
        "waves:mood": ["mood1", None, "mood3"],
    }


def test_what_may_be_items_or_waves_is_shown_but_not_ticked():
    rng = np.random.default_rng(7)
    data = pd.DataFrame(items(rng, ["drank1", "drank2"]))
    data[:30] = np.nan
    networks = {f"friends{k}": ties(rng) for k in (1, 2)}
    assert "waves:drank" not in proposed(data, networks)
    assert proposed(data, networks, sure=False)["waves:drank"] == ["drank1", "drank2"]


def test_numbered_networks_that_are_unalike_are_no_waves():
    rng = np.random.default_rng(7)
    assert proposed(items(rng, "a"), {f"net{k}": ties(rng) for k in (1, 2, 3)}, sure=False) == {}


def test_those_who_were_named_did_not_leave():
    rng = np.random.default_rng(8)
    networks = {f"friends{k}": ties(rng) for k in (1, 2)}
    flags = {
        f"in{k}": ~np.isnan(each).all(axis=1) * 1 for k, each in enumerate(networks.values(), 1)
    }
    assert proposed(flags, networks).keys() == {"waves:friends"}


def test_each_school_has_its_own_class_of_that_name():
    room = np.arange(N) // 10
    data = {"school": room // 5, "class": np.array(list("abcde"))[room % 5]}
    assert proposed(data, {"friends": ties(np.random.default_rng(9), room[:, None] == room)}) == {
        "groups": ["school", "class"],
        "structural": {"friends": ["school", "class"]},
    }


def test_groups_of_any_name_are_found_by_their_ties_but_the_sexes_are_none():
    rng, room = np.random.default_rng(10), np.arange(N) // 10
    sex = np.arange(N) % 2
    assert proposed({"v7": room}, {"friends": ties(rng, room[:, None] == room)})["groups"] == ["v7"]
    assert proposed({"sex": sex}, {"friends": ties(rng, sex[:, None] == sex)}) == {}


def test_schools_and_classes_of_any_name_are_found_if_no_tie_leaves_them():
    rng, room = np.random.default_rng(11), np.arange(N) // 17
    data = {"escuela": room // 4, "aula": np.array(list("abcd"))[room % 4]}
    assert proposed(data, {"friends": ties(rng, room[:, None] == room)}) == {
        "groups": ["escuela", "aula"],
        "structural": {"friends": ["escuela", "aula"]},
    }
    assert proposed({"aula": room // 4}, {"friends": ties(rng, room[:, None] == room)}) == {
        "groups": ["aula"],
        "structural": {"friends": "aula"},
    }


def naming(rng, counts):
    """A network in which each names so many others, and the first tenth did not answer."""
    size = len(counts)
    found = ((rng.random((size, size)) + np.eye(size)).argsort().argsort() < counts[:, None]) * 1.0
    found[: size // 10] = np.nan
    return {"friends": found}


@pytest.mark.parametrize("seed", range(5))
def test_a_nomination_limit_is_proposed_only_where_people_crowd_against_it(seed):
    rng = np.random.default_rng(seed)
    wanted, data = rng.poisson(4, N), {"x": rng.normal(size=N)}
    assert proposed(data, naming(rng, wanted.clip(0, 5))) == {"nomination_limit:friends": 5}
    assert not proposed(data, naming(rng, wanted), sure=False)
    assert not proposed(data, naming(rng, np.full(N, N - 1)), sure=False)


def test_a_run_that_passes_an_undeclared_limit_says_so():
    rng = np.random.default_rng(0)
    networks = naming(rng, rng.poisson(4, N).clip(0, 3))
    for limit in (None, 3):
        study = build_study(None, networks, nomination_limit=limit)
        filled = study.filled({"friends": np.ones(len(study.networks["friends"].gaps[0]))})
        notices = [each.message for each in undeclared_rules(study, lambda done=filled: done)]
        assert len(notices) == (limit is None)
        assert all("more than 3 people" in x and "20 people break" in x for x in notices)
    (proposal,) = propose(build_study(None, networks))
    assert flags_for(proposal.declaration) == "--nomination-limit friends=3"
    assert not still_open([proposal], study, {"nomination_limit": 4})


def test_declarations_go_in_and_out_one_by_one():
    design = EXAMPLES["cohort"].constraints
    listed = declarations(design)
    assert with_declarations({}, listed) == design
    assert with_declarations(design | {"nomination_limit": 5}, removed=listed) == {
        "nomination_limit": 5
    }
    assert "'cigarettes' applies only if 'smokes' is 'yes'." in map(str, listed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_proposed_for_an_odd_table_can_be_declared(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 5, 30, 80]))
    makers = [
        lambda: rng.integers(0, 2, size),
        lambda: rng.random(size) < 0.9,
        lambda: rng.integers(0, 7, size) * 1e12,
        lambda: np.arange(size) // 5,
        lambda: rng.normal(size=size),
        lambda: np.ones(size),
        lambda: rng.choice(["low", "high", "medium"], size),
        lambda: pd.Categorical(rng.choice([3, 1, 2], size), [3, 1, 2]),
        lambda: pd.array(rng.integers(0, 40, size), "Int64"),
        lambda: pd.to_datetime(rng.integers(0, 3, size), unit="D"),
        lambda: pd.Series([[1]] * size),
    ]
    names = [
        "class",
        "school",
        "in1",
        "in2",
        "x_w1",
        "x_w2",
        "1",
        "2",
        "pre",
        "post",
        "age",
        "tenure",
        "n_x",
    ]
    table = pd.DataFrame({name: makers[rng.integers(len(makers))]() for name in names})
    for name in rng.choice(names, 6):
        table[name] = table[name].mask(rng.random(size) < rng.choice([0.1, 0.6, 1]))
    networks = {
        f"ties{k}": np.where(rng.random((size, size)) < 0.1, np.nan, rng.random((size, size)) < 0.1)
        for k in (1, 2)
    }
    assert ("waves:ties" in proposed(table, networks if seed % 2 else {})) == bool(seed % 2)
