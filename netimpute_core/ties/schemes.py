"""Every tie model, declared once. Other code asks a scheme what it does, and never for its name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from netimpute_core.arrays import FloatArray
from netimpute_core.ties.gibbs import draw_by_gibbs
from netimpute_core.ties.rehearsed.draw import draw_rehearsed
from netimpute_core.ties.rehearsed.statistics import LIVE_IN_FORMULAS
from netimpute_core.ties.simultaneous import draw_simultaneously
from netimpute_core.ties.task import TieTask


@dataclass(frozen=True)
class Scheme:
    """`draw` gives a value for each gap of a task. `words` name it in a methods section.

    A scheme that draws `all_at_once` uses a univariate method or random intercepts, and cannot keep
    to a nomination limit. One that `sweeps` reads `net_sweeps` and `net_ridge`. One that `shrinks`
    keeps all predictors. With `own_terms` it ignores `net_endo_terms`, and a formula may name these.
    One that is not `published` is no part of Krause's method.
    """

    name: str
    description: str
    words: str
    draw: Callable[[TieTask], FloatArray]
    all_at_once: bool = False
    sweeps: bool = False
    shrinks: bool = False
    own_terms: tuple[str, ...] = ()
    published: bool = True


REHEARSED = Scheme(
    "rehearsed",
    "Hide known ties as the real ones are hidden, learn to recover them, then fill in.",
    "a penalised logistic regression on shared partners, degrees and any ties in return, trained "
    "to recover observed ties hidden in the same pattern as the missing ones",
    draw_rehearsed,
    shrinks=True,
    own_terms=LIVE_IN_FORMULAS,
    published=False,
)
GIBBS = Scheme(
    "gibbs",
    "Redraw one tie at a time from a model of the observed ties, as in the paper.",
    "tie-wise Gibbs updates",
    draw_by_gibbs,
    sweeps=True,
)
SIMULTANEOUS = Scheme(
    "simultaneous",
    "Draw all ties at once, by the method chosen for the network.",
    "simultaneous draws of all ties",
    draw_simultaneously,
    all_at_once=True,
)
SCHEMES = {each.name: each for each in (REHEARSED, GIBBS, SIMULTANEOUS)}
