"""What if the absent differ from those like them: move a finished chain's imputations, once.

The chain itself runs unshifted, so that a shift can neither grow nor spread to other variables.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.signed import target_parts
from netimpute_core.study.study import Study
from netimpute_core.ties.known import KnownTies

Redraw = Callable[[], FloatArray]

_MOST_REDRAWS = 200
LARGEST_LOG_ODDS, LARGEST_FACTOR = 4.0, 20.0  # beyond these, the redraws would not do


def check_shifts(study: Study, shifts: Mapping[str, float]) -> dict[str, float]:
    """By target, without those that change nothing. A signed network's counts for both its parts."""
    found: dict[str, float] = {}
    for name, amount in shifts.items():
        targets = target_parts(study, name)
        if not set(targets) & set(study.incomplete):
            raise NetimputeError(f"Nothing of '{name}' is imputed, so leave it out of shift.")
        if name in (*study.design.derived, *study.design.group_level):
            what = "computed" if name in study.design.derived else "the same for a whole group"
            raise NetimputeError(
                f"'{name}' is {what}, so it cannot be shifted for those who did not answer. Shift "
                "one of the variables that are drawn for each person."
            )
        levels = study.attributes[name].levels if name in study.attributes else None
        if name not in study.attributes and not 0 <= amount <= LARGEST_FACTOR:
            raise NetimputeError(
                f"The shift of the network '{name}' multiplies the odds of its imputed ties. Give a "
                f"number from 0 to {LARGEST_FACTOR:g}, such as 0.5 for half; got {amount:g}."
            )
        if levels is not None and len(levels) != 2:
            raise NetimputeError(
                f"'{name}' has {len(levels)} categories, so there is no one direction to shift it in. "
                "Shift a number, a variable with two categories, or a network."
            )
        if levels is not None and abs(amount) > LARGEST_LOG_ODDS:
            raise NetimputeError(
                f"The shift of '{name}' is added to the log odds of '{levels[1]}'. Give a number "
                f"from -{LARGEST_LOG_ODDS:g} to {LARGEST_LOG_ODDS:g}; got {amount:g}."
            )
        if amount != (0 if name in study.attributes else 1):
            found |= {target: amount for target in targets if target in study.incomplete}
    return found


def shifted_numbers(
    target: Attribute, values: FloatArray, amount: float, rng: np.random.Generator
) -> FloatArray:
    """An ordinal or a count goes to one of the two nearest possible values, so that on average it moves
    by `amount`, but not beyond the ends of its scale.
    """
    if target.kind == "continuous":
        return values + amount
    if target.kind == "count":
        return np.maximum(np.floor(values + amount + rng.random(len(values))), 0.0)
    places = np.interp(values + amount, target.scores, np.arange(len(target.scores)))
    return target.scores[(places + rng.random(len(values))).astype(np.int64)]


def shifted_codes(
    codes: FloatArray, log_odds: float, redraw: Redraw, rng: np.random.Generator
) -> FloatArray:
    """Add to each person's log odds, by rejecting some draws of the other category. Any method will do."""
    codes, open_ = codes.copy(), np.ones(len(codes), np.bool_)
    for _ in range(_MOST_REDRAWS):
        open_ &= np.log(rng.random(len(codes))) > log_odds * codes - max(log_odds, 0)
        if not open_.any():
            break
        codes[open_] = redraw()[open_]
    return codes


def shifted_ties(
    known: KnownTies, values: FloatArray, factor: float, redraw: Redraw, rng: np.random.Generator
) -> FloatArray:
    """Multiply the odds that a gap holds a tie: drop ties at random, or add some from further draws."""
    free, values = known.open & ~known.required, values.copy()
    tied, cells = np.flatnonzero(free & (values > 0)), np.count_nonzero(free)
    expected = cells * factor * len(tied) / max(cells + (factor - 1) * len(tied), 1e-9)
    lacking = int(expected + rng.random()) - len(tied)
    if lacking <= 0:
        values[rng.permutation(tied)[:-lacking]] = 0
        return values
    ends = [known.senders, known.receivers][: 1 if known.directed else 2]
    sent = known.sure_ties + sum(
        np.bincount(each[tied], minlength=len(known.cells)) for each in ends
    )
    for _ in range(_MOST_REDRAWS):
        further = redraw()
        for gap in rng.permutation(np.flatnonzero(free & (further > 0) & (values == 0))):
            people = [each[gap] for each in ends]
            if known.limit is None or (sent[people] < known.limit).all():
                values[gap], lacking = further[gap], lacking - 1
                sent[people] += 1
                if not lacking:
                    return values
    raise NetimputeError(
        f"The odds of the imputed ties in '{known.name}' cannot be multiplied by {factor:g}: its limit, "
        "its rules or its model leave too little room. Give a smaller shift."
    )
