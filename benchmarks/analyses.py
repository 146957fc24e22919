"""CPU seconds of the pooled analyses, and what the ready-made models find, in simulated studies.

python benchmarks/analyses.py [pairs] [classes] [ergm] [waves]
"""

import sys
import time

import numpy as np

from netimpute_core import netmice, pool_ergm, pool_regression
from netimpute_core.examples import simulate_school
from netimpute_core.examples.panel import simulate_panel

PAIRS = "friends ~ motivation_ego + motivation_alter + motivation_absdiff + gender_same"
MIXED = "~ motivation + friends_indegree + (1 | class)"
ERGM = "friends ~ edges + mutual + gwesp(0.5) + nodematch(gender) + absdiff(motivation)"
INFLUENCE = "drinking2 ~ drinking1 + friends1_drinking1_alter_mean_out + (1 | class)"
SELECTION = (
    "friends2 ~ friends1_tie + friends1_recip + drinking1_absdiff + drinking1_alter + drinking1_ego"
)


def imputed(size, m, closed_classes):
    """One iteration will do: only the analysis is timed."""
    survey = simulate_school(size, closed_classes=closed_classes)
    options = {"id": "id", "m": m, "maxit": 1, "seed": 1, **survey.constraints}
    return netmice(survey.data, survey.networks, **options)


def timed(what, analyse, fit, formula, **options):
    start = time.process_time()
    found = analyse(fit, formula, **options)
    assert np.isfinite(found.coefficients["std_error"]).all()
    print(f"{what}, m = {fit.m}: {time.process_time() - start:.1f} s, {len(found.failed)} failed")


def pairs():
    pool_regression(imputed(30, 2, False), PAIRS, family="binomial")  # compiles the kernels
    fit = imputed(1_000, 20, False)
    timed("Logistic, 999,000 pairs of 1,000 people", pool_regression, fit, PAIRS, family="binomial")
    timed("Linear, the same pairs", pool_regression, fit, PAIRS)


def classes():
    fit = imputed(1_000, 20, True)
    timed("Linear, 1,000 people in 40 classes", pool_regression, fit, f"score {MIXED}")
    timed("Logistic, the same", pool_regression, fit, f"gender {MIXED}", family="binomial")


def ergm():
    timed("ERGM, 100 people in 4 classes", pool_ergm, imputed(100, 5, True), ERGM)


def waves(runs=30):
    """Twelve classes of 15, with 12% absent at each wave. One process is there, the other not."""
    models = {
        "influence": (INFLUENCE, "gaussian", "friends1_drinking1_alter_mean_out"),
        "selection": (SELECTION, "binomial", "drinking1_absdiff"),
    }
    for truth in ({"influence": 0.4, "selection": 0.0}, {"influence": 0.0, "selection": 0.7}):
        found = {name: [] for name in models}
        for seed in range(runs):
            survey = simulate_panel(12, seed=seed, **truth)
            options = {"id": "id", "seed": seed, "structural": "class", "maxit": 4}
            fit = netmice(survey.data, survey.networks, models=[INFLUENCE, SELECTION], **options)
            whole = netmice(survey.true_data, survey.true_networks, m=2, **options)
            for name, (formula, family, term) in models.items():
                ours, full = (
                    pool_regression(x, formula, family=family).coefficients.loc[term]
                    for x in (fit, whole)
                )
                found[name].append((ours.estimate, full.estimate, ours.p_value < 0.05))
        for name, rows in found.items():
            pooled, complete, share = np.mean(rows, axis=0)
            print(
                f"{truth}: {name} {pooled:.2f} (complete data {complete:.2f}), p < 0.05 in {share:.0%}"
            )


if __name__ == "__main__":
    for each in (pairs, classes, ergm, waves):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()
