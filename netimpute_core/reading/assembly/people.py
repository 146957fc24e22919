"""Who is in the study, and where each network's labels stand among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading.assembly.tie_codes import without_nominee_codes
from netimpute_core.reading.cells import grouped, numbering
from netimpute_core.reading.directory import Directory, unpadded
from netimpute_core.reading.formats.base import two_mode_error
from netimpute_core.reading.layouts.margins import with_empty_rows
from netimpute_core.reading.layouts.person_table import PersonTable
from netimpute_core.reading.parts import Marks, Ties, check_people
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import ENOUGH, MOST, SAMPLE
from netimpute_core.study.inputs.edge_rules import STRANGERS
from netimpute_core.study.labels import canonical, counts_up, folded, match_labels

_DIGITS = 19  # numbers this long are keys, and count nobody


@dataclass
class People:
    """`source` is where `ids` come from. They are only row numbers unless `named`.

    `in_order` is everybody in that file, also those who are `left_out`. `main` is the table that
    lists them, if there is one, among all the `tables`.
    """

    inquiry: Inquiry
    ids: list[str]
    source: str
    named: bool = True
    main: PersonTable | None = None
    left_out: Sequence[str] = ()
    in_order: list[str] = field(default_factory=list)
    tables: list[PersonTable] = field(default_factory=list)
    _directory: Directory = field(default_factory=lambda: Directory([]))

    def _find(self, labels: Sequence[str]) -> IntArray:
        if self._directory.ids != (everybody := [*self.ids, *self.left_out]):
            self._directory = Directory(everybody)
        return self._directory.find(labels)

    def places(self, labels: Sequence[str]) -> IntArray:
        """The position of each label, or -1."""
        places = self._find(labels)
        return np.where(places < len(self.ids), places, -1)

    def among(self, labels: Sequence[str] | None, marked: Marks = np.True_) -> BoolArray:
        """Who is one of the `labels`, or of the `marked` ones."""
        return np.isin(np.arange(len(self.ids)), np.where(marked, self.places(labels or ()), -1))

    def by_order(self, size: int) -> list[str] | None:
        """The ids for so many rows that do not say who they are, if the number fits."""
        return next((list(each) for each in (self.in_order, self.ids) if len(each) == size), None)

    def strangers(self, labels: Sequence[str]) -> list[str]:
        return [labels[k] for k in np.flatnonzero(self._find(labels) < 0).tolist()]

    def add(self, labels: Sequence[str], key: str) -> None:
        spellings = grouped((unpadded(label), label) for label in labels)
        self.ids += [each[0] for each in spellings.values()]
        if alike := [each for each in spellings.values() if len(set(map(canonical, each))) > 1]:
            self.inquiry.note(
                f"'{key}': ids that differ only in capitals or leading zeros, such as "
                f"{listing(alike[0])}, are taken for one person."
            )
        check_people(key, len(self.ids))


def gather_people(
    tables: list[PersonTable], networks: list[Ties], inquiry: Inquiry
) -> tuple[People, list[Ties]]:
    """Everybody, and the tables and networks with labels that can be matched to them."""
    sizes = {each.size for each in networks if each.is_closed}
    sizes |= {len(each.kept) for each in tables if each.ids}
    tables = [_restored(each, sizes) for each in tables]
    people = _start(tables, networks, sizes, inquiry)
    people.tables = list(filter(None, (_join(each, people) for each in tables)))
    everybody = [*people.ids, *people.left_out]
    networks = [without_nominee_codes(each, everybody, inquiry) for each in networks]
    networks = [_labelled(each, people) for each in networks]
    for key, own in grouped((each.key, each) for each in networks).items():
        _settle_strangers(key, own, people)
    if not people.ids:
        raise NetimputeError(f"'{people.source}' lists no people. Add a table of the people.")
    if people.main is None and not any(each.is_closed for each in networks):
        _fill_numbering(people, networks, inquiry)
    return people, networks


def _restored(people: PersonTable, sizes: set[int]) -> PersonTable:
    """A table without ids gets its empty rows back, if that makes it as long as another file."""
    table, fits = people.table, people.ids or len(people.kept) in sizes or not people.kept.all()
    for size in () if fits else sizes:
        cells = with_empty_rows(table.sheet, int(bool(table.sheet.header)), size)
        if cells is not None and cells.shape[1] == table.frame.shape[1]:
            frame = pd.DataFrame(cells, columns=table.frame.columns, dtype=object)
            return replace(people, table=replace(table, frame=frame), kept=np.ones(size, np.bool_))
    return people


def _start(
    tables: list[PersonTable], networks: list[Ties], sizes: set[int], inquiry: Inquiry
) -> People:
    labels = [each.labels for each in networks if each.labels]

    def standing(each: PersonTable) -> tuple[int, ...]:
        fits = not each.table.sheet.optional or bool(each.group)
        fits = fits or (len(each.kept) in sizes and not (labels and each.ids))
        fits = fits or any((match_labels(x, each.ids or ()) >= 0).any() for x in labels)
        return fits, each.ids is not None, bool(each.variables), len(each.kept)

    main = max(tables, key=standing, default=None)
    closed = [each for each in networks if each.is_closed]
    if main is not None and (not closed or standing(main)[0]):
        key, everyone = main.table.key, numbering(len(main.kept))
        if main.ids is not None:
            order = np.argsort(np.argsort(~main.kept, kind="stable"))
            both = [*main.ids, *main.left_out]
            everyone = [both[k] for k in order] if len(both) == len(order) else list(main.ids)
            return People(inquiry, list(main.ids), key, True, main, main.left_out, everyone)
        if named := [each for each in closed if each.labels and each.size == len(everyone)]:
            everyone = _order_of_rows(key, named, inquiry)
        elif any("0" in each for each in labels) and not any(everyone[-1] in x for x in labels):
            everyone = [str(k) for k in range(len(everyone))]
            inquiry.note(f"The rows of '{key}' are counted from 0, as in the network.")
        elif networks:
            inquiry.note(f"'{key}' has no ids: its first row is person 1, and so on.", bool(labels))
        ids = np.array(everyone, dtype=object)
        used, left_out = list(ids[main.kept]), list(ids[~main.kept])
        return People(inquiry, used, key, bool(named), main, left_out, everyone)
    if not networks:
        passed = listing(inquiry.sources)
        problem = f"There is no table or network in {passed}." if passed else "There are no files."
        raise NetimputeError(f"{problem} Give a table of people, a network, or both.")
    first = max(closed or networks, key=lambda each: (each.labels is not None, each.size))
    everyone = list(first.labels or numbering(first.size)) if closed else []
    return People(inquiry, everyone, first.key, first.labels is not None, in_order=list(everyone))


def _is_reordered(labels: Sequence[str], order: Sequence[str]) -> bool:
    places = match_labels(labels, order)
    return bool((places >= 0).all() and (np.diff(places) != 1).any())


def _order_of_rows(key: str, named: list[Ties], inquiry: Inquiry) -> list[str]:
    """The ids for a table that has none, from the networks that have labels."""
    orders = {each.name: list(each.labels or ()) for each in named}
    first, numbers = named[0].name, numbering(named[0].size)
    others = [name for name, labels in orders.items() if _is_reordered(labels, orders[first])]
    options = {name: f"The rows are in the order of '{name}'." for name in [first, *others]}
    if _is_reordered(numbers, orders[first]):
        options["numbers"] = "The first row is person 1, and so on."
    if len(options) == 1:
        inquiry.note(f"'{key}' has no ids, so its rows are taken in the order of '{first}'.")
        return orders[first]
    finding = f"'{key}' has no ids, and its people could be in more than one order."
    return orders.get(inquiry.ask("order", key, finding, options, first), numbers)


def _join(other: PersonTable, people: People) -> PersonTable | None:
    """A further table, with ids that are the study's."""
    key, count, inquiry = other.table.key, len(other.table.frame), people.inquiry
    if other.ids is None and (order := people.by_order(count)):
        if other is not people.main:
            inquiry.note(f"'{key}' has no ids, so it is taken in the order of '{people.source}'.")
        inquiry.describe(key, owners=order)
        return replace(other, ids=order)
    extra = [] if other is people.main else people.strangers(other.ids or ())
    same_columns = people.main is not None and set(other.variables) == set(people.main.variables)
    if other.ids is None or (len(extra) == count and not same_columns):
        problem = f"it has {counted(count, 'row')} and no ids, for {len(people.ids)} people"
        if other.ids is not None:
            problem = f"its ids ({listing(other.ids, 3)}) are not those of '{people.source}'"
        if other.table.sheet.optional:
            inquiry.pass_over(key, problem, warning=True)
            return None
        raise NetimputeError(
            f"'{key}' cannot be matched to the other files: {problem}. Give the tables a "
            "column with the same ids, or leave this file out."
        )
    if len(extra) == count:
        inquiry.note(f"The people of '{key}' are added to those of '{people.source}'.")
        people.add(extra, key)
    elif extra and other.variables:
        _ask_strangers(key, extra, [], people, True)
    return other


def _labelled(ties: Ties, people: People) -> Ties:
    """The network under labels that are the study's ids."""
    labels = _by_position(ties, people) if ties.labels is None else ties.labels
    labels = _by_label(ties, people) if people.ids and ties.labels else labels
    inquiry, source = people.inquiry, people.inquiry.sources[ties.key]
    if source.rows is not None and source.role == "matrix":
        inquiry.describe(ties.key, owners=labels[: len(source.rows)])
    elif source.role == "edges" and labels is not ties.labels and type(source.owners) is not tuple:
        renamed = dict(zip(ties.labels or labels, labels, strict=True))
        inquiry.describe(ties.key, owners=tuple(renamed.get(each, "") for each in source.owners))
    return replace(ties, labels=labels)


def _by_label(ties: Ties, people: People) -> Sequence[str]:
    labels = min((ties.labels or (), *ties.aliases), key=lambda each: len(people.strangers(each)))
    extra, size = people.strangers(labels), len(people.ids)
    ask, by_id = partial(people.inquiry.ask, "order", ties.key), "Match them by their ids only."
    as_many = ties.is_closed and ties.size == len(people.in_order)
    if extra and as_many and (counts_up(labels) or len(extra) == ties.size):
        same = f"They are the same people, in the order of '{people.source}'."
        finding = f"'{ties.key}' has as many people as '{people.source}', but calls them otherwise."
        preview = pd.DataFrame({"In the network": labels[:8], "In the study": people.in_order[:8]})
        options = {"by-position": same, "by-id": by_id}
        if ask(finding, options, "by-position", preview=preview) == "by-position":
            return people.in_order
    # igraph and networkx number people from 0, where her table starts at 1. But 0 may be "nobody".
    if not ties.is_closed and list(map(canonical, extra)) == ["0"] and counts_up(people.ids):
        numbers = [canonical(each) for each in labels]
        sends = numbers.index("0") in ties.senders
        if sends and str(size) not in numbers and all(map(str.isdecimal, numbers)):
            options = {"from-0": "It counts from 0: its 0 is person 1, and so on.", "by-id": by_id}
            has = f"'{ties.key}' has a person 0 and no {size}"
            if ask(f"{has}, but '{people.source}' starts at 1.", options, "from-0") == "from-0":
                return [str(int(each) + 1) for each in numbers]
    if len(extra) == ties.size and (people.main or ties.is_closed) and ties.kind != "nominations":
        if ties.is_closed and not people.named:
            raise _other_size(ties, people)
        raise NetimputeError(
            f"None of the people in '{ties.key}' ({listing(labels, 3)}) is in '{people.source}' "
            f"({listing(people.ids, 3)}). Use the same ids in both, or say which column holds "
            "them (--id)."
        )
    return labels


def _by_position(ties: Ties, people: People) -> Sequence[str]:
    key, source, inquiry = ties.key, people.source, people.inquiry
    if (order := people.by_order(ties.size)) is None:
        raise _other_size(ties, people)
    if _is_reordered(numbers := numbering(ties.size), order):
        options = {
            "by-position": f"Its rows are in the order of '{source}'.",
            "by-id": "Its first row is the person with id 1, and so on.",
        }
        finding = f"'{key}' has no labels, and '{source}' is not sorted by its ids."
        return numbers if inquiry.ask("order", key, finding, options, "by-id") == "by-id" else order
    if people.named:
        inquiry.note(f"'{key}' has no labels, so it is taken in the order of '{source}'.")
    return order


def _other_size(ties: Ties, people: People) -> NetimputeError:
    return NetimputeError(
        f"'{ties.key}' has {ties.size} people and '{people.source}' has {len(people.ids)}, and "
        "there are no ids in both to match them by. Give both the same people in the same order, "
        "or give both ids."
    )


def _settle_strangers(key: str, networks: list[Ties], people: People) -> None:
    labels = list(dict.fromkeys(label for each in networks for label in each.labels or ()))
    extra, first, main = people.strangers(labels), networks[0], people.main
    if not extra:
        return
    if first.kind == "edges" and _is_two_mode(first, people):
        raise two_mode_error(
            key,
            " If each respondent named contacts of her own, it is ego-network data, which cannot "
            "be imputed as a network either. If it is one group after all, add a table that lists "
            "everybody.",
        )
    if main is None and first.is_closed:
        people.ids += extra
    elif main is None and not people.in_order:
        people.add(extra, key)
    else:  # a survey tool has no row for those who did not take part
        bare = main and main.table.key == key and not main.variables
        add = first.is_closed or bare or (main and main.table.tool_columns)
        _ask_strangers(key, extra, networks, people, bool(add))


def _is_two_mode(ties: Ties, people: People) -> bool:
    senders, receivers = np.unique(ties.senders), np.unique(ties.receivers)
    outside = people.places(ties.labels or ()) < 0
    spelt = np.array([unpadded(each) for each in ties.labels or ()])
    apart = not np.isin(spelt[senders], spelt[receivers]).any() and outside[receivers].all()
    settled = people.inquiry.role(ties) or f"layout:{ties.key}" in people.inquiry.questions
    return bool(apart and not settled and len(ties.senders) > ENOUGH and len(senders) > 2)


def _ask_strangers(
    key: str, extra: list[str], lists: list[Ties], people: People, add: bool
) -> None:
    """How often each is named helps to tell a typing error from someone who was absent."""
    where = "without a row" if key == people.source else f"not found in '{people.source}'"
    finding = f"'{key}' names {counted(len(extra), 'person', 'people')} {where}: {listing(extra)}."
    table = pd.DataFrame({"Id": extra})
    if lists and len(extra) > ENOUGH:
        named = [np.array(x.labels, object)[x.receivers[np.abs(x.values) > 0]] for x in lists]
        times = pd.Series(np.concatenate(named)).value_counts()
        table["Times named"] = times.reindex(extra, fill_value=0).to_numpy()
        table = table.sort_values("Times named", ascending=False, kind="stable")
        finding += f" They get {table['Times named'].sum():,} of the {times.sum():,} nominations."
    preview = table.head(SAMPLE) if len(extra) > ENOUGH else None
    proposed = "add" if add else "drop"
    if people.inquiry.ask("strangers", key, finding, STRANGERS, proposed, preview=preview) == "add":
        people.add(extra, key)


def _fill_numbering(people: People, networks: list[Ties], inquiry: Inquiry) -> None:
    """An edge list by itself shows only those who have a tie. Numbered people go by their number."""
    inquiry.note("There is no table of people, so someone without any tie may be overlooked.")
    spellings = grouped((folded(each).rstrip(".,;"), each) for each in people.ids)
    for alike in (each for each in spellings.values() if len(each) > 1):
        inquiry.warn(f"{listing(alike)} are taken for different people. Is that right?")
    numbers = [canonical(each) for each in people.ids]
    if not all(each.isascii() and each.isdecimal() and len(each) < _DIGITS for each in numbers):
        return
    present = set(map(int, numbers))
    from_one = all(x.numbered for x in networks) and not any(x.startswith("0") for x in numbers)
    if from_one and MOST * max(present) <= len(present) < max(present):
        unseen = [str(k) for k in range(1, max(present)) if k not in present]
        options = {"yes": "They are people without ties.", "no": "They are nobody."}
        finding = f"People are numbered up to {max(present)}, but {listing(unseen)} never occur."
        if inquiry.ask("numbering", people.source, finding, options, "yes", blocks=False) == "yes":
            people.add(unseen, people.source)
    people.ids.sort(key=lambda each: int(canonical(each)))
