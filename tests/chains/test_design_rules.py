"""Every rule of a design holds in every completed set, and a seed gives the same data anywhere."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from netimpute_core import complete_netmice, continue_netmice, netmice
from netimpute_core.analysis.descriptives import pooled_descriptives
from netimpute_core.analysis.recovery import hide_and_recover
from netimpute_core.chains.storage import fit_from_plain, fit_to_plain
from netimpute_core.errors import NetimputeError
from netimpute_core.figures.imputed import values_figure
from netimpute_core.methods.registry import METHODS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = ["never", "rarely", "often", "always"]
DESIGN = {
    "groups": ["school", "class"],
    "group_level": ["teacher", "oldest"],
    "waves": {"mood": ["mood1", "mood2"], "friends": ["friends1", "friends2"]},
    "enrolled": ["in1", "in2"],
    "attr_types": {"mood1": WORDS, "mood2": WORDS, "per_day": "count", "q3": "ordinal"},
    "derived": {"pair": "q1 + q2", "total": "pair + 2 * q3", "bmi": "kg / (cm / 100)^2"},
    "applies_if": {
        "per_day": {"smokes": ["yes"]},
        "brand": {"per_day": {"min": 4}},
        "help": {"total": {"min": 12}},
    },
    "bounds": {"tenure": (0, "age - 16"), "age": (18, "oldest"), "total": (5, None)},
}


def survey(seed, n=72):
    """A simulated survey that keeps `DESIGN`, with gaps everywhere and a class without answers."""
    rng, group = np.random.default_rng(seed), np.arange(n) // 8
    x, there = rng.normal(size=n), [np.arange(n) % 11 != 3, np.arange(n) % 9 != 5]
    d = pd.DataFrame(
        {f"q{k}": np.clip(np.round(3 + x + rng.normal(size=n)), 1, 5) for k in (1, 2, 3)}
    )
    d["q1"] = d.q1.clip(2)
    d["pair"] = d.q1 + d.q2
    d["total"] = d.pair + 2 * d.q3
    d["help"] = np.where(d.total >= 12, rng.choice(["some", "none"], n), None)
    d["cm"], d["kg"] = rng.normal(170, 8, n), rng.normal(70, 8, n)
    d["bmi"] = d.kg / (d.cm / 100) ** 2
    d["smokes"] = np.where(rng.random(n) < expit(x + 0.7), "yes", "no")
    d["per_day"] = np.where(d.smokes == "yes", 1 + rng.poisson(4, n), np.nan)
    d["brand"] = np.where(d.per_day >= 4, rng.choice(list("abc"), n), None)
    d["age"] = rng.integers(18, 40, n)
    d["tenure"] = (d.age - 16) * rng.beta(4, 1, n)
    d["oldest"], d["teacher"] = (
        d.age.groupby(group).transform("max"),
        np.array(list("fmf"))[group % 3],
    )
    networks = {}
    for k, inside in enumerate(there, 1):
        level = np.digitize(x + rng.normal(size=n), [-1, 0, 1])
        d[f"mood{k}"] = np.where(inside, np.array(WORDS)[level], None)
        ties = (rng.random((n, n)) < np.where(group[:, None] == group, 0.4, 0.02)) * 1.0 * inside
        ties[(rng.random(n) < 0.15) | ~inside] = np.nan
        networks[f"friends{k}"] = ties
    d = d.mask((rng.random(d.shape) < 0.25) | (group == 2)[:, None])
    d.loc[group == 4, ["oldest", "teacher"]] = None
    return d.assign(
        school=group // 3, in1=there[0] * 1, in2=there[1] * 1, **{"class": group % 3}
    ), networks


def check(fit, data):
    for k in range(fit.m):
        done = complete_netmice(fit, k + 1)
        d = done.data
        assert (d == data)[data.notna()].fillna(True).all(axis=None)
        assert d.drop(columns=[*DESIGN["applies_if"], "mood1", "mood2"]).notna().all(axis=None)
        assert np.allclose(d.pair, d.q1 + d.q2)
        assert np.allclose(d.total, d.pair + 2 * d.q3)
        assert np.allclose(d.bmi, d.kg / (d.cm / 100) ** 2)
        assert d.q3.isin(range(1, 6)).all()
        assert (d.total >= 5 - 1e-6).all()
        assert (d.per_day.notna() == (d.smokes == "yes")).all()
        assert (d.brand.notna() == (d.per_day >= 4)).all()
        assert (d.help.notna() == (d.total >= 12)).all()
        assert (d.per_day.dropna() >= 0).all()
        assert not (d.per_day.dropna() % 1).any()
        assert d.tenure.between(0, d.age - 16 + 1e-6).all()
        assert d.age.between(18, d.oldest + 1e-6).all()
        assert (d.groupby(["school", "class"])[["teacher", "oldest"]].nunique() == 1).all(axis=None)
        for wave in (1, 2):
            inside, ties = d[f"in{wave}"].to_numpy() == 1, done.networks[f"friends{wave}"]
            assert (d[f"mood{wave}"].isin(WORDS) == inside).all()
            assert not (np.isnan(ties).any())
            assert not (ties[~inside].any())
            assert not (ties[:, ~inside].any())


def run(seed, **options):
    data, networks = survey(seed)
    return netmice(data, networks, **{"m": 1, "maxit": 2, "seed": seed} | DESIGN | options), data


def same(one, other):
    return all(
        np.array_equal(a.values[name], b.values[name], equal_nan=True)
        for a, b in zip(one.chains, other.chains, strict=True)
        for name in a.values
    )


@pytest.mark.parametrize("preset", ["recommended", "paper"])
@pytest.mark.parametrize("method", [name for name, each in METHODS.items() if each.kind is None])
def test_every_rule_holds_for_every_method(preset, method):
    tuning = {"method_options": {"rf": {"ntree": 2}}} if method == "rf" else {}
    check(*run(len(method) + len(preset), preset=preset, method=method, **tuning))


@pytest.mark.parametrize(
    "options",
    [
        {"models": ["total ~ age + friends1_indegree", "kg ~ mood1 * per_day", "teacher ~ cm"]},
        {"models": ["q1 ~ mood2 + smokes", "mood2 ~ total + friends2_mood1_alter_mean_out"]},
        {"predictor_selection": "quickpred"},
        {"visit_order": "random", "net_update": "simultaneous"},
        {"shift": {"q1": 0.7, "q3": -1, "tenure": 9, "smokes": -2, "per_day": 1.5, "mood2": 0.5}},
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_every_rule_holds_with_other_options(seed, options):
    check(*run(seed, **options))


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_ten_iterations_and_ten_more_equal_twenty(preset):
    half, _ = run(3, maxit=10, preset=preset)
    stored = fit_from_plain(half.study, *fit_to_plain(half))
    longer, data = run(3, maxit=20, preset=preset)
    assert same(continue_netmice(stored, 10), longer)
    check(longer, data)


def test_a_seed_gives_the_same_data_on_one_worker_on_two_and_on_dask():
    alone, _ = run(4, m=2)
    assert same(run(4, m=2, ncores=2)[0], alone)
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(n_workers=2, processes=False, dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        assert same(run(4, m=2, client=client)[0], alone)


def test_results_describe_only_those_to_whom_a_question_applies():
    fit, _ = run(5, m=3)
    assert (fit.methods["total"], fit.methods["mood1"], fit.methods["per_day"]) == (
        "derived",
        "ordinal",
        "count",
    )
    means = [complete_netmice(fit, k).data.per_day.mean() for k in (1, 2, 3)]
    table = pooled_descriptives(fit).set_index("variable")
    assert table.estimate["per_day"] == pytest.approx(np.mean(means))
    assert list(values_figure(fit, "mood2").data[0].x) == WORDS
    assert sum(values_figure(fit, "per_day").data[1].y) == pytest.approx(1)
    scores = hide_and_recover(fit, 1).values.set_index("variable")
    assert (scores.error > 0).all()
    assert "teacher" not in scores.index


def test_an_empty_column_is_computed_and_exceptions_stay():
    data = pd.DataFrame(
        {"a": [1, 2, 3, 4, np.nan, 9.0], "b": [2, np.nan, 4, 1, 3, 2], "sum": np.nan}
    )
    design = {"derived": {"sum": "a + b"}, "bounds": {"a": (0, 5)}, "on_conflict": "keep"}
    for selection in ("all", "quickpred"):
        fit = netmice(data, m=2, maxit=2, seed=1, predictor_selection=selection, **design)
        done = complete_netmice(fit).data
        assert (done["sum"] == done.a + done.b).all()
        assert done.a[5] == 9
        assert done.a[4] <= 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": "q1 ~ total"}, "'total' is computed from 'q1'"),
        ({"shift": {"total": 1}}, "'total' is computed"),
        ({"method": {"age": "count"}}, "needs a variable of the type count"),
    ],
)
def test_what_a_design_rules_out_is_refused(options, message):
    with pytest.raises(NetimputeError, match=message):
        run(0, **options)
