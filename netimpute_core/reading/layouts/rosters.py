"""Roster questions inside a table of people: a column for each person who could be named."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from netimpute_core.errors import listing
from netimpute_core.reading.cells import YES_NO, Texts, filled, is_gap, is_number
from netimpute_core.reading.layouts.headings import sounds_like_ties
from netimpute_core.reading.layouts.matrix import find_matrix, read_matrix
from netimpute_core.reading.layouts.person_table import Roll
from netimpute_core.reading.layouts.tie_words import MOST_WORDS, likely_meaning, word_values
from netimpute_core.reading.parts import ColumnFacts, Ties, without_declared_codes
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import as_text, folded

Block = dict[str, str]  # by column, the person as the heading spells her


def extract_rosters(roll: Roll, inquiry: Inquiry) -> tuple[Roll, list[Ties]]:
    """`friend_ann`, `Friends [Bo]`, or `Q3_2` with the wording `Who are your friends? - Bo`."""
    found: list[Ties] = []
    ids = roll.ids
    if ids is None or roll.group or not 3 <= len(ids) <= roll.table.frame.shape[1]:
        return roll, found
    spellings = [ids, *(list(roll.table.column(name)) for name in roll.name_columns)]
    # `Q3_2` is about the person in its wording, who need not be number 2.
    for spelled in sorted(spellings, key=lambda each: is_number(each[0])):
        rows = {_key(each): k for k, each in enumerate(spelled)}
        for name, (start, end), block in list(_blocks(roll, rows)):
            if len(block) < 0.8 * len(rows) or not _is_roster(roll, block, rows, bool(start)):
                continue
            if _are_items(roll, name, block, inquiry):
                continue
            block |= _without_a_row(roll, block, start, end)
            people = [
                ids[rows[_key(each)]] if _key(each) in rows else _bare(each)
                for each in block.values()
            ]
            if (ties := _read(roll, name, block, people, inquiry)) is not None:
                found.append(ties)
                roll = roll.without(list(block))
    return roll, found


def _bare(label: str) -> str:
    return str(int(label)) if re.fullmatch("[0-9]{1,18}", label) else label


def _key(label: str) -> str:
    """Programs write `Ann.Berg` for Ann Berg, and `SQ007` for 7."""
    return re.sub(r"[._ ]+", " ", _bare(folded(label)))


def _headings(roll: Roll) -> list[Mapping[str, str]]:
    wording = roll.table.sheet.codebook.variable_labels
    return [
        {name: wording[name] for name in roll.variables if name in wording},
        {name: name for name in roll.variables},
    ]


def _blocks(roll: Roll, rows: Mapping[str, int]) -> Iterator[tuple[str, tuple[str, str], Block]]:
    """Each with a name for the network, and what stands before and after the person."""
    taken: set[str] = set()
    wording, names = _headings(roll)
    for headings, splits in ((wording, _at_the_end), (names, _at_the_end), (names, _further_in)):
        blocks: dict[tuple[str, str], Block] = {}
        for name, heading in headings.items():
            for before, person, after in splits(heading, rows) if name not in taken else ():
                blocks.setdefault((before, after), {})[name] = person
        for around, block in blocks.items():
            in_names = all(headings[name] == name for name in block)
            stem = around[0] if in_names else next(iter(block)).rstrip("0123456789")
            stem = re.sub(r"(\[SQ|\(choice=)$", "", stem).strip("_.-:/[( ")
            stem = (stem + around[1].rstrip("])")).lstrip("_. ")
            if taken & set(block):
                continue
            taken |= set(block) if len(block) >= 0.8 * len(rows) else set()
            yield roll.table.name if stem in ("", "X", "V") else stem, around, block


def _at_the_end(heading: str, rows: Mapping[str, int]) -> Iterator[tuple[str, str, str]]:
    """What stands before the person, the person, and what stands after."""
    bare = heading.rstrip("])")
    for start in (0, *(m.end() for m in re.finditer(r"[\W_]|\D(?=\d+$)", bare))):
        if bare[start : start + 1].isalnum() and _key(bare[start:]) in rows:
            yield bare[:start], bare[start:], heading[len(bare) :]
            return


def _further_in(heading: str, rows: Mapping[str, int]) -> Iterator[tuple[str, str, str]]:
    """`friend_12_w1`, or `Ann_advice`."""
    for end in list(re.finditer(r"[_.]", heading))[-2:] if len(rows) > 9 else ():
        for before, person, _ in _at_the_end(heading[: end.start()], rows):
            yield before, person, heading[end.start() :]


def _answers(roll: Roll, block: Block) -> Texts:
    """Some tools write the person's name where her box was ticked."""
    cells: Texts = roll.table.frame[list(block)].to_numpy(dtype=object, copy=True)
    for column, person in zip(cells.T, block.values(), strict=True):
        if not is_number(person):
            column[column == person] = "1"
    return cells


def _says_no(cell: str) -> bool:
    return cell == "0" or YES_NO.get(cell.lower()) == 0 or likely_meaning(cell) == "no-tie"


def _is_roster(roll: Roll, block: Block, rows: Mapping[str, int], prefixed: bool) -> bool:
    """`item1` to `item20` of 20 people is none, but columns that bear their names are."""
    if not any(is_number(person) or len(person) == 1 for person in block.values()):
        return True
    cells = _answers(roll, block)
    own = [cells[rows[_key(person)], k] for k, person in enumerate(block.values())]
    hollow = np.mean([is_gap(cell, True) or _says_no(cell) for cell in own]) > 0.8
    answers = set(cells.ravel()) - {"", "NA"}
    as_ticks = len(answers) == 1 or any(map(_says_no, answers)) or not prefixed
    unasked = all(is_gap(cell, True) for cell in own) and len(own) > 9
    yes_or_no = answers == {"1", "2"} and set(own) == {"2"} and len(own) > 9
    return bool(yes_or_no or (hollow and (as_ticks or unasked)))


def _are_items(roll: Roll, name: str, block: Block, inquiry: Inquiry) -> bool:
    """`hobby1` to `hobby16` of 16 people may have nothing to do with their ids."""
    table = roll.table
    if name == table.name or sounds_like_ties(name) or not all(map(is_number, block.values())):
        return False
    if len(block) > 30:
        return False
    options = {"nominations": "Ties: a column for each person.", "variables": "Ordinary variables."}
    finding = f"In '{table.key}', the numbers of {listing(block, 3)} could be people's ids."
    preview = table.frame[[*roll.id_columns, *list(block)[:8]]].head(6)
    answer = inquiry.ask("columns-hold", name, finding, options, "nominations", preview=preview)
    return answer == "variables"


def _without_a_row(roll: Roll, block: Block, start: str, end: str) -> Block:
    """The columns of the same question that are about people who did not answer."""
    answers = {"0", "1", *_answers(roll, block).ravel()}
    numbered = is_number(next(iter(block.values())))
    found = {}
    for headings in _headings(roll) if start else ():
        for name, heading in headings.items():
            label = heading.removeprefix(start).removesuffix(end)
            if name in block or heading != start + label + end or is_number(label) != numbered:
                continue
            given = set(filled(_answers(roll, {name: label}).ravel()))
            if given <= answers or (all(map(is_number, given)) and (numbered or bool(end))):
                found[name] = label
    return found


def _read(roll: Roll, name: str, block: Block, people: list[str], inquiry: Inquiry) -> Ties | None:
    table, cells = roll.table, _answers(roll, block)
    plain = [
        is_number(c) or is_gap(c, True) or c.lower() in YES_NO for c in pd.unique(cells.ravel())
    ]
    if plain.count(False) > MOST_WORDS:
        return None
    if not all(plain):
        values = word_values(cells.ravel(), name, table.key, inquiry).reshape(cells.shape)
        texts = pd.DataFrame(values).map(lambda value: "NA" if np.isnan(value) else as_text(value))
        cells = np.where(cells == "", "", texts.to_numpy(dtype=object))
    grid = np.vstack([["", *people], np.column_stack([np.array(roll.ids, dtype=object), cells])])
    facts = {
        person: table.sheet.facts.get(column, ColumnFacts())
        for column, person in zip(block, people, strict=True)
    }
    sheet = replace(table.sheet, cells=grid.astype(object), lengths=None, facts=facts)
    sheet = without_declared_codes(sheet)
    matrix = find_matrix(sheet, set(), insist=True)
    return None if matrix is None else read_matrix(sheet, matrix, inquiry, name)
