"""From files to tables of people and networks, each still with its own labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError, check_choice, counted
from netimpute_core.reading.choices import EVERY, ROLES
from netimpute_core.reading.formats.base import File, read_file
from netimpute_core.reading.layouts.edge_columns import EdgeTable, find_edges
from netimpute_core.reading.layouts.edge_list import read_edges
from netimpute_core.reading.layouts.headings import id_rank, squeezed
from netimpute_core.reading.layouts.margins import as_table, check_lengths, tidy
from netimpute_core.reading.layouts.matrix import find_matrix, read_matrix
from netimpute_core.reading.layouts.nominations import extract_ties
from netimpute_core.reading.layouts.non_square import refuse_oblong, refuse_several
from netimpute_core.reading.layouts.person_table import (
    Filters,
    Roll,
    chosen_rows,
    grouping_columns,
    identify,
)
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.parts import (
    Listing,
    Part,
    Sheet,
    Table,
    Ties,
    check_people,
    without_declared_codes,
)
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.uploads import Upload, unpack
from netimpute_core.study.labels import folded
from netimpute_core.study.limits import MAX_PEOPLE

_ABOUT_THE_DATA = re.compile(
    "codebook|notes|readme|legend|about|(data)?dictionary|documentation|description|instructions|metadata"
)
_STACKED = {
    ".imp": (".id",),
    "Imputation_": (),
    "imputation": (),
    "_mi_m": ("_mi_id", "_mi_miss"),
    "_mj": ("_mi",),
}
_EGO = "networkCanvasEgoUUID"


@dataclass
class Found:
    rolls: list[Roll] = field(default_factory=list)
    networks: list[Ties] = field(default_factory=list)


def sort_files(uploads: Sequence[Upload], inquiry: Inquiry) -> Found:
    parts = _read_parts(uploads, inquiry)
    found = Found(networks=[part for part in parts if isinstance(part, Ties)])
    sheets = [tidy(part, inquiry) for part in parts if isinstance(part, Sheet)]
    sheets = _one_interview(
        [sheet for sheet in sheets if _has_data(sheet, len(sheets), inquiry)], inquiry
    )
    people = {sheet.key: _likely_people(sheet) for sheet in sheets}
    people[""] = {folded(label) for each in found.networks for label in each.labels or ()}

    def known(key: str) -> set[str]:
        return set().union(*(each for other, each in people.items() if other != key))

    others = []
    for sheet in sheets:
        role = _role(sheet, inquiry)
        inquiry.describe(sheet.key, role=role or "table", preview=_preview(sheet))
        grid = None
        if role in (None, "matrix", "mask"):
            grid = find_matrix(
                without_declared_codes(sheet), known(sheet.key), insist=role is not None
            )
        if grid is not None:
            inquiry.describe(sheet.key, role="matrix")
            found.networks.append(read_matrix(sheet, grid, inquiry))
        elif role == "matrix":
            raise NetimputeError(
                f"'{sheet.key}' is not a square matrix: it has {len(sheet.cells)} rows and "
                f"{sheet.cells.shape[1]} columns. Give each person one row and one column."
            )
        else:
            others.append(sheet)
    sizes = {each.size for each in found.networks}
    tables, edge_tables = [], []
    for sheet in others:
        role = _role(sheet, inquiry)
        if role is None:
            refuse_several(sheet)
            refuse_oblong(sheet, sizes)
        table = _original_rows(as_table(sheet, known(sheet.key), inquiry), inquiry)
        inquiry.describe(
            sheet.key, columns=tuple(table.frame.columns), groups=grouping_columns(table)
        )
        edges = None
        if role in (None, "edges", "mask"):
            edges = find_edges(table, known(sheet.key), sizes, role is not None, inquiry)
        if edges is not None:
            inquiry.describe(sheet.key, role="edges")
            check_lengths(table, inquiry)
            if sheet.facts:
                edges = replace(
                    edges, table=as_table(without_declared_codes(sheet), set(), inquiry)
                )
            edge_tables.append(edges)
        elif table.frame.empty:
            _nothing_in(sheet, "it has a first row, but nothing below it", inquiry)
        else:
            tables.append(table)
    filters = dict(inquiry.choices.rows)
    _add_tables(found, tables, edge_tables, filters, known, inquiry)
    group = next((roll.group for roll in found.rolls if roll.group), None)
    ids = {each for roll in found.rolls for each in roll.plain_ids}
    for edges in edge_tables:
        frame = edges.table.frame[chosen_rows(edges.table, filters, inquiry)]
        listed = read_edges(
            replace(edges, table=replace(edges.table, frame=frame)), group, ids, inquiry
        )
        found.networks += [each for each in listed if not _is_copy(each, found.networks, inquiry)]
    order = list(inquiry.sources)
    found.networks.sort(key=lambda each: order.index(each.key))
    return found


def _read_parts(uploads: Sequence[Upload], inquiry: Inquiry) -> list[Part]:
    parts: list[Part] = []
    for upload in unpack(uploads, inquiry):
        file = File(upload.name, upload.content, inquiry)
        if inquiry.said("roles", file.key, file.stem) == "skip":
            inquiry.describe(file.key, role="skip", detail="you left it out")
            continue
        for part in read_file(file):
            if _role(part, inquiry) == "skip":
                inquiry.describe(part.key, role="skip", detail="you left it out")
            else:
                inquiry.describe(part.key, role="edges" if isinstance(part, Listing) else "matrix")
                parts.append(part)
    return parts


def _role(part: Part, inquiry: Inquiry) -> str | None:
    role = inquiry.said("roles", part.key, part.name, EVERY)
    return role and check_choice(role, ROLES, "way to read a file called")


def _has_data(sheet: Sheet, among: int, inquiry: Inquiry) -> bool:
    if not sheet.cells.size:
        _nothing_in(sheet, "it is empty", inquiry)
        return False
    if (
        among > 1
        and _ABOUT_THE_DATA.fullmatch(squeezed(sheet.name))
        and _role(sheet, inquiry) is None
    ):
        inquiry.describe(sheet.key, preview=_preview(sheet))
        inquiry.pass_over(sheet.key, "by its name it describes the data")
        return False
    return True


def _nothing_in(sheet: Sheet, reason: str, inquiry: Inquiry) -> None:
    if not sheet.optional:
        raise NetimputeError(
            f"'{sheet.key}' holds no data: {reason}. Check that it is the right file."
        )
    inquiry.pass_over(sheet.key, reason)


def _preview(sheet: Sheet) -> pd.DataFrame:
    corner = sheet.cells[:7, :12]
    return pd.DataFrame(
        corner, index=sheet.lines[:7], columns=[str(k + 1) for k in range(corner.shape[1])]
    )


def _likely_people(sheet: Sheet) -> set[str]:
    top = list(sheet.cells[0, :100])
    columns = [k for k, name in enumerate(top) if id_rank(name) is not None]
    cells = sheet.cells[1 : 4 * MAX_PEOPLE, columns or [0]]
    if not columns and len(set(cells.ravel())) < 0.2 * len(cells):
        return set()
    return {folded(cell) for cell in pd.unique(cells.ravel()) if cell}


def _one_interview(sheets: list[Sheet], inquiry: Inquiry) -> list[Sheet]:
    """Network Canvas gives each respondent a network of her own."""
    marked = [sheet for sheet in sheets if _EGO in sheet.cells[0]]
    egos = {cell for each in marked for cell in each.cells[1:, list(each.cells[0]).index(_EGO)]}
    if len(egos) > 1:
        raise NetimputeError(
            f"'{marked[0].key}' is part of ego-network data from Network Canvas: {len(egos)} "
            "separate personal networks. Only one group, whose members name each other, can be "
            "imputed. Impute the respondents' and their contacts' attributes as ordinary "
            "multilevel data (R's mice can), or match the contacts into one network first."
        )
    if marked:
        inquiry.note(
            "These files hold one respondent's personal network from Network Canvas. Its contacts "
            "are taken as the people, and the ties between them as undirected.",
            warning=True,
        )
    about_ego = [
        each for each in marked if "networkCanvasCaseID" in each.cells[0] and len(sheets) > 1
    ]
    for sheet in about_ego:
        inquiry.pass_over(sheet.key, "it describes the respondent, who is not in the network")
    return [sheet for sheet in sheets if sheet not in about_ego]


def _original_rows(table: Table, inquiry: Inquiry) -> Table:
    """Of data that are imputed already and stacked, the original ones."""
    for column, helpers in _STACKED.items():
        if (
            column in table.frame
            and column not in inquiry.choices.rows
            and table.frame[column].nunique() > 1
        ):
            first = min(table.frame[column], key=lambda number: (len(number), number))
            if column == "imputation" and (
                first != "0" or table.frame[column].value_counts().nunique() > 1
            ):
                continue  # an ordinary variable
            frame = table.frame[table.frame[column] == first].drop(columns=column)
            if any(id_rank(name) is not None and name not in helpers for name in frame.columns):
                frame = frame.drop(columns=list(helpers), errors="ignore")
            inquiry.note(
                f"'{table.key}' holds several data sets. Only that with '{column}' {first} is used.",
                warning=first != "0",
            )
            return replace(table, frame=frame)
    return table


def _add_tables(
    found: Found,
    tables: list[Table],
    edge_tables: list[EdgeTable],
    filters: Filters,
    known: Callable[[str], set[str]],
    inquiry: Inquiry,
) -> None:
    labels = [each for ties in found.networks for each in (ties.labels, *ties.aliases) if each]
    labels += [edges.people for edges in edge_tables]
    labels = [list(each) for each in dict.fromkeys(map(tuple, labels))]

    def turn(table: Table) -> tuple[bool, bool]:
        """Those with the surest ids come first, and help to find the others'."""
        names = table.frame.columns
        return bool(tool_columns(names)), not any(id_rank(name) == 0 for name in names)

    for table in sorted(tables, key=turn):
        try:
            roll = identify(table, labels, filters, inquiry)
        except NetimputeError as error:
            if not table.sheet.optional or any(id_rank(name) in (0, 1) for name in table.frame):
                raise
            inquiry.pass_over(table.key, str(error).rstrip("."), warning=True)
            continue
        check_people(table.key, len(roll.table.frame))
        insist = _role(table, inquiry) == "nominations"
        roll, networks = extract_ties(roll, known(table.key), insist, inquiry)
        if not any(isinstance(each, Listing) for each in networks):
            check_lengths(table, inquiry)
        if networks and not roll.variables:
            inquiry.describe(table.key, role="nominations")
        else:
            size = counted(len(roll.table.frame), "person", "people")
            inquiry.describe(
                table.key, detail=f"{size}, {counted(len(roll.variables), 'variable')}"
            )
        found.rolls.append(roll)
        found.networks += networks
        labels += [roll.ids] if roll.ids else []
    order = list(inquiry.sources)
    found.rolls.sort(key=lambda roll: order.index(roll.table.key))


def _is_copy(listed: Listing, others: list[Ties], inquiry: Inquiry) -> bool:
    """An R workspace may hold the same column of ties in several data frames."""
    for other in others:
        same_file = (
            other.key.split(": ")[0] == listed.key.split(": ")[0] and other.key != listed.key
        )
        if not (same_file and isinstance(other, Listing) and other.name == listed.column):
            continue
        ours, theirs = ([each.senders, each.receivers, each.values] for each in (listed, other))
        if other.labels == listed.labels and np.array_equal(ours, theirs, equal_nan=True):
            inquiry.pass_over(listed.key, f"it repeats '{other.name}'")
            return True
    return False
