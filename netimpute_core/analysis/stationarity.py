"""Two tests on the second half of each trace: for a common drift, and for a chain that stays apart.

A trace is modelled as a level for each chain, one slope, and AR(1) noise. Fifty values say little
about the autocorrelation, so each p-value is averaged over its posterior, with a prior that is learnt
from all traces of the run. Discrete and skewed traces have heavier tails than that model, so a small
p-value must also hold when the values are shuffled.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import softmax, stdtr

from netimpute_core.arrays import FloatArray, IntArray

# A chain that recalls more than this of where it was half a run ago is too slow to pass as noise.
_MOST_MEMORY = 0.02
_GRID = 12
_PRIOR_TRACES = 3  # the weight of an even prior on the autocorrelation, counted in traces
_SHUFFLES, _MOST_SHUFFLED_VALUES = 10_000, 1_000_000
# A short run has too few orders to confirm even a gross fault, so shuffling cannot overrule one.
_MOST_RAISED = 300


@dataclass(frozen=True, eq=False)
class StationarityTests:
    """Test results for each trace. `drift` and `offset` are in standard deviations of its noise.

    `chain` is the one farthest from the rest, counted from 0, and `offset_p` allows for that choice.
    """

    drift: FloatArray
    drift_p: FloatArray
    chain: IntArray
    offset: FloatArray
    offset_p: FloatArray


def check_stationarity(kept: FloatArray, level: float) -> StationarityTests:
    """Test each trace for drift and for a chain apart.

    `kept` is traces × iterations × chains, none flat. P-values below `level` are rechecked.
    """
    _, length, chains = kept.shape
    kept = kept - kept.mean(axis=(1, 2), keepdims=True)
    kept /= kept.std(axis=(1, 2), keepdims=True)
    time = np.linspace(-0.5, 0.5, length)
    slowest = _MOST_MEMORY ** (1 / length)
    grid = np.tanh(np.linspace(0, np.arctanh(slowest), _GRID))
    evidence, drift_p, offset_p = np.stack([_tests(kept, time, rho) for rho in grid], axis=2)
    weights = _posterior(evidence)
    drift_p, offset_p = (weights * drift_p).sum(axis=1), (weights * offset_p).sum(axis=1)
    _recheck(kept, time, drift_p, offset_p, level)

    levels, slope = kept.mean(axis=1), kept.mean(axis=2) @ time / (time @ time)
    noise = kept - levels[:, None] - slope[:, None, None] * time[:, None]
    spread = np.sqrt(np.maximum((noise**2).sum(axis=(1, 2)) / (chains * (length - 1) - 1), 1e-12))
    chain = np.abs(levels).argmax(axis=1)
    offset = levels[np.arange(len(kept)), chain] * chains / max(chains - 1, 1)
    return StationarityTests(slope / spread, drift_p, chain, offset / spread, offset_p)


def _tests(kept: FloatArray, time: FloatArray, rho: float) -> FloatArray:
    """Return the restricted log-likelihood of the autocorrelation `rho`, and both p-values given it."""

    def whiten(series: FloatArray) -> FloatArray:
        first = series[..., :1] * np.sqrt(1 - rho**2)
        return np.concatenate([first, series[..., 1:] - rho * series[..., :-1]], axis=-1)

    _, length, chains = kept.shape
    # The constant and centred time stay orthogonal under whitening.
    values, one, time = whiten(kept.transpose(0, 2, 1)), whiten(np.ones(length)), whiten(time)
    levels, slope = values @ one / (one @ one), values.mean(axis=1) @ time / (time @ time)
    residuals = values - levels[..., None] * one - slope[:, None, None] * time
    df = chains * (length - 1) - 1
    variance = np.maximum((residuals**2).sum(axis=(1, 2)) / df, 1e-12)
    evidence = chains * np.log((1 - rho**2) / (one @ one)) - np.log(time @ time)
    evidence = (evidence - df * np.log(variance)) / 2
    drift_t = np.abs(slope) * np.sqrt(chains * (time @ time) / variance)
    farthest = np.abs(levels - levels.mean(axis=1, keepdims=True)).max(axis=1)
    offset_t = farthest * np.sqrt((one @ one) * chains / max(chains - 1, 1) / variance)
    choices = 1 if chains == 2 else chains
    offset_p = np.minimum(2 * choices * stdtr(df, -offset_t), 1)
    return np.array([evidence, 2 * stdtr(df, -drift_t), offset_p])


def _posterior(evidence: FloatArray) -> FloatArray:
    prior = np.ones(_GRID)
    for _ in range(30):
        posterior: FloatArray = softmax(evidence + np.log(prior), axis=1)
        prior = posterior.sum(axis=0) + _PRIOR_TRACES / _GRID
    return posterior


def _recheck(
    kept: FloatArray, time: FloatArray, drift_p: FloatArray, offset_p: FloatArray, level: float
) -> None:
    """Raise each p-value below `level` to its permutation p-value."""
    for k in np.flatnonzero(np.minimum(drift_p, offset_p) < level):
        shuffled = kept[k].ravel()[_orders(*kept[k].shape)]
        slopes = np.abs((time @ shuffled).sum(axis=1))
        farthest = np.abs(np.ones(len(time)) @ shuffled).max(axis=1)
        for p, statistic in ((drift_p, slopes), (offset_p, farthest)):
            share = np.mean(statistic[1:] >= statistic[0] - 1e-9)
            p[k] = np.clip(share, p[k], _MOST_RAISED * p[k])


@lru_cache(maxsize=1)
def _orders(length: int, chains: int) -> IntArray:
    """Return the real order of a trace's values, followed by a fixed set of permutations."""
    real = np.arange(length * chains)
    count = max(1, min(_SHUFFLES, _MOST_SHUFFLED_VALUES // len(real)))
    shuffles = np.random.default_rng(0).permuted(np.tile(real, (count, 1)), axis=1)
    return np.vstack([real, shuffles]).reshape(-1, length, chains)
