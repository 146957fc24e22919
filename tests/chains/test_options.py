import json

import numpy as np
import pytest

from netimpute_core import NetimputeError, complete_netmice, netmice, netquickpred
from netimpute_core.chains.plan import make_plan
from netimpute_core.chains.settings import Settings, make_settings
from netimpute_core.study.build import build_study
from tests.chains.studies import assert_same_results, completions, hide, random_network, small_study
from tests.support import paper_example


def run(**options):
    return netmice(*small_study(), **{"m": 1, "maxit": 2, "seed": 1} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"m": 0}, "m must be a whole number"),
        ({"maxit": 2.5}, "maxit must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"preset": "papre"}, "Did you mean 'paper'"),
        ({"net_sweep": 2}, "Did you mean 'net_sweeps'"),
        ({"method": "pm"}, "Did you mean 'pmm'"),
        ({"method": {"aeg": "pmm"}}, "no variable or network 'aeg'"),
        ({"method": {"age": "polyreg"}}, "holds numbers"),
        ({"method": "rf", "method_options": {"rf": {"trees": 3}}}, "no parameter 'trees'"),
        ({"method": "rf", "method_options": {"age": {"ntree": 0}}}, "ntree must be"),
        ({"pca": {"min": 2}}, "must set n"),
        ({"net_ridge": {"scale": "big"}}, "no net_ridge scale"),
        ({"net_update": "gibbs", "net_random_intercepts": "ego"}, "Choose 'simultaneous'"),
        ({"net_update": "simultaneous", "nomination_limit": 29}, "cannot keep to the nomination"),
        ({"targets": ["freinds"]}, "Did you mean 'friends'"),
        ({"models": ["age ~ friends_indegre"]}, "friends_indegree"),
        ({"models": ["age ~ friends_age_diff_out"]}, "own 'age'"),
        ({"models": ["friends ~ age"]}, "age_ego, age_alter, age_absdiff"),
        ({"models": ["friends ~ gwesp"]}, "has no 'gwesp'"),
        ({"models": ["age ~ log(team)"]}, "holds categories"),
        ({"ncores": 0}, "ncores must be"),
        ({"client": "tcp"}, "dask.distributed.Client"),
    ],
)
def test_a_bad_option_gets_its_cause_and_cure(options, message):
    with pytest.raises(NetimputeError, match=message):
        run(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"net_sweeps": 3},
        {"pca": {"n": 2}},
        {"mincor": 0.3},
        {"net_endo_terms": "gwesp"},
        {"method": {"friends": "cart"}},
    ],
)
def test_an_option_without_effect_is_reported(options):
    fit = run(**options)
    assert sum("no effect" in event for event in fit.events) == 1
    assert_same_results(fit, run())


@pytest.mark.parametrize(
    "options",
    [
        {"net_sweeps": 3},
        {"net_ridge": 5},
        {"net_init": "sample"},
        {"net_endo_terms": "gwesp"},
        {"donors": 1},
        {"pca": {"n": 1}},
        {"pca_attributes": {"n": 1}},
        {"pca_networks": {"n": 1}},
        {"other_net_predictors": "pca"},
        {"measure_set": ["indegree"]},
        {"weights": "strength"},
        {"visit_order": "networks_first"},
        {"method": {"age": "cart"}},
        {"method_options": {"age": {"donors": 1}}},
        {"category_method": "shrinkage"},
        {"predictor_selection": "quickpred"},
        {"models": "age ~ smokes:friends_pagerank"},
        {"models": "friends ~ age_ego:twopath"},
    ],
)
def test_an_option_with_effect_changes_the_draws_and_is_not_reported(options):
    fit = run(preset="paper", **options)
    assert not [event for event in fit.events if "no effect" in event]
    with pytest.raises(AssertionError):
        assert_same_results(fit, run(preset="paper"))


def test_settings_survive_json():
    data, networks = small_study()
    chosen = make_settings(
        "paper",
        m=np.int64(2),
        method={None: "cart", "age": "norm"},
        predictor_selection=netquickpred(data, networks),
        models=["age ~ team"],
        pca="none",
    )
    again = Settings.from_dict(json.loads(json.dumps(chosen.to_dict())))
    assert again.to_dict() == chosen.to_dict()
    assert (again.m, again.seed, again.method) == (2, chosen.seed, {"*": "cart", "age": "norm"})


def test_a_drawn_seed_is_recorded():
    fit = run(seed=None)
    assert_same_results(run(seed=fit.seed), fit)


def test_a_formula_spares_what_the_selection_would_drop():
    data, networks = paper_example()
    selection = netquickpred(data, networks, targets="performance", mincor=0.4)
    lean = netmice(data, networks, m=1, maxit=1, predictor_selection=selection)
    assert lean.gaps_left == ["department"]
    spared = netmice(
        data,
        networks,
        m=1,
        maxit=1,
        predictor_selection=selection,
        models="performance ~ age * department",
    )
    assert spared.gaps_left == []
    model = make_plan(build_study(data, networks), lean.settings).attribute_models["performance"]
    # The partners' own performance counts through the likelihood of the ties instead.
    selected = selection.predictors["performance"].net_features
    assert [each.name for each in model.features] == [k for k in selected if "performance" not in k]
    assert set(model.evidence.networks) == {k.split("_")[0] for k in selected if "performance" in k}
    with pytest.raises(NetimputeError, match="selected for other data"):
        netmice(data.drop(columns="age"), networks, predictor_selection=selection)


@pytest.mark.parametrize("preset", ["paper", "recommended"])
def test_an_interaction_with_reciprocity_stays_live(preset):
    """Only the old return ties. With both cells of a pair unknown, a frozen term could not show it."""
    rng = np.random.default_rng(1)
    old = np.arange(60) % 2 == 0
    first = np.triu(random_network(rng, 60, 0.25))
    truth = first + np.where(old[:, None] & old, first.T, np.tril(random_network(rng, 60, 0.25)))
    ties = hide(rng, truth, cells=0.15, directed=False)
    data = small_study(n=60)[0].assign(old=old * 1.0)[["old"]]
    fit = netmice(
        data,
        {"net": ties},
        m=4,
        maxit=5,
        seed=1,
        preset=preset,
        models="net ~ old_ego_1 * old_alter_1 * reciprocity",
    )
    drawn = np.array([done.networks["net"] for done in completions(fit)])
    one_way = drawn != drawn.transpose(0, 2, 1)
    assert one_way[:, np.isnan(ties) & old[:, None] & old].mean() < 0.06
    assert one_way[:, np.isnan(ties) & ~old[:, None]].mean() > 0.3


def test_tables_of_traces_are_tidy():
    fit = run(m=2, maxit=8)
    assert list(fit.chain_mean.columns) == ["variable", "iteration", "chain", "value"]
    assert len(fit.chain_var) == 3 * 8 * 2
    assert len(fit.net_chain) == 2 * 5 * 8 * 2
    last = fit.net_imp_mean.query("network == 'advice' and iteration == 8 and chain == 2")["value"]
    hidden = np.isnan(small_study()[1]["advice"])
    assert last.item() == pytest.approx(complete_netmice(fit, 2).networks["advice"][hidden].mean())
    assert "friends (imputed ties, variance)" in set(fit.rhat["trace"])
    with pytest.raises(NetimputeError, match="numbered 1 to 2"):
        complete_netmice(fit, 0)


def test_nothing_missing_and_nothing_known():
    data, networks = paper_example(missing=False)
    assert "Nothing has to be imputed" in netmice(data, networks, m=1, maxit=1).events[0]
    with pytest.raises(NetimputeError, match="Nothing at all is known of 'blank'"):
        netmice(data, {"blank": np.full((40, 40), np.nan)})
