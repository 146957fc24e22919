"""From files to tables of people and networks, each still with its own labels."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.reading import words
from netimpute_core.reading.evidence import PROOF, Candidate, decide, usual
from netimpute_core.reading.formats.base import File, read_file
from netimpute_core.reading.layouts.edge_columns import weigh_edges
from netimpute_core.reading.layouts.edge_list import Pair, one_receiver_a_row, read_edges
from netimpute_core.reading.layouts.headings import SOME_ID, find_ends, id_weight
from netimpute_core.reading.layouts.margins import tidy
from netimpute_core.reading.layouts.matrix import Grid, read_matrix, weigh_matrix
from netimpute_core.reading.layouts.nominations import extract_ties
from netimpute_core.reading.layouts.non_square import weigh_refusals
from netimpute_core.reading.layouts.person_table import (
    Filters,
    PersonTable,
    chosen_rows,
    grouping_columns,
    identify,
)
from netimpute_core.reading.layouts.tables import as_table, check_lengths
from netimpute_core.reading.layouts.waves import by_wave, side_by_side
from netimpute_core.reading.parts import (
    Part,
    Sheet,
    Table,
    Ties,
    check_people,
    without_declared_codes,
)
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import HALF, SAMPLE, SOME, share
from netimpute_core.reading.uploads import Upload, unpack
from netimpute_core.study.labels import folded


@dataclass
class Found:
    """`rows_by_wave` has the ids of those who have a row in each wave of a table."""

    tables: list[PersonTable] = field(default_factory=list)
    networks: list[Ties] = field(default_factory=list)
    rows_by_wave: dict[str, list[str]] = field(default_factory=dict)


def find_parts(uploads: Sequence[Upload], inquiry: Inquiry) -> Found:
    parts = _read_parts(uploads, inquiry)
    found = Found(networks=[part for part in parts if isinstance(part, Ties)])
    sheets = [tidy(part, inquiry) for part in parts if isinstance(part, Sheet)]
    sheets = _one_interview(sheets, inquiry)
    people = {sheet.key: _likely_people(sheet) for sheet in sheets}
    people[""] = {folded(label) for each in found.networks for label in each.labels or ()}

    @cache
    def known(key: str) -> set[str]:
        return set().union(*(each for other, each in people.items() if other != key))

    sheets = [each for each in sheets if _has_data(each, known(each.key), len(sheets), inquiry)]
    matrices = {x: weigh_matrix(without_declared_codes(x), known(x.key)) for x in sheets}
    sizes = {each.size for each in found.networks}
    sizes |= {len(each.value.cells) for each in matrices.values() if each and each.score >= PROOF}
    tables, lists = [], []
    for sheet, matrix in matrices.items():
        layout = _layout(sheet, matrix, known(sheet.key), sizes, inquiry)
        if isinstance(layout, Grid):
            inquiry.describe(sheet.key, role="matrix")
            found.networks.append(read_matrix(sheet, layout, inquiry))
            continue
        inquiry.describe(sheet.key, role="edges" if layout else "table")
        plain = without_declared_codes(sheet) if layout else sheet
        table = as_table(plain, known(sheet.key), inquiry)
        inquiry.describe(sheet.key, columns=tuple(table.frame), groups=grouping_columns(table))
        if layout:
            check_lengths(table, inquiry)
            lists.append((one_receiver_a_row(table, layout, known(sheet.key)), layout))
        elif table.frame.empty:
            _nothing_in(sheet, "it has a first row, but nothing below it", inquiry)
        else:
            tables.append(table)
    filters = dict(inquiry.choices.rows)
    labels = [each for ties in found.networks for each in (ties.labels, *ties.aliases) if each]
    labels += [list(dict.fromkeys(table.answers[a] + table.answers[b])) for table, (a, b) in lists]
    identified = _identify_all(tables, labels, filters, inquiry)
    whole = [side_by_side(each) for each in identified]
    for each in identified:
        others = [other for other in whole if each.wave or other.table.key != each.table.key]
        _add_table(found, each, others, known(each.table.key), inquiry)
    group = next((each.group for each in found.tables if each.group), None)
    ids = {label for each in found.tables for label in each.plain_ids}
    for table, pair in lists:
        table = table.only(chosen_rows(table, filters, inquiry))
        listed = list(read_edges(table, pair, group, ids, inquiry))
        found.networks += [each for each in listed if not _is_copy(each, found.networks, inquiry)]
    order = list(inquiry.sources)
    found.networks.sort(key=lambda each: order.index(each.key))
    found.tables.sort(key=lambda each: order.index(each.table.key))
    return found


def _layout(
    sheet: Sheet, matrix: Candidate | None, known: Set[str], sizes: Set[int], inquiry: Inquiry
) -> Grid | Pair | None:
    """A matrix's cells, the two ends of an edge list, or None for a table of people."""
    role, found = inquiry.role(sheet), [matrix] if matrix else []
    if role in ("table", "nominations"):
        return None
    # Nothing outweighs a proven matrix, and a large one is slow to weigh as a table.
    if role == "edges" or not (matrix and (matrix.score >= PROOF or role == "matrix")):
        table = as_table(sheet, known, inquiry.aside())
        found += filter(None, [weigh_edges(table, known, sizes, inquiry)])
    if role is None:
        found += [*weigh_refusals(sheet, sizes), usual("table", "A table of people.")]
    elif role != "mask":
        found = [each for each in found if each.option == role]
    if not found:
        height, width = sheet.cells.shape
        raise NetimputeError(
            f"'{sheet.key}' has one column, and a list of ties needs two."
            if width == 1
            else f"'{sheet.key}' is not a square matrix: it has {height} rows and {width} columns. "
            "Give each person one row and one column."
        )
    ends = next((each.value for each in found if each.option == "edges" and each.score > 0), ())
    finding = f"'{sheet.key}' could hold ties" + (f", in {listing(ends)}." if ends else ".")
    preview = inquiry.sources[sheet.key].preview
    return decide(inquiry, "layout", sheet.key, finding, found, preview=preview).value


def _read_parts(uploads: Sequence[Upload], inquiry: Inquiry) -> list[Part]:
    parts: list[Part] = []
    for upload in unpack(uploads, inquiry):
        file = File(upload.name, upload.content, inquiry)
        skipped = inquiry.said("roles", file.key, file.stem) == "skip"
        for part in [Part(key=file.key, name=file.stem)] if skipped else read_file(file):
            if inquiry.role(part) == "skip":
                inquiry.describe(part.key, role="skip", detail="you left it out")
            else:
                is_matrix = isinstance(part, Ties) and part.kind == "matrix"
                inquiry.describe(part.key, role="matrix" if is_matrix else "edges")
                parts.append(part)
    return parts


def _has_data(sheet: Sheet, known: Set[str], among: int, inquiry: Inquiry) -> bool:
    """A name such as `codebook` drops a sheet only if it has neither the study's people nor ties."""
    if not sheet.cells.size:
        _nothing_in(sheet, "it is empty", inquiry)
        return False
    corner = pd.DataFrame(sheet.cells[:7, :12], index=sheet.lines[:7])
    inquiry.describe(sheet.key, role="table", preview=corner.rename(columns=lambda k: str(k + 1)))
    if among == 1 or inquiry.role(sheet) or not words.is_called(sheet.name, words.ABOUT_THE_DATA):
        return True
    has_people = share(folded(cell) in known for cell in sheet.cells[1:SAMPLE, 0]) > HALF
    if not (holds := has_people or bool(find_ends(sheet.cells[0], words.ENDS))):
        inquiry.pass_over(sheet.key, "it describes the data, and has none of the people")
    return holds


def _nothing_in(sheet: Sheet, reason: str, inquiry: Inquiry) -> None:
    if not sheet.optional:
        raise NetimputeError(f"'{sheet.key}' holds no data: {reason}. Is it the right file?")
    inquiry.pass_over(sheet.key, reason)


def _likely_people(sheet: Sheet) -> set[str]:
    if not sheet.cells.size:
        return set()
    columns = [k for k, name in enumerate(sheet.cells[0, :SAMPLE]) if id_weight(name)]
    cells = pd.unique(sheet.cells[1:, columns or [0]].ravel())
    varied = columns or len(cells) >= SOME * len(sheet.cells)
    return set(map(folded, filter(None, cells))) if varied else set()


def _one_interview(sheets: list[Sheet], inquiry: Inquiry) -> list[Sheet]:
    """Network Canvas gives each respondent a network of her own."""
    marked = [sheet for sheet in sheets if words.EGO_KEY in sheet.cells[:1]]
    egos = {x for each in marked for x in each.cells[1:, each.cells[0] == words.EGO_KEY].ravel()}
    if len(egos) > 1:
        raise NetimputeError(
            f"'{marked[0].key}' is part of ego-network data from Network Canvas: {len(egos)} "
            "separate personal networks. Only one group, whose members name each other, can be "
            "imputed. Impute the respondents' and their contacts' attributes as ordinary "
            "multilevel data (R's mice can), or match the contacts into one network first."
        )
    if marked:
        inquiry.warn(
            "These files hold one respondent's personal network from Network Canvas. Its contacts "
            "are taken as the people, and the ties between them as undirected."
        )
    about_ego = [each for each in marked if words.EGO_CASE in each.cells[0] and sheets[1:]]
    for sheet in about_ego:
        inquiry.pass_over(sheet.key, "it describes the respondent, who is not in the network")
    return [sheet for sheet in sheets if sheet not in about_ego]


def _identify_all(
    tables: list[Table], labels: list[Sequence[str]], filters: Filters, inquiry: Inquiry
) -> list[PersonTable]:
    """Those with the surest ids come first, and help to find the others'."""
    found, distinct = [], list(dict.fromkeys(map(tuple, labels)))
    for table in sorted(tables, key=lambda x: (any(x.tool_columns), -max(map(id_weight, x.frame)))):
        try:
            found.append(people := identify(table, distinct, filters, inquiry))
        except NetimputeError as error:
            if not table.sheet.optional or max(map(id_weight, table.frame)) >= SOME_ID:
                raise
            inquiry.pass_over(table.key, str(error).rstrip("."), warning=True)
            continue
        check_people(table.key, len(set(people.ids or people.plain_ids)))
        distinct += [tuple(dict.fromkeys(people.plain_ids))] if people.ids else []
    return found


def _add_table(
    found: Found, people: PersonTable, others: list[PersonTable], known: Set[str], inquiry: Inquiry
) -> None:
    table = people.table
    wave = (people.wave,) if people.wave else ()
    inquiry.describe(table.key, rows=table.frame, owners=people.ids or (), split_columns=wave)
    for name, part in by_wave(people) if wave else ():
        found.rows_by_wave.setdefault(name, []).extend(part.ids or ())
    people, networks = extract_ties(people, others, known, inquiry)
    if all(each.is_closed for each in networks):
        check_lengths(table, inquiry)
    found.tables.append(people := side_by_side(people))
    found.networks += networks
    if networks and not people.variables:
        inquiry.describe(table.key, role="nominations")
    else:
        size = counted(len(people.table.frame), "person", "people")
        inquiry.describe(table.key, detail=f"{size}, {counted(len(people.variables), 'variable')}")


def _is_copy(listed: Ties, others: list[Ties], inquiry: Inquiry) -> bool:
    """A workbook or an R workspace may hold the same column of ties in several of its tables."""
    file = listed.key.split(": ")[0]
    for other in others:
        same_file = other.key != listed.key and other.key.split(": ")[0] == file
        if same_file and (other.name, other.labels) == (listed.column, listed.labels):
            ours, theirs = ([each.senders, each.receivers, each.values] for each in (listed, other))
            if np.array_equal(ours, theirs, equal_nan=True):
                inquiry.pass_over(listed.key, f"it repeats '{other.name}'")
                return True
    return False
