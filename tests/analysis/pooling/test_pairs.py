import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from netimpute_core import NetimputeError, pool_regression
from netimpute_core.analysis.pooling import ready_made
from netimpute_core.analysis.pooling.clustered import Units, clustered
from netimpute_core.examples.panel import simulate_panel
from netimpute_core.study.build import build_study
from netimpute_core.study.design.apply import apply_design
from netimpute_core.study.design.declarations import read_design
from tests.analysis.fits import fit_with
from tests.analysis.pooling.simulated import networks, square


def twice(study):
    return fit_with(study, [{}, {}])


@pytest.mark.parametrize("case", ["open", "classes", "mutual"])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_the_estimates_are_those_of_statsmodels_on_the_possible_pairs(case, family):
    fit, expected = networks(case), []
    for study in map(fit.completed, (1, 2)):
        friends, advice = (square(x, x.ties > 0) for x in study.networks.values())
        possible = square(study.networks["friends"], study.networks["friends"].possible)
        a, b = np.nonzero(np.triu(possible) if case == "mutual" else possible)
        age = study.table["age"].to_numpy()
        x = np.column_stack([np.ones(len(a)), abs(age[a] - age[b]), advice[b, a]])
        model = sm.GLM(friends[a, b], x, sm.families.Binomial() if family == "binomial" else None)
        expected.append(model.fit().params)
    found = pool_regression(fit, "friends ~ age_absdiff + advice_recip", family=family)
    np.testing.assert_allclose(found.coefficients["estimate"], np.mean(expected, axis=0), 1e-6)
    assert found.n == len(a) > found.n_complete_case > 0.7 * len(a)


def test_the_variance_is_that_of_leaving_out_each_person_less_the_pairs_counted_twice():
    rng, n = np.random.default_rng(0), 30
    a, b = np.nonzero(~np.eye(n, dtype=bool))
    own, sends, gets = rng.normal(size=(3, n))
    x, y = np.column_stack([np.ones(len(a)), own[a]]), sends[a] + gets[b] + rng.normal(size=len(a))
    found = clustered(x, y, Units.of(a, b), False, True)
    without = [np.linalg.lstsq(x[k], y[k])[0] for k in ((a != i) & (b != i) for i in range(n))]
    moves, scores = np.array(without) - found.coefficients, np.zeros((n, n, 2))
    scores[a, b] = x * (y - x @ found.coefficients)[:, None] @ np.linalg.inv(x.T @ x)
    pairs = (scores + scores.swapaxes(0, 1))[np.triu_indices(n, 1)]
    np.testing.assert_allclose(found.covariance, (n - 1) / n * moves.T @ moves - pairs.T @ pairs)


def test_an_effect_that_is_not_there_is_seldom_found_though_people_differ():
    rng, n, found = np.random.default_rng(1), 30, []
    a, b = np.nonzero(~np.eye(n, dtype=bool))
    for _ in range(300):
        own, sends, gets = rng.normal(size=(3, n))
        y = 1.0 * (rng.random(len(a)) < expit(-1.5 + 0.7 * (sends[a] + gets[b])))
        fit = clustered(np.column_stack([a * 0 + 1, own[a], own[b]]), y, Units.of(a, b), True, True)
        found.append(np.abs(fit.coefficients / np.sqrt(np.diagonal(fit.covariance)))[1:] > 2.045)
    assert 0.015 < np.mean(found) < 0.075


def test_an_undirected_network_does_not_depend_on_the_order_of_its_people():
    found = pool_regression(networks("mutual"), "friends ~ age_ego + age_alter").coefficients
    np.testing.assert_allclose(found.loc["age_ego"], found.loc["age_alter"])


def test_clustering_by_class_counts_the_classes():
    found = pool_regression(networks("classes"), "friends ~ age_absdiff", cluster="room")
    assert found.n_groups == 3
    assert (found.coefficients["df"] < 2).all()


def test_a_term_that_one_person_decides_is_pointed_out():
    study = networks("open").completed(1)
    table = study.table.assign(boss=1.0 * (np.arange(45) == 2))
    study = build_study(table, {"friends": study.networks["friends"].ties})
    found = pool_regression(twice(study), "friends ~ boss_alter_1 + age_absdiff")
    assert any(
        e.message.startswith("'Receiver's boss: 1 (vs 0)' rests on a single") for e in found.log
    )


def test_separation_is_refused_with_its_imputations():
    ties = networks("open").completed(1).networks["friends"].ties
    study = build_study(
        pd.DataFrame(index=range(45)), {"friends": ties, "best": np.triu(ties)}, directed=True
    )
    with pytest.raises(NetimputeError, match=r"in imputation 1 because .*separation"):
        pool_regression(twice(study), "friends ~ best_tie", family="binomial")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("friends ~ age", "write one of: age_ego"),
        ("friends ~ age_absdif", "Did you mean 'age_absdiff'"),
        ("friends ~ age_ego + (1 | room)", "cluster='room'"),
    ],
)
def test_refusals(formula, words):
    with pytest.raises(NetimputeError, match=words):
        pool_regression(networks("open"), formula)


def test_reciprocity_as_a_term_comes_with_a_warning():
    found = pool_regression(networks("classes"), "friends ~ reciprocity + gwesp", family="binomial")
    assert found.coefficients["estimate"]["reciprocity"] > 1
    assert any(e.warning and "ERGM" in e.message for e in found.log)


@pytest.mark.parametrize(("influence", "selection"), [(0.4, 0.0), (0.0, 0.7)])
def test_the_ready_made_models_tell_influence_from_selection(influence, selection):
    study = simulate_panel(30, absent=0, influence=influence, selection=selection).truth()
    text = ready_made.influence(study, "drinking3", "drinking2", "friends2", ["gender"], "class")
    row = pool_regression(twice(study), text).coefficients.loc["friends2_drinking2_alter_mean_out"]
    assert abs(row["estimate"] - influence) < 3 * row["std_error"] < 0.25
    text = ready_made.selection(study, "friends3", "friends2", "drinking2", ["gender"])
    table = pool_regression(twice(study), text, family="binomial").coefficients
    assert (table["statistic"]["drinking2_absdiff"] < -3) == bool(selection)


def test_waves_and_classes_are_proposed():
    names = ["w10_mood", "w2_mood", "age", "q1", "friends_1", "friends_2"]
    assert ready_made.waves_among(names) == [["w2_mood", "w10_mood"], ["friends_1", "friends_2"]]
    assert ready_made.grouping_columns(networks("classes").study) == ["room", "team"]


def test_a_variable_asked_from_the_second_wave_meets_the_network_of_that_wave():
    waves = {"f": ["friends1", "friends2", "friends3"], "d": [None, "drinking2", "drinking3"]}
    study = apply_design(simulate_panel(2).truth(), read_design(waves=waves))
    assert ready_made.usual_waves(study) == (["friends2", "friends3"], ["drinking2", "drinking3"])


def test_declared_waves_come_before_those_that_names_suggest():
    study = simulate_panel(2).truth()
    study = apply_design(study, read_design(waves={"f": ["friends3", "friends1"]}))
    assert ready_made.waves_of(study) == (
        [["friends3", "friends1"]],
        [[f"drinking{k}" for k in (1, 2, 3)]],
    )
