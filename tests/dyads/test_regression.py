from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core import NetimputeError, dyad_regression
from tests.support import (
    REFERENCE,
    paper_example,
    reference_json,
    reference_matrix,
    reference_table,
)

CASES = sorted(path.stem for path in (REFERENCE / "measures" / "dyad").glob("*.json"))
TABLE, NETWORKS = paper_example(missing=False)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def matrix(name):
    return reference_matrix(f"measures/networks/{name}.csv")


def close(found, expected, rtol=1e-9, atol=1e-9):
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=rtol, atol=atol)


def said(fit, words):
    return any(words in event for event in fit.events)


@pytest.mark.parametrize("name", CASES)
def test_design_and_fit_equal_rs(name):
    case = reference_json(f"measures/dyad/{name}.json")
    fit = dyad_regression(
        {key: matrix(file) for key, file in case["networks"].items()},
        reference_table(f"measures/attributes/{case['attributes']}.csv"),
        case["target"],
        structural=case["structural"] and {case["target"]: matrix(case["structural"])},
        **case["arguments"],
    )
    data, table = fit.data[case["columns"]], fit.coefficients
    assert [column for column in fit.data if not column.startswith(".")] == case["columns"]
    assert (len(data), fit.n_fitted) == (case["n_rows"], case["n_fitted"])
    assert (list(table.index), list(fit.aliased)) == (case["terms"], case.get("aliased", []))
    assert not fit.separated
    assert not said(fit, "did not settle")
    close(data.sum(), case["column_sums"])
    close((data**2).sum(), case["column_sums_of_squares"])
    if "design_file" in case:
        close(data, reference_table(f"measures/{case['design_file']}"))
    if "pca" in case:
        loadings = np.array(case["pca"]["loadings"]).T
        signs = np.sign((fit.loadings * loadings).sum())
        assert list(fit.loadings.index) == case["pca"]["inputs"]
        close(fit.loadings * signs, loadings)
        table.loc[signs.index, ["estimate", "statistic"]] *= signs.to_numpy()[:, None]
    check = check_mixed if "variance" in case else check_plain
    check(fit, case, binomial=fit.family == "binomial")


def check_plain(fit, case, binomial):
    table, share = fit.coefficients, 1
    close(table["estimate"], case["estimate"], atol=1e-6 if binomial else 1e-9)
    if case["target"].startswith("undirected"):
        # R counts each pair twice. Counted once, the same estimates rest on half the rows.
        share = 0.5
    freedom = share * case["n_fitted"] - len(table)
    widening = np.sqrt(1 / share if binomial else case["df_residual"] / freedom)
    close(table["std_error"] / widening, case["std_error"], 1e-3 if binomial else 1e-9)
    close([fit.deviance, fit.df_residual], [share * case["deviance"], freedom])
    if share == 1:
        close(fit.dispersion, case["dispersion"])
        close(table["statistic"], case["statistic"], 1e-3 if binomial else 1e-9)
        close(table["p_value"], case["p_value"], atol=1e-3 if binomial else 1e-9)


def check_mixed(fit, case, binomial):
    table, near = fit.coefficients, 0.02 if binomial else 1e-4
    close(table["estimate"], case["estimate"], 0, near)
    close(table["std_error"], case["std_error"], 0.05 if binomial else 1e-3)
    assert fit.variances == pytest.approx(
        case["variance"], rel=0.02 if binomial else 1e-3, abs=1e-6
    )
    close(fit.deviance, case["minus_two_loglik"], 0, 0.05 if binomial else 1e-4)
    close(fit.effects.T, [case["ego_effects"], case["alter_effects"]], 0, near)
    close(table["p_value"], case.get("p_value", np.nan), atol=0.02)
    assert said(fit, "estimated as 0") == case["singular"]


def test_the_papers_table():
    printed = reference_json("paper_example/printed.json")["dyad_regression"]
    fit = dyad_regression(NETWORKS, TABLE, target="friends")
    expected = [printed[key] for key in ("estimate", "std_error", "t_value", "p_value")]
    close(fit.coefficients.loc[printed["terms"]].T, expected, 1e-6)
    assert "0.0001874" in repr(fit)
    assert said(fit, "assume that all cells are independent")


def test_an_undirected_pair_counts_once():
    rng, pairs = np.random.default_rng(1), np.triu_indices(30, 1)
    ties, other = matrix("undirected_weighted"), rng.random((30, 30))
    networks = {"y": ties, "z": other + other.T}
    fit = dyad_regression(
        networks, None, 1, endo_terms="reciprocity", other_net_predictors="pca", pca={"n": 0}
    )
    slope, covariance = np.polyfit(networks["z"][pairs], ties[pairs], 1, cov=True)
    close(fit.coefficients.loc["z_tie"][:2], [slope[0], np.sqrt(covariance[0, 0])])


def test_a_null_effect_on_an_undirected_network_is_rejected_at_the_stated_rate():
    rng, rejected = np.random.default_rng(1), []
    for _ in range(150):
        upper = np.triu(rng.random((30, 30)) < 0.2, 1)
        fit = dyad_regression(upper + upper.T, pd.DataFrame({"x": rng.normal(size=30)}), 1)
        rejected.append(fit.coefficients.loc["x_absdiff", "p_value"] < 0.05)
    assert np.mean(rejected) < 0.1


def test_lost_rows_are_counted():
    table, networks = paper_example()
    fit = dyad_regression(networks, table, "friends")
    assert said(fit, "730 of 1,560 ordered pairs are used. For 78 the tie is unknown.")
    assert said(fit, "Of the 1,482 observed, 752 are lost")
    assert said(fit, "count as no tie")
    silent = NETWORKS["friends"].copy()
    silent[:8] = np.nan
    assert said(dyad_regression(silent, TABLE, 1), "(reciprocity: 256)")


def test_no_components_and_no_attributes():
    empty = pd.DataFrame(index=range(40))
    fit = dyad_regression(NETWORKS, empty, "friends", other_net_predictors="pca", pca={"n": 0})
    assert list(fit.coefficients.index)[1:] == [
        "reciprocity",
        "twopath",
        "advice_tie",
        "advice_recip",
    ]


def test_networks_are_matched_by_label_and_their_diagonal_is_ignored():
    ids = [f"p{k}" for k in range(40)]
    friends, advice = (pd.DataFrame(each, ids, ids) for each in NETWORKS.values())
    shuffled = {"friends": friends, "advice": (advice + np.diag(range(40))).iloc[::-1, ::-1]}
    fit = dyad_regression(shuffled, TABLE.assign(who=ids)[::-1], "friends", id_col="who")
    close(fit.coefficients, dyad_regression(NETWORKS, TABLE, "friends").coefficients)


def test_one_gap_does_not_make_a_network_directed():
    ties = matrix("undirected_binary")
    whole = dyad_regression(ties, None, 1).coefficients
    ties[0, 1] = np.nan
    pd.testing.assert_frame_equal(dyad_regression(ties, None, 1).coefficients, whole)


def test_colliding_names_are_refused():
    table = pd.DataFrame({"a": ["other", "same"] * 20, "a_ego": TABLE["gender"]})
    with pytest.raises(NetimputeError, match="called 'a_ego_same'"):
        dyad_regression(NETWORKS, table, "friends")


@pytest.mark.parametrize("intercepts", [None, "ego"])
def test_separation_names_the_term(intercepts):
    hierarchy = np.triu(np.random.default_rng(1).random((40, 40)) < 0.3, 1)
    fit = dyad_regression(hierarchy, TABLE, 1, family="binomial", random_intercepts=intercepts)
    assert fit.separated == ("reciprocity",)
    assert said(fit, "Separation")


@pytest.mark.parametrize(
    ("family", "from_r"),
    [
        ("poisson", [-0.00354756, 0.00332175, -1.06798, 0.28553]),
        ("quasipoisson", [-0.00354756, 0.00166637, -2.12892, 0.0334177]),
        ("quasibinomial", [-0.0152348, 0.00703616, -2.16521, 0.0305229]),
        ("Gamma", [0.00268958, 0.0012537, 2.14532, 0.0320819]),
        ("inverse.gaussian", [0.00407437, 0.00188592, 2.16042, 0.0308927]),
    ],
)
def test_other_families_equal_rs_glm(family, from_r):
    ties = {"quasibinomial": NETWORKS["advice"] / 10}.get(family, NETWORKS["advice"] + 1)
    fit = dyad_regression(ties, TABLE[["age"]], 1, family=family, endo_terms="reciprocity")
    close(fit.coefficients.loc["age_absdiff"], from_r, 1e-3)


def test_the_units_of_a_variable_do_not_matter():
    plain = dyad_regression(NETWORKS, TABLE, 1, family="binomial")
    vast = dyad_regression(NETWORKS, TABLE.assign(age=TABLE["age"] * 1e12), 1, family="binomial")
    close(vast.coefficients["p_value"], plain.coefficients["p_value"], 1e-6)


def test_an_undirected_network_gets_one_intercept_for_each_person():
    rng = np.random.default_rng(1)
    sociable, noise = rng.normal(size=40), np.triu(rng.normal(size=(40, 40)))
    ties = 20 + sociable + sociable[:, None] + noise + noise.T
    fit = dyad_regression(ties, None, 1, random_intercepts=["ego", "alter", "dyad"])
    assert fit.variances == pytest.approx({"person": sociable.var(), "residual": 1}, rel=0.15)
    assert np.corrcoef(fit.effects["person"], sociable)[0, 1] > 0.95


def test_the_table_alone():
    fit = dyad_regression(NETWORKS, TABLE, 2, fit=False, random_intercepts="dyad")
    assert (fit.target, fit.coefficients.empty) == ("advice", True)
    assert fit.data[["i", "j", ".dyad"]].iloc[0].tolist() == [2, 1, "1_2"]
    assert "Not fitted" in repr(fit)


def test_too_little_memory_is_refused_first(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=100_000))
    with pytest.raises(NetimputeError, match="GB of memory"):
        dyad_regression(NETWORKS, TABLE, 1)


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("frends", {}, "Did you mean 'friends'"),
        (0, {}, "from 1 to 2"),
        ("advice", {"family": "binomial"}, "ties of 0 or 1"),
        ("advice", {"family": "gamma"}, "values above 0"),
        ("advice", {"family": "quasipoisson", "random_intercepts": "ego"}, "need one of"),
        ("advice", {"random_intercepts": ["sender"]}, "no random intercept"),
    ],
)
def test_mistakes_are_named(target, options, words):
    with pytest.raises(NetimputeError, match=words):
        dyad_regression(NETWORKS, TABLE, target, **options)


@settings(max_examples=60)
@given(
    st.integers(1, 8),
    st.integers(0, 1000),
    st.booleans(),
    st.sampled_from(["gaussian", "binomial", "poisson"]),
    st.sets(st.sampled_from(["ego", "alter", "dyad"])),
)
def test_tiny_networks_give_estimates_or_a_plain_error(size, seed, directed, family, intercepts):
    rng = np.random.default_rng(seed)
    ties = rng.choice([0, 1, np.nan], (size, size), p=[0.6, 0.3, 0.1])
    ties = ties if directed else np.triu(ties) + np.triu(ties).T
    table = pd.DataFrame({"x": rng.normal(size=size)})
    try:
        fit = dyad_regression(ties, table, 1, family=family, random_intercepts=intercepts)
    except NetimputeError:
        return
    assert np.isfinite(fit.coefficients["estimate"]).all()


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_complete_separation_is_reported_too(family):
    copy = {"friends": NETWORKS["friends"], "copy": NETWORKS["friends"]}
    assert "copy_tie" in dyad_regression(copy, TABLE, "friends", family=family).separated


def test_a_strong_but_finite_effect_is_not_called_separation():
    rng = np.random.default_rng(1)
    x = rng.normal(size=60)
    ties = rng.logistic(size=(60, 60)) < 3 - 25 * np.abs(x - x[:, None])
    fit = dyad_regression(ties, pd.DataFrame({"x": x}), 1, family="binomial")
    assert not fit.separated
    assert fit.coefficients.loc["x_absdiff", "estimate"] == pytest.approx(-25, rel=0.3)


def test_many_terms_for_few_ties_are_cautioned():
    assert said(dyad_regression(NETWORKS, TABLE, 1, family="binomial"), "little for 22 terms")
    assert not said(dyad_regression(NETWORKS, None, 1, family="binomial"), "little for")


def test_every_term_that_separation_leaves_unknown_is_named():
    """Ties are mutual and lie within one group, so nothing else about a pair can be estimated."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.integers(2, 5, 20), "g": rng.integers(0, 2, 20)})
    inside = table["x"].to_numpy() == 4
    ties = np.triu(rng.random((20, 20)) < 0.3, 1) & inside & inside[:, None]
    fit = dyad_regression({"t": ties | ties.T}, table, "t", family="binomial", directed=True)
    unknown = fit.coefficients.query("std_error > 100").index.drop("(Intercept)")
    assert len(unknown) > 3
    assert set(unknown) <= set(fit.separated)
