"""Bias and coverage of pooled estimates in simulated surveys: `python benchmarks/inference.py`.

About a quarter give neither the outcome y nor their nominations, more often those low on w.
Bias is against the same regression before anything was hidden, as a share of the true coefficient.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit
from threadpoolctl import threadpool_limits

from netimpute_core import complete_netmice, netmice, pool, pool_regression

INDEGREE, PEERS = "friends_indegree", "friends_x_alter_mean_out"
EFFECTS = {"x": 0.5, "z": 0.4, INDEGREE: 0.15, PEERS: 0.6, "x:z": 0.3}
HOMOPHILY = {"same group": 1.4, "distance in x": -0.4}


@dataclass(frozen=True)
class Design:
    people: int = 100
    terms: tuple = ("x", "z", INDEGREE)
    gaps: tuple = ("z",)
    idle_variables: int = 0
    directed: bool = True
    logistic: bool = False
    items: int = 0  # of which y is the mean


DESIGNS = {
    "40 people": Design(people=40),
    "300 people": Design(people=300),
    "20 idle variables": Design(idle_variables=20),
    "undirected": Design(directed=False),
    "logistic": Design(people=200, logistic=True),
    "interaction": Design(terms=("x", "z", "x:z")),
    "peer effect": Design(terms=("x", "z", PEERS), gaps=("x", "z")),
    "a scale with its items": Design(items=4),
    "homophily": Design(terms=(), gaps=("x",)),
}


def people(rng, design):
    n = design.people
    w = rng.normal(size=n)
    x = 0.6 * w + 0.8 * rng.normal(size=n)
    data = pd.DataFrame({"w": w, "x": x, "z": 0.4 * x + rng.normal(size=n)})
    data["group"] = rng.choice(list("abc"), n)
    for k in range(design.idle_variables):
        data[f"idle{k}"] = rng.normal(size=n)
    return data


def pair_terms(data):
    group, x = data["group"].to_numpy(str), data["x"].to_numpy(float)
    return np.stack([group[:, None] == group, np.abs(x[:, None] - x)], axis=-1)


def network(rng, design, data):
    n = len(data)
    odds = np.log(3 / n) + pair_terms(data) @ list(HOMOPHILY.values())
    # A dyadic regression's standard errors hold only if ties are independent.
    if design.terms:
        popularity = rng.normal(0, 0.5, n)
        activity = rng.normal(0, 0.3, n) if design.directed else popularity
        odds = odds + activity[:, None] + popularity
    ties = rng.random((n, n)) < expit(odds)
    if not design.directed:
        ties = np.triu(ties) | np.triu(ties).T
    elif design.terms:
        ties |= ties.T & (rng.random((n, n)) < 0.35)
    np.fill_diagonal(ties, False)
    return ties.astype(float)


def person_terms(data, ties):
    named = np.where(ties.any(axis=1), ties.sum(axis=1), np.nan)
    derived = {INDEGREE: ties.sum(axis=0), PEERS: ties @ data["x"] / named}
    return data.assign(**derived, **{"x:z": data["x"] * data["z"]})


def hide(rng, design, data, ties):
    absent = rng.random(len(data)) < expit(-1.2 - 0.7 * data["w"].to_numpy())
    data, ties = data.copy(), ties.copy()
    ties[absent] = np.nan
    if not design.directed:
        ties[:, absent] = np.nan
    np.fill_diagonal(ties, 0)
    for name in data.filter(regex="^y"):
        data[name] = data[name].mask(absent)
    for name in design.gaps:
        data[name] = data[name].mask(rng.random(len(data)) < 0.15)
    return data, {"friends": ties}


def dyadic_fit(data, ties):
    pairs = ~np.eye(len(data), dtype=bool)
    terms = pd.DataFrame(pair_terms(data)[pairs], columns=list(HOMOPHILY))
    return sm.Logit(np.asarray(ties)[pairs], sm.add_constant(terms)).fit(disp=False)


def survey(design, seed, with_formula, **options):
    """By term: the true coefficient, its estimate without gaps, and the pooled result."""
    rng = np.random.default_rng(seed)
    data = people(rng, design)
    ties = network(rng, design, data)
    options |= {"seed": seed, "ncores": 1}
    if not design.terms:
        models = ["friends ~ group_same + x_absdiff"] if with_formula else None
        fit = netmice(*hide(rng, design, data, ties), models=models, **options)
        done = [complete_netmice(fit, k + 1) for k in range(fit.m)]
        each = [dyadic_fit(d.data, d.networks["friends"]) for d in done]
        pooled = pool([f.params for f in each], [f.bse for f in each])
        return compare(pd.Series(HOMOPHILY), dyadic_fit(data, ties).params, pooled)
    truth = pd.Series(EFFECTS)[list(design.terms)]
    terms = person_terms(data, ties)[truth.index]
    signal = (terms - terms.mean()).fillna(0) @ truth
    if design.logistic:
        data["y"] = (rng.random(len(data)) < expit(signal)).astype(float)
    else:
        data["y"] = signal + rng.normal(0, 0.7, len(data))
    if design.items:
        noise = rng.normal(0, 0.7, (len(data), design.items))
        for k, each in enumerate((noise - noise.mean(axis=1, keepdims=True)).T):
            data[f"y_item{k}"] = data["y"] + each
    family = sm.families.Binomial() if design.logistic else sm.families.Gaussian()
    whole = sm.GLM(data["y"], sm.add_constant(terms), family, missing="drop").fit()
    formula = "y ~ " + " + ".join(design.terms)
    models = [formula] if with_formula else None
    fit = netmice(*hide(rng, design, data, ties), models=models, **options)
    pooled = pool_regression(fit, formula, family="binomial" if design.logistic else "gaussian")
    return compare(truth, whole.params, pooled.coefficients)


def compare(truth, without_gaps, pooled):
    pooled = pooled.loc[truth.index]
    return pd.DataFrame(
        {
            "bias": (pooled["estimate"] - without_gaps[truth.index]) / truth,
            "coverage": truth.between(pooled["ci_low"], pooled["ci_high"]),
        }
    )


def summary(design, runs, with_formula, **options):
    found = pd.concat([survey(design, seed, with_formula, **options) for seed in range(runs)])
    by_term = found.groupby(level=0, sort=False)
    return by_term.mean().assign(bias_se=by_term["bias"].sem())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", action="append", choices=DESIGNS)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--maxit", type=int, default=8)
    arguments = parser.parse_args()
    for name in arguments.design or DESIGNS:
        tables = {
            label: summary(DESIGNS[name], arguments.runs, given, m=5, maxit=arguments.maxit)
            for label, given in (("with the formula", True), ("without", False))
        }
        table = pd.concat(tables, axis=1).rename_axis(name)
        print(table.to_string(float_format="{:.0%}".format), end="\n\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
