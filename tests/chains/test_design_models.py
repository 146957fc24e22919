"""What a design's models give, against known truth in simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from netimpute_core import complete_netmice, netmice
from netimpute_core.chains.plan import make_plan
from netimpute_core.chains.visits import visit_order
from netimpute_core.methods.base import Prior, Task
from netimpute_core.methods.registry import METHODS
from netimpute_core.numerics.nested import Nesting


def completed(data, networks=None, **options):
    fit = netmice(data, networks, **{"m": 3, "maxit": 4, "seed": 1} | options)
    return [complete_netmice(fit, k + 1) for k in range(fit.m)]


def plan_of(data, networks=None, **options):
    fit = netmice(data, networks, m=1, maxit=1, seed=1, **options)
    return make_plan(fit.study, fit.settings)


def test_nested_intercepts_have_their_exact_posterior():
    rng, school, group = np.random.default_rng(0), np.arange(400) // 100, np.arange(400) // 20
    rows, ratios = np.flatnonzero((rng.random(400) < 0.6) & (group != 3)), np.array([0.5, 0.3])
    shared = 0.5 * (school[:, None] == school) + 0.3 * (group[:, None] == group)
    covariance = shared[np.ix_(rows, rows)] + np.eye(len(rows))
    y, nesting = (
        rng.multivariate_normal(np.zeros(len(rows)), covariance),
        Nesting([school, group], rows),
    )
    white = nesting.whitened(np.array([np.ones_like(y), y]), ratios)[1]
    assert white @ white == pytest.approx(y @ np.linalg.solve(covariance, y))
    draws = np.array([nesting.draw_intercepts(y, ratios, rng) for _ in range(2000)])
    gain = np.linalg.solve(covariance, shared[rows]).T
    assert draws.mean(axis=0) == pytest.approx(gain @ y, abs=0.05)
    variances = np.diag(shared - gain @ shared[rows]) * (white @ white) / len(y)
    assert draws.var(axis=0) == pytest.approx(variances, rel=0.15)


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_schools_and_classes_keep_their_differences_and_an_empty_class_borrows(preset):
    rng, group = np.random.default_rng(1), np.arange(2400) // 10
    of_school = rng.normal(size=40)[group // 6]
    y = of_school + rng.normal(0, 0.7, 240)[group] + rng.normal(size=2400)
    empty = group % 6 == 0
    data = pd.DataFrame({"school": group // 6, "class": group % 6, "y": y})
    data["y"] = data.y.mask(empty | (rng.random(2400) < 0.4))
    done = [each.data.y for each in completed(data, groups=["school", "class"], preset=preset)]
    between = np.mean([each.groupby(group).mean().var() for each in done])
    assert between == pytest.approx(pd.Series(y).groupby(group).mean().var(), rel=0.1)
    assert np.mean([each.groupby(group).var().mean() for each in done]) == pytest.approx(1, rel=0.1)
    assert np.polyfit(of_school[empty], np.mean(done, axis=0)[empty], 1)[0] > 0.7


def test_an_analysis_with_class_intercepts_gets_them_in_the_imputation():
    rng, group = np.random.default_rng(2), np.arange(900) // 10
    x, of_class = rng.normal(size=900), rng.normal(size=90)[group]
    gaps = rng.random(900) < 0.3
    y = np.where(gaps, np.nan, x + of_class + rng.normal(0, 0.5, 900))
    data = pd.DataFrame({"class": [f"c{k}" for k in group], "x": x, "y": y})
    drawn = completed(data, models="y ~ x + (1 | class)", m=1)[0].data.y - x
    assert np.polyfit(of_class[gaps], drawn[gaps], 1)[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_ties_that_may_cross_classes_mostly_stay_within_them(preset):
    rng, group = np.random.default_rng(3), np.arange(180) // 3 % 60
    together, absent = group[:, None] == group, rng.random(180) < 0.2
    ties = (rng.random((180, 180)) < np.where(together, 0.7, 0.01)) * 1.0
    ties[absent] = np.nan
    data = pd.DataFrame({"class": [f"c{k}" for k in group]})
    drawn = completed(data, {"ties": ties}, groups="class", preset=preset, m=1)[0].networks["ties"]
    np.fill_diagonal(together, False)
    assert drawn[absent][together[absent]].mean() == pytest.approx(0.7, abs=0.15)


def test_a_known_total_is_shared_evenly_among_its_missing_items():
    rng = np.random.default_rng(4)
    items = pd.DataFrame(
        rng.normal(size=(1200, 1)) + rng.normal(size=(1200, 3)), columns=list("abc")
    )
    data = items.mask(np.repeat(np.arange(1200)[:, None] < 400, 3, axis=1)).assign(
        total=items.sum(axis=1)
    )
    drawn = pd.concat(
        each.data[:400] for each in completed(data, derived={"total": "a + b + c"}, maxit=6)
    )
    assert drawn[list("abc")].cov().to_numpy() == pytest.approx(1 + np.eye(3), abs=0.3)


def test_leavers_do_not_weaken_the_link_between_waves():
    rng = np.random.default_rng(5)
    y = np.cumsum(rng.normal(0, [1, 0.5, 0.5], (1200, 3)), axis=1)
    stays, gaps = rng.random(1200) < 0.5, rng.random(1200) < 0.3
    data = pd.DataFrame({"y1": y[:, 0], "y2": np.where(gaps, np.nan, y[:, 1])})
    data = data.assign(y3=np.where(stays, y[:, 2], np.nan), in1=1, in2=1, in3=stays * 1)
    design = {"waves": {"y": ["y1", "y2", "y3"]}, "enrolled": ["in1", "in2", "in3"], "maxit": 8}
    drawn = pd.concat(each.data[gaps & ~stays] for each in completed(data, **design))
    assert np.polyfit(drawn.y1, drawn.y2, 1)[0] == pytest.approx(1, abs=0.1)
    assert (drawn.y2 - drawn.y1).std() == pytest.approx(0.5, abs=0.07)


def test_a_wave_reads_its_neighbours_and_networks_go_in_order_of_time():
    rng, times = np.random.default_rng(6), range(8)
    data = pd.DataFrame({f"{x}{k}": rng.normal(size=30) for x in "xy" for k in times})
    networks = {f"n{k}": (rng.random((30, 30)) < 0.2) * 1.0 for k in reversed(times)}
    for ties in networks.values():
        ties[:3] = np.nan
    waves = {name: [f"{name}{k}" for k in times] for name in "xyn"}
    plan = plan_of(
        data.mask(rng.random(data.shape) < 0.2), networks, waves=waves, visit_order="random"
    )
    model = plan.attribute_models["y4"]
    assert set(model.attributes) == {*waves["y"], "x3", "x4", "x5"} - {"y4"}
    assert set(model.evidence.networks) == {"n3", "n4", "n5"}
    assert plan.tie_inputs["n0"].names == {"x0", "x1", "y0", "y1", "n0", "n1", "n2"}
    assert [name for name in visit_order(plan, rng) if name in networks] == waves["n"]


def test_an_outcome_is_visited_after_its_sources_in_any_order():
    rng = np.random.default_rng(7)
    data = pd.DataFrame(rng.normal(size=(30, 3)), columns=list("zyx")).mask(
        rng.random((30, 3)) < 0.2
    )
    plan = plan_of(data, models=["z ~ y", "y ~ x"], visit_order="random")
    assert all(visit_order(plan, rng) == ["x", "y", "z"] for _ in range(10))


def fitted(method, y, x, seed=0, **task):
    unshrunk = Prior(np.full(x.shape[1], -1), np.empty(0))
    return METHODS[method].fit(Task(y, x, np.random.default_rng(seed), prior=unshrunk, **task))


def test_the_ordinal_method_finds_the_true_chances():
    rng, cuts = np.random.default_rng(8), np.array([-1.0, 0.5, 2.0])
    x, new = rng.normal(size=(8000, 2)), np.array([[0.0, 0.0], [1.0, -1.0]])
    y = 1.0 + np.digitize(x @ [1.0, -0.5] + rng.logistic(size=8000), cuts)
    offered = fitted("ordinal", y, x, steps=np.arange(1.0, 6)).candidates(new)
    true = expit(np.append(cuts, [np.inf, np.inf]) - np.array([[0.0], [1.5]]))
    assert np.exp(offered.log_weights).cumsum(axis=1) == pytest.approx(true, abs=0.025)


def test_the_count_method_keeps_extra_zeros_and_can_pass_the_largest_count():
    rng = np.random.default_rng(9)
    x = rng.normal(size=(1500, 1))
    y = rng.poisson(np.exp(1.5 + 0.4 * x[:, 0])) * (rng.random(1500) < 0.6) * 1.0
    drawn = fitted("count", y, x).candidates(x).values
    assert (drawn.mean(), (drawn == 0).mean(), drawn.std()) == pytest.approx(
        (y.mean(), (y == 0).mean(), y.std()), rel=0.12
    )
    assert drawn.max() > y.max()
    assert fitted("count", y[y > 0], x[y > 0]).candidates(x).values.min() == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["ordinal", "count"])
@pytest.mark.parametrize("y", [[0, 0, 0], [0, 3], [1, 2, 2, 3, 3, 3], [0, 0, 0, 1e6]])
@pytest.mark.parametrize("columns", [0, 1, 12])
def test_tiny_wide_and_separated_data(method, y, columns):
    x = np.sort(np.random.default_rng(0).normal(size=(len(y), columns)), axis=0)
    steps = np.unique([*y, 0.0, 1.0])
    drawn = fitted(method, np.array(y, float), x, steps=steps)(10 * x)
    assert (
        np.isin(drawn, steps).all()
        if method == "ordinal"
        else (np.abs(drawn).round() == drawn).all()
    )


@pytest.mark.parametrize("items", ["left out", "undeclared", "declared"])
def test_a_scale_beside_its_items_predicts_ties_instead_of_weighing_them(items):
    rng = np.random.default_rng(8)
    data = pd.DataFrame(rng.normal(size=(80, 3)) + rng.normal(size=(80, 1)), columns=list("abc"))
    data["y"] = data.sum(axis=1)
    ties = (rng.random((80, 80)) < 0.1) * 1.0
    data[:15], ties[:15] = np.nan, np.nan
    alone, design = (
        items == "left out",
        {"derived": {"y": "a + b + c"}} if items == "declared" else {},
    )
    plan = plan_of(data[["y"]] if alone else data, {"n": ties}, models=["y ~ n_indegree"], **design)
    assert [each.name for each in plan.tie_outcomes["n"]] == ["y"] * alone
    assert ("y" in plan.tie_models["n"].favoured) is not alone
