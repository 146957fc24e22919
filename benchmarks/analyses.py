"""CPU seconds of the pooled analyses, on simulated studies whose gaps are filled at random.

python benchmarks/analyses.py [pairs] [classes] [ergm]
"""

import sys
import time

import numpy as np

from netimpute_core import netmice, pool_ergm, pool_regression
from netimpute_core.examples import simulate_school

PAIRS = "friends ~ motivation_ego + motivation_alter + motivation_absdiff + gender_same"
MIXED = "~ motivation + friends_indegree + (1 | class)"
ERGM = "friends ~ edges + mutual + gwesp(0.5) + nodematch(gender) + absdiff(motivation)"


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


if __name__ == "__main__":
    for each in (pairs, classes, ergm):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()
