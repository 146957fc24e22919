"""What is always true, over presets, methods, schemes and kinds of network."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from netimpute_core import continue_netmice, netmice
from netimpute_core.methods.registry import METHODS
from tests.chains.studies import assert_same_results, completions, hide, random_network, small_study

SCHEMES = {
    "recommended": {},
    "paper": {"preset": "paper"},
    "r_defaults": {"preset": "paper", "pca": {"ratio": 10}, "net_sweeps": 5},
    "gw": {
        "net_update": "gibbs",
        "net_endo_terms": ["reciprocity", "gwesp", "gwodegree", "gwidegree"],
        "other_net_predictors": "pca",
        "net_ridge": {"lambda": 1, "scale": "epv"},
    },
    "simultaneous": {"net_update": "simultaneous"},
    "mixed": {"preset": "paper", "net_random_intercepts": ["ego", "alter"]},
    "selected": {"predictor_selection": "quickpred"},
}


@st.composite
def studies(draw, limits=True):
    """A table and three networks that keep to a mask, two rules and a limit, with gaps."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    n = draw(st.sampled_from([3, 4, 7, 15, 24]))
    density = draw(st.sampled_from([0.0, 0.1, 0.4, 1.0]))
    directed = {name: draw(st.booleans()) for name in ("knows", "likes", "avoids")}
    truth = {
        name: random_network(rng, n, density, directed[name], draw(st.booleans()))
        for name in directed
    }
    constraints = {"directed": directed}

    def restrict(name, allowed):
        truth[name] *= allowed if directed[name] else allowed & allowed.T

    if draw(st.booleans()):
        classes = np.arange(n) % 2
        constraints["structural"] = classes[:, None] != classes
        for name in truth:
            restrict(name, ~constraints["structural"])
    if draw(st.booleans()):
        constraints["net_dependence"] = {
            "necessary": ("knows", "likes"),
            "forbidden": ("likes", "avoids"),
        }
        restrict("likes", truth["knows"] > 0)
        restrict("avoids", truth["likes"] == 0)
    if limits and draw(st.booleans()):
        constraints["nomination_limit"] = {
            name: max(int((ties > 0).sum(axis=1).max()), 1) for name, ties in truth.items()
        }
    rows, cells = draw(st.sampled_from([(0.3, 0), (0, 0.3), (0.2, 0.1), (0, 0.01)]))
    networks = {name: hide(rng, ties, rows, cells, directed[name]) for name, ties in truth.items()}
    possible = ~np.eye(n, dtype=bool) & ~constraints.get("structural", np.zeros((n, n), bool))
    assume(all(np.isfinite(ties[possible]).any() for ties in networks.values()))
    data = pd.DataFrame(
        {
            "age": rng.normal(40, 9, n).round(1),
            "smokes": np.arange(n) % 2.0,
            "team": np.array(["x", "y", "z"])[np.arange(n) % 3],
        }
    )
    gaps = rng.random(data.shape) < 0.3
    gaps[:2] = False
    return data.mask(gaps).iloc[:, : draw(st.sampled_from([0, 3, 3, 3]))], networks, constraints


def check_invariants(fit, data, networks, constraints):
    for done in completions(fit):
        pd.testing.assert_frame_equal(done.data.mask(data.isna()), data, check_exact=True)
        assert not done.data.isna().any().any()
        for name, attribute in fit.study.attributes.items():
            if attribute.levels is not None or fit.methods.get(name) in ("pmm", "shrinkage"):
                assert done.data[name].isin(data[name].dropna()).all()
        for name, given_ties in networks.items():
            ties, known = done.networks[name], ~np.isnan(given_ties)
            assert (ties[known] == given_ties[known]).all()
            assert np.isin(ties, [0, 1, *given_ties[known]]).all()
            assert not ties.diagonal().any()
            assert constraints["directed"][name] or (ties == ties.T).all()
            if "structural" in constraints:
                assert not ties[constraints["structural"]].any()
            if "nomination_limit" in constraints:
                assert (ties > 0).sum(axis=1).max() <= constraints["nomination_limit"][name]
        if "net_dependence" in constraints:
            liked = done.networks["likes"] > 0
            assert (done.networks["knows"][liked] > 0).all()
            assert not done.networks["avoids"][liked].any()


@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=30)
@given(st.data())
def test_every_scheme_keeps_the_invariants(scheme, draws):
    data, networks, constraints = draws.draw(
        studies(limits=scheme not in ("simultaneous", "mixed"))
    )
    start = draws.draw(st.sampled_from(["zero", "sample"]))
    fit = netmice(
        data, networks, m=1, maxit=2, seed=1, net_init=start, **constraints, **SCHEMES[scheme]
    )
    check_invariants(fit, data, networks, constraints)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(study=studies(limits=False))
def test_every_method_keeps_the_invariants(method, study):
    data, networks, constraints = study
    fit = netmice(
        data,
        networks,
        m=1,
        maxit=2,
        seed=2,
        method=method,
        net_update="simultaneous",
        **constraints,
    )
    check_invariants(fit, data, networks, constraints)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_continued_run_equals_one_longer_run(scheme):
    data, networks = small_study()
    half = netmice(data, networks, m=2, maxit=3, seed=5, **SCHEMES[scheme])
    whole = netmice(data, networks, m=2, maxit=6, seed=5, **SCHEMES[scheme])
    assert_same_results(continue_netmice(half, 3), whole)
    assert half.maxit == 3


def test_inputs_and_global_random_state_are_left_alone(capsys):
    data, networks = small_study()
    np.fill_diagonal(networks["friends"], 1)
    before, state = (data.copy(), networks["friends"].copy()), np.random.get_state()[1].copy()
    done = completions(netmice(data, networks, m=1, maxit=1))[0]
    done.data.iloc[0, 0] = done.networks["friends"][0, 1] = -1
    pd.testing.assert_frame_equal(data, before[0])
    np.testing.assert_array_equal(networks["friends"], before[1])
    np.testing.assert_array_equal(np.random.get_state()[1], state)
    assert capsys.readouterr() == ("", "")


def test_a_target_is_completed_even_if_its_predictors_keep_their_gaps():
    data, networks = small_study()
    fit = netmice(data, networks, m=1, maxit=2, seed=1, targets=["age"])
    done = completions(fit)[0]
    assert done.data["age"].notna().all()
    pd.testing.assert_series_equal(done.data["team"], data["team"])
    np.testing.assert_array_equal(done.networks["friends"], networks["friends"])
    assert fit.gaps_left == ["smokes", "team", "friends", "advice"]
    assert any("The gaps remain" in event for event in fit.events)


def test_a_signed_network_comes_back_signed():
    rng = np.random.default_rng(3)
    truth = random_network(rng, 25, 0.3) * rng.choice([-2, -1, 1], (25, 25))
    feelings = hide(rng, truth, rows=0.3)
    hidden = np.isnan(feelings)
    done = completions(netmice(None, {"feel": feelings}, signed=["feel"], m=1, maxit=3, seed=1))[0]
    assert list(done.networks) == ["feel"]
    assert (done.networks["feel"][~hidden] == truth[~hidden]).all()
    assert set(done.networks["feel"][hidden]) == {-2, -1, 0, 1}
