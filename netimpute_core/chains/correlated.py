"""Attributes that all but fix each other: one question in several waves, or a scale and its items.

Where a person lacks several, each would be drawn from the others, and they would keep their random
start. So twins are visited in a row, and each is drawn without the later ones that she lacks too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.numerics.penalised import standardisation
from netimpute_core.study.attributes import Attribute

# Two variables hold each other only if they are very close. The items of a battery, which go missing
# together, do so by their number.
_CLOSE, _RELATED, _FEWEST_IN_BATTERY = 0.9, 0.6, 3
_UNEXPLAINED = 0.1  # at most this share of a variable's variance, if it follows from others
_FEWEST_SHARED_GAPS = 5
_MOST_PARTS = 40
_MOST_PATTERNS = 6  # each costs a fit at every visit
_FEWEST_PAIRS = 10


def twin_groups(
    targets: Sequence[Attribute],
    complete: Sequence[Attribute],
    in_formula: Mapping[str, Collection[str]],
) -> list[list[str]]:
    """Each in its order of visits. `in_formula` has what the targets with a formula are built on."""
    if len(targets) < 2:
        return []
    missing = np.array([each.missing for each in targets], np.float32)
    everything, shared = [*targets, *complete], missing @ missing.T
    with_all = correlations(everything)[: len(targets)]
    closeness = with_all[:, : len(targets)]
    fewer_gaps = np.minimum.outer(shared.diagonal(), shared.diagonal())
    together = (2 * shared >= fewer_gaps) & ~np.eye(len(targets), dtype=np.bool_)
    related = together & (shared >= _FEWEST_SHARED_GAPS) & (closeness > _RELATED)
    in_battery = related.sum(axis=1, keepdims=True) + 1 >= _FEWEST_IN_BATTERY
    stuck = ((closeness > _CLOSE) & (shared > 0)) | (related & in_battery)
    for k in np.flatnonzero(together.any(axis=1)).tolist():
        # A complete variable can be the link, as a pretest is between a posttest and the gain.
        offered = [*np.flatnonzero(together[k]), *range(len(targets), len(everything))]
        others = np.array(sorted(offered, key=lambda j: -with_all[k, j])[:_MOST_PARTS])
        parts = others[_parts(targets[k], [everything[j] for j in others])]
        stuck[k, parts[parts < len(targets)]] = True
    count, labels = connected_components(stuck, directed=False)
    groups = [list(compress(targets, labels == each)) for each in range(count)]
    return [_in_order(group, in_formula) for group in groups if len(group) > 1]


def near_repeats(attributes: Sequence[Attribute]) -> dict[str, set[str]]:
    """For each attribute, the others that say nearly the same."""
    names = [each.name for each in attributes]
    close = zip(names, correlations(attributes) > _CLOSE, strict=True)
    return {name: set(compress(names, row)) - {name} for name, row in close}


def follows_from(target: Attribute, others: Sequence[Attribute]) -> bool:
    """Whether these all but fix the target, as its items do a scale."""
    return bool(_parts(target, others))


def _parts(target: Attribute, others: Sequence[Attribute]) -> list[int]:
    """The places of those `others` from which the target nearly follows. The closest come first."""
    known = ~target.missing
    blocks: list[FloatArray] = []
    for each in others:
        wider, both = [*blocks, each.design()], known & ~each.missing
        if both.sum() < _FEWEST_PAIRS + 2 * sum(block.shape[1] for block in wider):
            break
        known, blocks = both, wider
    if not blocks:
        return []
    x, y = _standardised(np.hstack(blocks)[known]), _standardised(target.design()[known])
    slopes = np.linalg.lstsq(x, y, rcond=1e-6)[0]
    unexplained = np.square(y - x @ slopes).sum(axis=0) / (len(y) - 1 - x.shape[1])
    follows = (unexplained < _UNEXPLAINED) & y.any(axis=0)
    # Well beyond what chance gives a slope, and beyond rounding.
    matters = np.abs(slopes) > 0.01 + 4 * np.sqrt(unexplained / len(y))
    owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    return np.unique(owners[(matters & follows).any(axis=1)]).tolist()


def _standardised(columns: FloatArray) -> FloatArray:
    center, factor = standardisation(columns)
    return (columns - center) * factor


def lacking_patterns(
    target: Attribute, later: Sequence[Attribute]
) -> dict[frozenset[str], BoolArray]:
    """The target's gaps, by which `later` twins to do without. A rare pattern joins a part of it."""
    if not later:
        return {frozenset(): np.ones(target.missing.sum(), np.bool_)}
    lacked = [
        frozenset(each.name for each in later if each.missing[person])
        for person in np.flatnonzero(target.missing)
    ]
    common = [each for each, _ in Counter(filter(None, lacked)).most_common(_MOST_PATTERNS)]
    used = [max((p for p in (*common, frozenset()) if p <= each), key=len) for each in lacked]
    return {
        pattern: np.array([each == pattern for each in used]) for pattern in dict.fromkeys(used)
    }


def _in_order(group: list[Attribute], in_formula: Mapping[str, Collection[str]]) -> list[str]:
    """The first sets the values that the others follow, so what a formula names leads.

    Fewer gaps first makes for few patterns, and a category goes before its dummies.
    """
    names, named = {each.name for each in group}, set().union(*in_formula.values())

    def turn(twin: Attribute) -> tuple[int, int, int]:
        needs_twin = names.intersection(in_formula.get(twin.name, ())) - {twin.name}
        stage = 1 if needs_twin else 0 if twin.name in named else 2
        return stage, int(twin.missing.sum()), -len(np.unique(twin.values))

    return [each.name for each in sorted(group, key=turn)]


def correlations(attributes: Sequence[Attribute]) -> FloatArray:
    """Absolute correlations of the numbers or codes, each over the people who have both."""
    if not attributes:
        return np.empty((0, 0))
    values = np.array([each.values for each in attributes])
    known = np.isfinite(values).astype(np.float64)
    means = np.nansum(values, axis=1) / np.maximum(known.sum(axis=1), 1)
    centred = np.nan_to_num(values - means[:, None])
    pairs, sums = known @ known.T, centred @ known.T
    with np.errstate(all="ignore"):
        spread = pairs * (centred**2 @ known.T) - sums**2
        correlation = (pairs * (centred @ centred.T) - sums * sums.T) / np.sqrt(spread * spread.T)
    return np.where(np.isfinite(correlation) & (pairs >= _FEWEST_PAIRS), np.abs(correlation), 0.0)
