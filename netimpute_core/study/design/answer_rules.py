"""Totals, bounds and filters together: what they leave open for each person, and who breaks them."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.design.declarations import StudyDesign
from netimpute_core.study.design.expressions import Expression, Range, overlap, parse_expression
from netimpute_core.study.design.filters import Filter, read_filter, telling_numbers
from netimpute_core.study.design.scales import Scale, slack

Numbers = Mapping[str, FloatArray]  # by variable and person; NaN if not settled
Ranges = dict[str, tuple[FloatArray, FloatArray]]

# What unsettled variables are taken to be: like the observed ones, of their sign, or anything possible.
AS_OBSERVED, SAME_SIGN, ANYTHING = range(3)
_MOST_ROUNDS = 12
_MOST_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Relation:
    """`name` less `expression` lies within `margin`, for all but the `exempt` people."""

    name: str
    expression: Expression
    margin: Range
    text: str
    exempt: BoolArray

    @property
    def names(self) -> tuple[str, ...]:
        return self.name, *self.expression.names


@dataclass(frozen=True, eq=False)
class Breach:
    """The observed answers of `people` cannot keep the rule about `name`, given in `text`."""

    name: str
    text: str
    people: BoolArray


class AnswerRules:
    """The rules of some variables that no rule links to any other.

    `order` has each variable after those that it is computed from or filtered by. `skipped` says to
    whom each surely does not apply, and `demands` for whom a filter must be passed because they
    answered what follows it. Where observed answers break a rule, it is among the `breaches`, and
    does not bind that person.
    """

    def __init__(
        self,
        design: StudyDesign,
        attributes: Mapping[str, Attribute],
        away: Mapping[str, BoolArray],
    ) -> None:
        self.size = len(next(iter(attributes.values())).values)
        self.scales = {name: Scale.of(each) for name, each in attributes.items()}
        self.observed = {k: self.scales[k].numbers(each.values) for k, each in attributes.items()}
        self.known = {name: each.known for name, each in attributes.items()}
        self.away = {name: away.get(name, np.zeros(self.size, np.bool_)) for name in attributes}
        self.derived = {
            k: parse_expression(x) for k, x in design.derived.items() if k in attributes
        }
        self.filters = {
            name: [
                *(
                    read_filter(attributes[source], answers, self.scales[source])
                    for source, answers in design.applies_if.get(name, {}).items()
                ),
                *map(Filter, self.derived[name].names if name in self.derived else ()),
            ]
            for name in attributes
        }
        self.order = in_order({k: [x.source for x in each] for k, each in self.filters.items()})
        self._has_floor = {k for k, each in design.bounds.items() if isinstance(each[0], float)}
        self.breaches: list[Breach] = []
        self.skipped = self._find_skipped()
        self.required, self.demands = self._find_demands()
        self.relations: list[Relation] = []
        self._add_relations(list(self._relations(design)))

    @cached_property
    def items(self) -> dict[str, Expression]:
        """Each derived variable in terms of variables that are drawn."""
        return {name: each.expanded(self.derived) for name, each in self.derived.items()}

    def applies(self, numbers: Numbers, people: IntArray) -> dict[str, BoolArray]:
        """To which of these people each variable surely applies, by what is settled for them."""
        found: dict[str, BoolArray] = {}
        for name in self.order:
            sure = ~self.away[name][people]
            for each in self.filters[name]:
                sure &= found[each.source]
                if not each.unconditional:
                    sure &= each.passes(numbers[each.source])
            found[name] = sure | self.required[name][people]
        return found

    def computed(self, numbers: Numbers) -> dict[str, FloatArray]:
        """Everybody's numbers, with each derived one that was not observed computed from its inputs."""
        found = dict(numbers)
        for name in (name for name in self.order if name in self.derived):
            found[name] = np.where(
                self.known[name], self.observed[name], self.derived[name].at(found)
            )
        return found

    def ranges(
        self, numbers: Numbers, people: IntArray, guess: int = ANYTHING, free: str = ""
    ) -> Ranges:
        """What each variable can still be, for people whose `numbers` these are.

        `guess` says what is assumed of unsettled variables; of the one that is `free`, at most its
        sign. Where the rules cannot be kept, some lowest value is above its highest.
        """
        applies, ranges = self.applies(numbers, people), {}
        # Only a square or a quotient needs a sign to be solved.
        of_free = ANYTHING if all(each.expression.linear for each in self.relations) else SAME_SIGN
        whole = {
            name: guess == AS_OBSERVED and name != free and name not in self.derived and scale.whole
            for name, scale in self.scales.items()
        }
        for name, values in numbers.items():
            span = self._assumed(name, max(guess, of_free) if name == free else guess)
            for demand, bound in self.demands[name]:
                low, high = overlap(span, demand.span)
                span = np.where(bound[people], low, span[0]), np.where(bound[people], high, span[1])
            unsettled = np.isnan(values)
            ranges[name] = (
                np.where(unsettled, span[0], values),
                np.where(unsettled, span[1], values),
            )
        binding = [
            np.logical_and.reduce([~each.exempt[people], *(applies[k] for k in each.names)])
            for each in self.relations
        ]
        for _ in range(_MOST_ROUNDS if len(self.relations) > 1 else 2):
            changed = False
            for relation, binds in zip(self.relations, binding, strict=True):
                for name, span in _implied(relation, ranges):
                    changed |= self._narrow(name, span, binds, numbers[name], whole[name], ranges)
            if not changed:
                break
        return ranges

    def broken(self, numbers: Numbers, people: IntArray) -> BoolArray:
        """For which of these people the settled numbers leave no way to keep the rules."""
        broken = impossible(self.ranges(numbers, people))
        for name, demands in self.demands.items():
            for demand, bound in demands:
                broken |= bound[people] & ~np.isnan(numbers[name]) & ~demand.passes(numbers[name])
        return broken

    def _narrow(
        self,
        name: str,
        span: Range,
        binds: BoolArray,
        settled: FloatArray,
        whole: bool,
        ranges: Ranges,
    ) -> bool:
        before = ranges[name]
        low, high = overlap(before, span)
        tight = self.scales[name].tightened((low, high), whole)
        unsettled = np.isnan(settled)
        low, high = np.where(unsettled, tight[0], low), np.where(unsettled, tight[1], high)
        # Rounding alone must neither move a settled number nor leave a range empty.
        with np.errstate(invalid="ignore"):
            empty = low > high + slack(high)
        moves = binds & (before[0] <= before[1]) & (unsettled | empty)
        high = np.where(empty, high, np.maximum(low, high))
        ranges[name] = np.where(moves, low, before[0]), np.where(moves, high, before[1])
        return bool((moves & ((low != before[0]) | (high != before[1]))).any())

    def _assumed(self, name: str, guess: int) -> Range:
        scale = self.scales[name]
        if guess == ANYTHING or name in self.derived or scale.steps is not None:
            return scale.possible
        if guess == AS_OBSERVED:
            return scale.seen[0], scale.seen[-1]
        return (
            (0.0, np.inf) if scale.seen[0] >= 0 and name not in self._has_floor else scale.possible
        )

    def _find_skipped(self) -> dict[str, BoolArray]:
        skipped: dict[str, BoolArray] = {}
        self._excused: dict[str, BoolArray] = {}
        numbers = self.computed(self.observed)
        for name in self.order:
            out = self.away[name].copy()
            for each in self.filters[name]:
                values = numbers[each.source]
                fails = skipped[each.source] | (~np.isnan(values) & ~each.passes(values))
                self._note(name, each, fails & self.known[name] & ~out)
                out |= fails
            if name in self.derived:  # as 0 / 0 is
                settled = [~np.isnan(numbers[source]) for source in self.derived[name].names]
                out |= np.logical_and.reduce(settled) & np.isnan(numbers[name])
            skipped[name], self._excused[name] = out & ~self.known[name], out & self.known[name]
        return skipped

    def _find_demands(
        self,
    ) -> tuple[dict[str, BoolArray], dict[str, list[tuple[Filter, BoolArray]]]]:
        required = {name: known.copy() for name, known in self.known.items()}
        demands: dict[str, list[tuple[Filter, BoolArray]]] = {name: [] for name in self.order}
        for name in self.order[::-1]:
            for each in self.filters[name]:
                bound, earlier = required[name] & ~self._excused[name], demands[each.source]
                tried = telling_numbers([each, *(other for other, _ in earlier)])
                left = bound[:, None] & each.passes(tried)
                for other, theirs in earlier:
                    left &= ~theirs[:, None] | other.passes(tried)
                self._note(name, each, bound & ~left.any(axis=1))
                bound = np.asarray(left.any(axis=1))
                required[each.source] |= bound
                if not each.unconditional:
                    earlier.append((each, bound & ~self.known[each.source]))
        return required, demands

    def _note(self, name: str, broken: Filter, people: BoolArray) -> None:
        if people.any():
            text = f"'{name}' applies only if '{broken.source}' {broken.text}"
            self.breaches.append(Breach(name, text, people))

    def _relations(self, design: StudyDesign) -> Iterator[Relation]:
        """Totals first and plain bounds next, so that a breach is laid to the least certain rule."""
        nobody = np.zeros(self.size, np.bool_)
        for name in (name for name in self.order if name in self.derived):
            rounding, text = self._rounding(name), f"'{name}' is {design.derived[name]}"
            yield Relation(name, self.derived[name], (-rounding, rounding), text, nobody)
        sides = ("at least", (0.0, np.inf)), ("at most", (-np.inf, 0.0))
        for kind in (float, str):
            for name in (name for name in self.order if name in design.bounds):
                for bound, (words, margin) in zip(design.bounds[name], sides, strict=True):
                    if isinstance(bound, float | str) and isinstance(bound, kind):
                        text = f"'{name}' is {words} {as_written(bound)}"
                        yield Relation(name, parse_expression(bound), margin, text, nobody)

    def _rounding(self, name: str) -> float:
        """Half a unit of the last decimal, if the observed values are rounded, as a mean often is."""
        seen, expression = self.scales[name].seen, self.derived[name]
        fitting = (
            k for k in range(_MOST_DECIMALS) if (abs(seen.round(k) - seen) <= slack(seen)).all()
        )
        if (decimals := next(fitting, None)) is None or not len(seen):
            return 0.0
        half = 0.5 * 10.0**-decimals
        off = np.abs(self.observed[name] - expression.at(self.computed(self.observed)))
        unchecked = np.isnan(off).all() and not expression.linear
        return (
            half if unchecked or ((off > slack(seen).max()) & (off <= half * 1.001)).any() else 0.0
        )

    def _add_relations(self, relations: Sequence[Relation]) -> None:
        self.relations = list(relations)
        doubtful = np.flatnonzero(impossible(self.ranges(self.observed, np.arange(self.size))))
        if not len(doubtful):
            return
        numbers, self.relations = of_people(self.observed, doubtful), []
        for relation in relations:
            self.relations.append(relation)
            exempt = np.zeros(self.size, np.bool_)
            exempt[doubtful] = impossible(self.ranges(numbers, doubtful))
            if exempt.any():
                self.relations[-1] = replace(relation, exempt=exempt)
                self.breaches.append(Breach(relation.name, relation.text, exempt))


def _implied(relation: Relation, ranges: Ranges) -> Iterator[tuple[str, Range]]:
    (low, high), (least, most) = ranges[relation.name], relation.margin
    with np.errstate(invalid="ignore"):
        wanted = np.fmax(low - most, -np.inf), np.fmin(high - least, np.inf)
        found, needed = relation.expression.narrowed(ranges, wanted)
        own = np.fmax(found[0] + least, -np.inf), np.fmin(found[1] + most, np.inf)
    yield relation.name, own
    yield from needed.items()


def as_written(bound: float | str) -> str:
    return bound if isinstance(bound, str) else f"{bound:.15g}"


def impossible(ranges: Ranges) -> BoolArray:
    found: BoolArray = np.logical_or.reduce([low > high for low, high in ranges.values()])
    return found


def of_people(numbers: Numbers, people: IntArray) -> dict[str, FloatArray]:
    return {name: each[people] for name, each in numbers.items()}


def in_order(
    needs: Mapping[str, Iterable[str]], cure: str = "Remove one of these rules."
) -> list[str]:
    """Each name after those that it needs. A circle is refused."""
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][1:]
        what = "rests on itself" if len(circle) == 1 else "rest on each other"
        raise NetimputeError(
            f"The rules are circular: {listing(circle, 20)} {what}. {cure}"
        ) from None


def named_by_rules(design: StudyDesign) -> dict[str, list[str]]:
    """For each variable with a total, a filter or bounds, the variables that those read."""
    reads: dict[str, list[str]] = {name: list(each) for name, each in design.applies_if.items()}
    for name, text in design.derived.items():
        reads.setdefault(name, []).extend(parse_expression(text).names)
    for name, bounds in design.bounds.items():
        texts = (each for each in bounds if isinstance(each, str))
        reads.setdefault(name, []).extend(k for text in texts for k in parse_expression(text).names)
    return reads


def linked_sets(design: StudyDesign) -> list[list[str]]:
    """The variables of the rules, in sets between which no rule reaches."""
    sets: list[dict[str, None]] = []
    for name, reads in named_by_rules(design).items():
        joined = dict.fromkeys([*reads, name])
        touched = [each for each in sets if each.keys() & joined.keys()]
        sets = [each for each in sets if not each.keys() & joined.keys()]
        sets.append({k: None for each in (*touched, joined) for k in each})
    return [list(each) for each in sets]


def answer_rules(
    design: StudyDesign,
    attributes: Mapping[str, Attribute],
    away: Mapping[str, BoolArray],
    among: Collection[str],
) -> list[AnswerRules]:
    """One for each linked set of the variables `among`. `away` says who is not enrolled for each."""
    return [
        AnswerRules(design, {name: attributes[name] for name in names}, away)
        for names in linked_sets(design)
        if all(name in among for name in names)
    ]
