import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core.dyads.endogenous import Decay, endogenous_design
from netimpute_core.dyads.terms import attribute_terms, dyad_design, network_terms
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.build import build_study
from netimpute_core.ties.bitsets import seating_of, tie_bits
from netimpute_core.ties.gibbs import fit_ties
from netimpute_core.ties.gibbs_kernel import LIVE_TERMS, Predictor, sweep
from netimpute_core.ties.task import Ridge
from tests.chains.studies import random_network
from tests.support import paper_example, reference_json

FITS = reference_json("selection/tie_model.json")


@pytest.mark.parametrize("ridge", ["none", "fixed", "epv"])
@pytest.mark.parametrize("model", FITS)
def test_the_fit_equals_r_without_the_weak_prior(model, ridge):
    case, binary = FITS[model][ridge], model == "friends_logistic"
    networks = paper_example()[1]
    ties, other = ("friends", "advice") if binary else ("advice", "friends")
    rows = np.nonzero(np.isfinite(networks[ties]) & ~np.eye(40, dtype=bool))
    filled = {name: np.nan_to_num(each) for name, each in networks.items()}
    attributes = build_study(paper_example(missing=False)[0], None).attributes.values()
    terms = [
        *network_terms(other, filled[other]),
        *(t for a in attributes for t in attribute_terms(a)),
    ]
    by_name = {term.name: term for term in terms}
    x = np.hstack(
        [
            endogenous_design(case["terms"][1:3], filled[ties], *rows, Decay()),
            dyad_design([by_name[name] for name in case["terms"][3:]], *rows),
        ]
    )
    penalty = Ridge(case["ridge"]["lambda"], case["ridge"]["scale"] == "epv")
    fit = fit_ties(x, filled[ties][rows], np.ones(len(x)), binary, penalty, prior_sd=np.inf)
    np.testing.assert_allclose(fit.estimate, case["estimate"], atol=1e-6)

    class Unit:
        """A draw is linear in its normal numbers, so unit vectors give its exact spread."""

        def __init__(self, k):
            self.standard_normal = lambda size: np.eye(size)[k]

    deviations = [fit.draw(Unit(k)) - fit.estimate for k in range(len(case["terms"]))]
    np.testing.assert_allclose(
        np.linalg.norm(deviations, axis=0), case["draw_sd"], atol=1e-3 if binary else 1e-6
    )


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    n=st.sampled_from([3, 12, 70]),
    directed=st.booleans(),
    limit=st.sampled_from([4, 99]),
)
def test_the_running_statistics_equal_a_plain_recount(seed, n, directed, limit):
    rng = np.random.default_rng(seed)
    ties = random_network(rng, n, min(3 / n, 0.5), directed).astype(np.uint8)
    cells = np.argwhere(~np.eye(n, dtype=bool) if directed else np.triu(np.ones((n, n)), 1))
    senders, receivers = rng.permutation(cells)[:80].T.astype(np.int32, order="C")
    count, sides, decay = len(senders), 1 if directed else 2, Decay(0.5, 0.9, 1.3)
    factors = np.array(
        [[False] * 6, [True, True] + [False] * 4, [False, False, True] + [False] * 3]
    )
    predictor = Predictor(rng.normal(0, 1, 6), factors, rng.normal(0, 1, (3, sides, count)))
    order, uniform = rng.permutation(count), rng.random(count)

    expected = ties.copy()
    for cell in order:
        ends = np.array([senders[cell], receivers[cell]])
        i, j = ends[:sides], ends[::-1][:sides]
        if not expected[i[0], j[0]] and expected[i].sum(axis=1).max() >= limit:
            continue
        terms = endogenous_design(LIVE_TERMS, expected, i, j, decay)
        products = np.array([terms[:, each].prod(axis=1) for each in factors])
        odds = terms @ predictor.live + (predictor.by_cell[:, :, cell] * products).sum(axis=0)
        expected[i, j] = uniform[cell] < np.mean(1 / (1 + np.exp(-odds)))

    seating = seating_of(Blocks.single(n))
    bits, none = tie_bits(seating, n, *np.nonzero(ties)), np.empty(0)
    visits = senders, receivers, np.zeros(count, bool), order, uniform
    sweep(ties, bits, seating, *visits, predictor, np.array([0.5, 0.9, 1.3]), limit, none, none, 5)
    np.testing.assert_array_equal(ties, expected)
    np.testing.assert_array_equal(bits, tie_bits(seating, n, *np.nonzero(expected)))
