import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from netimpute_core.numerics.matching import match_donors, pick_donor


@given(
    st.lists(st.integers(-4, 4), min_size=1, max_size=9), st.integers(-12, 12), st.integers(1, 11)
)
def test_each_donor_gets_the_chance_that_a_random_order_of_equals_gives(scores, doubled, donors):
    scores, score = np.sort(np.array(scores, dtype=float)), doubled / 2
    distance, places = np.abs(scores - score), min(donors, len(scores))
    reach = np.sort(distance)[places - 1]
    nearer, edge = distance < reach, distance == reach
    expected = (nearer + edge * (places - nearer.sum()) / edge.sum()) / places
    grid = (np.arange(1000) + 0.5) / 1000
    picked = [pick_donor(scores, score, donors, u) for u in grid]
    np.testing.assert_allclose(
        np.bincount(picked, minlength=len(scores)) / 1000, expected, atol=2e-3
    )


def test_scores_that_differ_by_rounding_alone_count_as_equal():
    scores = np.full(1000, 0.3)
    scores[:5] = 0.1 + 0.2
    picked = match_donors(scores, np.ones(2000), 5, np.random.default_rng(1))
    assert len(set(picked)) > 800


def test_a_score_far_outside_gets_the_outermost_donor():
    wanted = np.array([-np.inf, -1e300, 1e300, np.inf])
    picked = match_donors(np.array([2.0, 3.0, 1.0]), wanted, 1, np.random.default_rng(1))
    assert picked.tolist() == [2, 2, 1, 1]
