"""One short run of the example that has every kind of design, for the tests of what follows a run."""

from functools import cache

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES


@cache
def cohort_fit():
    return run_chains(EXAMPLES["cohort"].study, make_settings(m=2, maxit=2, seed=1))
