"""Who is in the study, and where each network's labels stand among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.strangers import ask_strangers, settle_strangers
from netimpute_core.reading.assembly.tie_codes import without_nominee_codes
from netimpute_core.reading.layouts.detect import Found
from netimpute_core.reading.layouts.margins import with_empty_rows
from netimpute_core.reading.layouts.person_table import Roll
from netimpute_core.reading.parts import Listing, Ties, check_people
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import canonical, counts_up, folded, match_labels


@dataclass
class People:
    """`source` is where `ids` come from. They are only row numbers unless `named`.

    `in_order` is everybody in that file, also those who are `left_out`. `main` is the table that
    lists them, if there is one.
    """

    ids: list[str]
    source: str
    named: bool = True
    main: Roll | None = None
    left_out: Sequence[str] = ()
    in_order: list[str] = field(default_factory=list)

    def places(self, labels: Sequence[str]) -> IntArray:
        """The position of each label, or -1."""
        places = match_labels(labels, [*self.ids, *self.left_out])
        return np.where(places < len(self.ids), places, -1)

    def strangers(self, labels: Sequence[str]) -> list[str]:
        places = match_labels(labels, [*self.ids, *self.left_out])
        return [label for label, place in zip(labels, places, strict=True) if place < 0]

    def add(self, labels: Sequence[str], key: str) -> None:
        spellings: dict[str, str] = {}
        for label in labels:
            spellings.setdefault(folded(label), label)
        self.ids += spellings.values()
        check_people(key, len(self.ids))


def gather_people(found: Found, inquiry: Inquiry) -> tuple[People, Found]:
    """Everybody, and the tables and networks with labels that can be matched to them."""
    sizes = {each.size for each in found.networks if each.is_closed}
    sizes |= {len(roll.kept) for roll in found.rolls if roll.ids}
    rolls = [_restored(roll, sizes) for roll in found.rolls]
    people = _start(rolls, found.networks, sizes, inquiry)
    rolls = [each for roll in rolls if (each := _join(roll, people, inquiry)) is not None]
    everybody = [*people.ids, *people.left_out]
    networks = [
        _labelled(without_nominee_codes(each, everybody, inquiry), people, inquiry)
        for each in found.networks
    ]
    by_source: dict[str, list[Ties]] = {}
    for ties in networks:
        by_source.setdefault(ties.key, []).append(ties)
    for key, group in by_source.items():
        settle_strangers(key, group, people, inquiry)
    if not people.ids:
        raise NetimputeError(f"'{people.source}' lists no people. Add a table of the people.")
    if people.main is None and not any(each.is_closed for each in networks):
        _fill_numbering(people, networks, inquiry)
    return people, Found(rolls, networks)


def _restored(roll: Roll, sizes: set[int]) -> Roll:
    table = roll.table
    if roll.ids is not None or len(roll.kept) in sizes or not roll.kept.all():
        return roll
    for size in sizes:
        cells = with_empty_rows(table.sheet, int(bool(table.sheet.header)), size)
        if cells is not None and cells.shape[1] == table.frame.shape[1]:
            frame = pd.DataFrame(cells, columns=table.frame.columns, dtype=object)
            return replace(
                roll, table=replace(table, frame=frame), kept=np.ones(size, dtype=np.bool_)
            )
    return roll


def _start(rolls: list[Roll], networks: list[Ties], sizes: set[int], inquiry: Inquiry) -> People:
    labels = [each.labels for each in networks if each.labels]

    def standing(roll: Roll) -> tuple[bool, ...]:
        fits = bool(roll.ids) and any(
            (match_labels(each, roll.plain_ids) >= 0).any() for each in labels
        )
        fits = fits or bool(roll.group) or (len(roll.kept) in sizes and not (labels and roll.ids))
        return fits or not roll.table.sheet.optional, roll.ids is not None, bool(roll.variables)

    main = max(rolls, key=lambda roll: (*standing(roll), len(roll.kept)), default=None)
    closed = [each for each in networks if each.is_closed]
    if main is not None and (standing(main)[0] or not closed):
        everyone = [str(k + 1) for k in range(len(main.kept))]
        named = [each for each in closed if each.labels and each.size == len(everyone)]
        if main.ids is not None:
            everyone = _spread(main.ids, main.left_out, main.kept)
            return People(list(main.ids), main.table.key, True, main, main.left_out, everyone)
        if named:
            everyone = _order_of_rows(main, named, inquiry)
        elif any("0" in each for each in labels) and not any(
            everyone[-1] in each for each in labels
        ):
            everyone = [str(k) for k in range(len(everyone))]
            inquiry.note(f"The rows of '{main.table.key}' are counted from 0, as in the network.")
        elif networks:
            inquiry.note(f"'{main.table.key}' has no ids: its first row is person 1, and so on.")
        ids = np.array(everyone, dtype=object)
        return People(
            list(ids[main.kept]), main.table.key, bool(named), main, list(ids[~main.kept]), everyone
        )
    if not networks:
        passed = listing(inquiry.sources)
        raise NetimputeError(
            f"There is no table or network in {passed}. Give a table of people, a network, or both."
            if passed
            else "There are no files to read. Give a table of people, a network, or both."
        )
    first = max(closed or networks, key=lambda each: (each.labels is not None, each.size))
    people = People([], first.key, named=first.labels is not None)
    if closed:
        people.ids = list(first.labels or map(str, range(1, first.size + 1)))
        people.in_order = list(people.ids)
    return people


def _spread(ids: Sequence[str], left_out: Sequence[str], kept: BoolArray) -> list[str]:
    if not left_out:
        return list(ids)
    everyone = np.empty(len(kept), dtype=object)
    everyone[kept], everyone[~kept] = ids, left_out
    return list(everyone)


def _order_of_rows(roll: Roll, named: list[Ties], inquiry: Inquiry) -> list[str]:
    """The ids for a table that has none, from the networks that have labels."""
    orders = {each.name: list(each.labels or ()) for each in named}
    first = named[0].name
    numbers = [str(k + 1) for k in range(len(roll.kept))]
    options = {first: f"The rows are in the order of '{first}'."}
    for name, labels in {**orders, "numbers": numbers}.items():
        places = match_labels(labels, orders[first])
        if (places >= 0).all() and (np.diff(places) != 1).any():
            options[name] = (
                f"The rows are in the order of '{name}'."
                if name in orders
                else "The first row is person 1, and so on."
            )
    if len(options) == 1:
        inquiry.note(
            f"'{roll.table.key}' has no ids, so its rows are taken in the order of '{first}'."
        )
        return orders[first]
    finding = f"'{roll.table.key}' has no ids, and its people could be in more than one order."
    return orders.get(inquiry.ask("order", roll.table.key, finding, options, first), numbers)


def _join(roll: Roll, people: People, inquiry: Inquiry) -> Roll | None:
    """A further table, with ids that are the study's."""
    table, count = roll.table, len(roll.table.frame)
    if roll is people.main:
        return replace(roll, ids=list(people.ids[:count]))
    if roll.ids is None and count in (len(people.in_order), len(people.ids)):
        inquiry.note(
            f"'{table.key}' has no ids, so its rows are taken in the order of '{people.source}'."
        )
        return replace(
            roll, ids=list(people.in_order if count == len(people.in_order) else people.ids)
        )
    extra = people.strangers(roll.ids or ())
    main = people.main
    same_columns = main is not None and set(roll.variables) == set(main.variables)
    if roll.ids is None or (len(extra) == count and not same_columns):
        problem = (
            f"it has {counted(count, 'row')} and no ids, but '{people.source}' has {len(people.ids)} people"
            if roll.ids is None
            else f"its ids ({listing(roll.ids, 3)}) are not those of '{people.source}'"
        )
        if table.sheet.optional:
            inquiry.pass_over(table.key, problem, warning=True)
            return None
        raise NetimputeError(
            f"'{table.key}' cannot be matched to the other files: {problem}. Give the tables a "
            "column with the same ids, or leave this file out."
        )
    if extra and len(extra) == count:
        inquiry.note(f"The people of '{table.key}' are added to those of '{people.source}'.")
        people.add(extra, table.key)
    elif (
        extra
        and roll.variables
        and ask_strangers(table.key, extra, people, "add", inquiry) == "add"
    ):
        people.add(extra, table.key)
    return roll


def _labelled(ties: Ties, people: People, inquiry: Inquiry) -> Ties:
    if ties.labels is None:
        return replace(ties, labels=_by_position(ties, people, inquiry))
    if not people.ids or not ties.labels:
        return ties
    labels = min((ties.labels, *ties.aliases), key=lambda each: len(people.strangers(each)))
    extra = people.strangers(labels)
    if (
        extra
        and ties.is_closed
        and ties.size == len(people.in_order)
        and (counts_up(labels) or len(extra) == ties.size)
    ):
        options = {
            "by-position": f"They are the same people, in the order of '{people.source}'.",
            "by-id": "Match them by their ids only.",
        }
        finding = f"'{ties.key}' has as many people as '{people.source}', but calls them otherwise."
        preview = pd.DataFrame({"In the network": labels[:8], "In the study": people.in_order[:8]})
        if (
            inquiry.ask("order", ties.key, finding, options, "by-position", preview=preview)
            == "by-position"
        ):
            return replace(ties, labels=people.in_order)
    if not ties.is_closed and _counts_from_zero(ties, extra, people, inquiry):
        return replace(ties, labels=[str(int(canonical(each)) + 1) for each in labels])
    if (
        len(extra) == ties.size
        and (people.main is not None or ties.is_closed)
        and not (isinstance(ties, Listing) and ties.kind == "nominations")
    ):
        if ties.is_closed and not people.named:
            raise _other_size(ties, people)
        raise NetimputeError(
            f"None of the people in '{ties.key}' ({listing(labels, 3)}) is in '{people.source}' "
            f"({listing(people.ids, 3)}). Use the same ids in both, or say which column holds "
            "them (--id)."
        )
    return replace(ties, labels=labels)


def _counts_from_zero(ties: Ties, extra: list[str], people: People, inquiry: Inquiry) -> bool:
    """igraph and networkx number people from 0, where her table starts at 1."""
    assert isinstance(ties, Listing)
    labels, size = [canonical(each) for each in ties.labels or ()], len(people.ids)
    if list(map(canonical, extra)) != ["0"] or str(size) in labels or not counts_up(people.ids):
        return False
    if labels.index("0") not in ties.senders or not all(each.isdecimal() for each in labels):
        return False  # 0 may stand for "nobody"
    options = {
        "from-0": "It counts from 0: its 0 is person 1, and so on.",
        "by-id": "Match them by their ids only.",
    }
    finding = f"'{ties.key}' has a person 0 and no {size}, while '{people.source}' counts from 1."
    return inquiry.ask("order", ties.key, finding, options, "from-0") == "from-0"


def _by_position(ties: Ties, people: People, inquiry: Inquiry) -> list[str]:
    order = people.in_order if ties.size == len(people.in_order) else people.ids
    if ties.size != len(order):
        raise _other_size(ties, people)
    numbers = [str(k + 1) for k in range(ties.size)]
    places = match_labels(numbers, order)
    if (places >= 0).all() and (np.diff(places) != 1).any():
        options = {
            "by-position": f"Its rows are in the order of '{people.source}'.",
            "by-id": "Its first row is the person with id 1, and so on.",
        }
        finding = f"'{ties.key}' has no labels, and '{people.source}' is not sorted by its ids."
        if inquiry.ask("order", ties.key, finding, options, "by-id") == "by-id":
            return numbers
    elif people.named:
        inquiry.note(
            f"'{ties.key}' has no labels, so its people are taken in the order of '{people.source}'."
        )
    return list(order)


def _other_size(ties: Ties, people: People) -> NetimputeError:
    return NetimputeError(
        f"'{ties.key}' has {ties.size} people and '{people.source}' has {len(people.ids)}, and "
        "there are no ids in both to match them by. Give both the same people in the same order, "
        "or give both ids."
    )


def _fill_numbering(people: People, networks: list[Ties], inquiry: Inquiry) -> None:
    """An edge list by itself shows only those who have a tie. Numbered people go by their number."""
    inquiry.note("There is no table of people, so someone without any tie may be overlooked.")
    spellings: dict[str, list[str]] = {}
    for each in people.ids:
        spellings.setdefault(folded(each).rstrip(".,;"), []).append(each)
    for alike in (each for each in spellings.values() if len(each) > 1):
        inquiry.note(
            f"{listing(alike)} are taken for different people. Is that right?", warning=True
        )
    numbers = [canonical(each) for each in people.ids]
    if not all(each.isascii() and each.isdecimal() and len(each) < 19 for each in numbers):
        return
    present = set(map(int, numbers))
    bare = all(isinstance(each, Listing) and each.numbered for each in networks)
    counted_from_one = bare and not any(each.startswith("0") for each in numbers)
    if counted_from_one and 0.7 * max(present) <= len(present) < max(present):
        unseen = [str(k) for k in range(1, max(present)) if k not in present]
        options = {"yes": "They are people without ties.", "no": "They are nobody."}
        finding = f"People are numbered up to {max(present)}, but {listing(unseen)} never occur."
        if inquiry.ask("numbering", people.source, finding, options, "yes", blocks=False) == "yes":
            people.add(unseen, people.source)
    people.ids.sort(key=lambda each: int(canonical(each)))
