"""The statistics that the kernels keep running equal a plain recount from the cells known so far."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from netimpute_core.ties.rehearsed.board import make_row
from netimpute_core.ties.rehearsed.covariates import Covariates
from netimpute_core.ties.rehearsed.rehearsal import find_gaps, make_board
from netimpute_core.ties.rehearsed.rehearsal_kernel import FAR, Sample, rehearse
from netimpute_core.ties.rehearsed.statistics import LOG_KNOWN, LOG_TIES, Statistics
from tests.chains.likelihood.fixed import handed_over
from tests.chains.studies import hide, random_network


def of_surroundings(state, i, j, board):
    """`state` has NaN for what is not known yet."""
    tied = (state > 0) * 1
    either, degrees = tied | tied.T, tied.sum(axis=0) + tied.sum(axis=1)
    steps = shortest_path(either, unweighted=True, indices=i)
    within = {k: (steps > 0) & (steps <= k) for k in (2, 3, 4)}
    shared, near = either[i] @ either[j], either[j] @ within[2]
    rarity = (either[i] & either[j]) @ (2 * board.mean_degree / np.maximum(degrees, 1))
    return {
        "reciprocity": tied[j, i],
        "twopath": tied[i] @ tied[:, j] > 0,
        "paths_i_to_j": np.log1p(tied[i] @ tied[:, j]),
        "paths_j_to_i": np.log1p(tied[j] @ tied[:, i]),
        "both_send": np.log1p(tied[i] @ tied[j]),
        "both_receive": np.log1p(tied[:, i] @ tied[:, j]),
        "shared": np.log1p(shared),
        "shared_by_rarity": np.log1p(rarity),
        "any_shared": shared > 0,
        "within_three_steps": within[3][j],
        "within_four_steps": within[4][j],
        "share_of_partners_near": near / (1 + max(tied[j].sum(), tied[:, j].sum(), near)),
        "crowd_within_two": (shared > 0) * (np.log1p(within[2].sum()) - board.usual_crowd),
        "crowd_within_four": within[4][j] * (np.log1p(within[3].sum()) - board.usual_crowd),
        "has_no_partner_i": degrees[i] == 0,
        "has_no_partner_j": degrees[j] == 0,
        "reciprocity_by_shared": tied[j, i] * np.log1p(shared),
    }


def of_knowledge(state, before_row, i, j, board, shared):
    """In an undirected network the kernels only estimate how much of a row is known."""
    tied, others = state > 0, len(state) - 1
    known = np.isfinite(state) & ~np.eye(len(state), dtype=bool)

    def share(person, axis):
        ties, cells = tied.sum(axis)[person], known.sum(axis)[person]
        return board.logs[LOG_TIES, ties] - board.logs[LOG_KNOWN, cells]

    row, left = known[i].sum() / others - 0.5, others - known[i].sum()
    expected = (np.isfinite(before_row).sum() - len(state)) * board.density
    in_group = np.log((np.nansum(before_row) + 10) / (expected + 10))
    return {
        "reverse_unknown": not known[j, i],
        "has_named_nobody": (tied[i].sum() == np.nansum(before_row[i])) * (row + 0.5),
        "activity_i": share(i, 1),
        "popularity_i": share(i, 0),
        "activity_j": share(j, 1),
        "popularity_j": share(j, 0),
        "group_density": in_group,
        "row_known_i": row,
        "row_known_j": known[j].sum() / others,
        "column_known_j": known[:, j].sum() / others,
        "reciprocity_by_activity_j": tied[j, i] * share(j, 1),
        "reverse_unknown_by_shared": (not known[j, i]) * shared,
        "row_known_by_shared": row * shared,
        "row_known_by_activity": row * share(i, 1),
        "row_known_by_popularity": row * share(i, 0),
        "reciprocity_by_activity_i": tied[j, i] * share(i, 1),
        "room": np.log(min(board.limit - tied[i].sum(), left) / left),
    }


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("n", [12, 70])
def test_the_running_statistics_equal_a_plain_recount(n, directed):
    rng = np.random.default_rng(n)
    ties = hide(rng, random_network(rng, n, 3 / n, directed), 0, 30 / n**2, directed)
    ties[:3] = np.nan
    ties = ties if directed else np.maximum(ties, ties.T)
    np.fill_diagonal(ties, 0)
    task, _ = handed_over(None, ties, directed=directed, net_init="sample")
    gaps, state = find_gaps(task), task.current.matrix.astype(float)
    board = make_board(task, gaps)._replace(limit=int(state.sum(axis=1).max()) + 1)
    covariates, fields = Covariates(task, gaps.choices[0]), Statistics._fields
    columns = np.empty((n * n, len(fields) + covariates.pair_count), np.float32)
    sample = Sample(columns, np.empty((n * n, 4), np.int64), np.empty(n * n))
    every = gaps.possible, gaps.possible, gaps.pattern, np.ones(FAR + 1), 1.0, 1
    size = rehearse(board, make_row(board), covariates.pairwise, *every, sample, rng)
    assert size == len(task.senders)

    def put(i, j, value):
        state[i, j] = value
        if not directed:
            state[j, i] = value

    put(*sample.about[:size, :2].T, np.nan)
    sender = None
    for (i, j, tie, _), found in zip(sample.about[:size], columns, strict=False):
        if i != sender:
            sender, before_row = i, state.copy()
        wanted, found = of_surroundings(state, i, j, board), dict(zip(fields, found, strict=False))
        if directed:
            wanted |= of_knowledge(state, before_row, i, j, board, wanted["shared"])
        else:
            found = {name: found[name] for name in wanted}
        assert found == pytest.approx({k: float(v) for k, v in wanted.items()}, abs=1e-5)
        put(i, j, tie)
