"""Results to analyse: real runs of the examples, and made-up ones with given imputations."""

from functools import cache

import numpy as np

from netimpute_core.chains.result import Fit
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.state import ChainState
from netimpute_core.examples import EXAMPLES
from netimpute_core.study.build import build_study
from tests.ui.support import HOSTILE_NAME


@cache
def example_fit(name="firm", m=3, maxit=8):
    return run_chains(EXAMPLES[name].study, make_settings(m=m, maxit=maxit, seed=1))


@cache
def hostile_fit():
    """The firm, with a variable, a network, a category and a person named like markup."""
    survey = EXAMPLES["firm"].survey
    data = survey.data.rename(columns={"age": HOSTILE_NAME})
    data = data.replace({"hr": HOSTILE_NAME, "P01": HOSTILE_NAME})
    study = build_study(data, {f"{HOSTILE_NAME}!": survey.networks["friends"]}, id="id")
    return run_chains(study, make_settings(m=2, maxit=8, seed=1))


def fit_with(study, imputations, **options):
    """`imputations` has, for each one, the values of each target's gaps."""
    chains = tuple(
        ChainState({k: np.asarray(v, float) for k, v in each.items()}, record=np.empty((1, 0)))
        for each in imputations
    )
    settings = make_settings(m=len(chains), maxit=1, **options)
    return Fit(study, settings, None, dict.fromkeys(imputations[0], "sample"), (), (), chains)
