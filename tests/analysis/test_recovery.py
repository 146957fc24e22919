import numpy as np
import pandas as pd
import pytest

from netimpute_core.analysis import lesson
from netimpute_core.analysis.hiding import choose_hidden, without
from netimpute_core.analysis.missingness import single_gaps
from netimpute_core.analysis.recovery import hide_and_recover
from netimpute_core.examples import EXAMPLES
from netimpute_core.study.build import build_study
from tests.analysis.fits import example_fit


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("seed", range(3))
def test_only_known_data_are_hidden_and_in_the_studys_own_way(name, seed):
    study = EXAMPLES[name].study
    hidden = choose_hidden(study, study.incomplete, seed)
    fewer = without(study, hidden)
    assert {*hidden} == {*study.incomplete} - {*study.design.group_level}
    for target, mask in hidden.items():
        before, after = ({**each.attributes, **each.networks}[target] for each in (study, fewer))
        assert not (mask & before.missing).any()
        np.testing.assert_array_equal(after.missing, mask | before.missing)
        if target in study.networks:
            assert after.non_respondents.sum() > before.non_respondents.sum()
            assert single_gaps(after).any() == single_gaps(before).any()
        else:
            np.testing.assert_array_equal(fewer.table[target].isna(), ~after.known)


def test_people_who_lose_their_ties_lose_their_answers_too():
    study = EXAMPLES["school"].study
    hidden = choose_hidden(study, study.incomplete, 0)
    assert hidden["club"][hidden["friends"].any(axis=1)].mean() > 0.8


def test_pairs_and_both_halves_of_a_signed_network_hide_together():
    ties = np.random.default_rng(0).choice([0, 1, -1, np.nan], (20, 20), p=[0.6, 0.2, 0.1, 0.1])
    ties = np.triu(ties, 1) + np.triu(ties, 1).T
    study = build_study(None, {"net": ties}, directed=False, signed=["net"])
    positive, negative = choose_hidden(study, study.incomplete, 0).values()
    np.testing.assert_array_equal(positive, negative)
    np.testing.assert_array_equal(positive, positive.T)


def test_the_last_member_of_a_category_is_never_hidden():
    study = build_study(pd.DataFrame({"x": ["rare", *["usual"] * 8, *[None] * 9]}), None)
    assert not any(choose_hidden(study, ["x"], seed)["x"][0] for seed in range(20))


def test_recovery_beats_guessing_and_zero_filling():
    found = hide_and_recover(example_fit("school"), 0)
    ties, structure = found.ties.iloc[0], found.structure.set_index("statistic")
    assert ties["found"] > 1.5 * ties["chance"]
    count = structure.loc["ties"]
    network = example_fit("school").study.networks["friends"]
    answered = np.ix_(*[~network.non_respondents] * 2)
    assert count["true"] == np.nansum(network.in_one_block().ties[answered])
    assert abs(count["imputed"] - count["true"]) < 0.4 * (count["true"] - count["zero_filled"])
    assert abs(ties["drawn"] - ties["true"]) < 0.4 * ties["true"]
    assert f"held {ties['true']} ties" in found.reading()[0]


@pytest.mark.parametrize("mechanism", lesson.MECHANISMS)
def test_the_lesson_shows_what_its_exercises_say(mechanism):
    """With the settings that each part of the page starts with."""
    errors = lesson.run_experiment(mechanism, 0.3, 5, 1).errors()
    score, friends, returned, _ = (errors.loc[quantity] for quantity in lesson.QUANTITIES)
    assert friends["Deletion"] < -0.15
    assert returned["Zero-filling"] < -0.15
    assert abs(friends["Imputation"]) < 0.06
    assert abs(returned["Imputation"]) < 0.12
    if mechanism == "random":
        assert abs(score["Deletion"]) < 0.015
    elif mechanism == "trait":
        assert abs(score["Imputation"]) < 0.4 * score["Deletion"]
    else:
        assert 0.01 < score["Imputation"] < 0.8 * score["Deletion"]
