"""A network that needs another gets its ties, in whichever order the two were given."""

import numpy as np
import pytest

from netimpute_core import netmice
from tests.chains.studies import completions, random_network


@pytest.mark.parametrize("order", [("knows", "friends"), ("friends", "knows")])
@pytest.mark.parametrize("visit_order", ["networks_first", "random"])
def test_non_respondents_get_about_as_many_ties_as_the_others(order, visit_order):
    rng = np.random.default_rng(0)
    knows = random_network(rng, 60, 0.15)
    truth = {"knows": knows, "friends": knows * (rng.random(knows.shape) < 0.95)}
    silent = np.arange(60) < 18
    fit = netmice(
        None,
        {name: np.where(silent[:, None], np.nan, truth[name]) for name in order},
        m=4,
        maxit=2,
        seed=1,
        directed=True,
        net_dependence={"necessary": [("knows", "friends")]},
        visit_order=visit_order,
    )
    for name, ties in truth.items():
        drawn = np.mean([each.networks[name][silent].sum() for each in completions(fit)])
        assert drawn == pytest.approx(ties[~silent].sum() * 18 / 42, rel=0.3)
