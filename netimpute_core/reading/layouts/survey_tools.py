"""What survey tools add to the answers: a second row of headings, and columns of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from netimpute_core.reading.cells import Texts, filled, is_gap, is_number
from netimpute_core.reading.layouts.headings import id_rank, squeezed
from netimpute_core.reading.parts import Sheet
from netimpute_core.study.study import Codebook

# For each tool: the squeezed names that together give it away, and its other columns.
_TOOLS = {
    "Qualtrics": (
        ("startdate", "responseid"),
        "enddate|status|ipaddress|progress|durationinseconds|finished|recordeddate|userlanguage"
        "|location(lat|long)itude|distributionchannel",
    ),
    "LimeSurvey": (
        ("submitdate|datesubmitted", "lastpage"),
        "(response)?id|startlanguage|seed|startdate|datestamp|datestarted|datelastaction|ipaddr.*",
    ),
    "SurveyMonkey": (("respondentid", "collectorid"), "startdate|enddate|ipaddress"),
    "Microsoft Forms": (("starttime", "completiontime"), "id|lastmodifiedtime"),
    "KoboToolbox": (("start", "end", "index"), "id|uuid|submissiontime|status|version"),
    "Google Forms": (("timestamp|zeitstempel|tijdstempel|horodateur|marcatemporal",), ""),
}


def tool_columns(names: Iterable[str]) -> set[str]:
    """The columns that a survey tool filled in. Its `id` counts the responses, not the people."""
    words = {name: squeezed(name) for name in names}
    for telling, others in _TOOLS.values():
        if all(any(re.fullmatch(each, word) for word in words.values()) for each in telling):
            own = re.compile("|".join(filter(None, (*telling, others))))
            return {name for name, word in words.items() if own.fullmatch(word)}
    return set()


def heading_rows(cells: Texts) -> int:
    """Under the names may stand the questions' wording, or the parts of a merged heading."""
    if len(cells) > 3 and cells[2, 0].startswith('{"ImportId'):
        return 3
    if len(cells) < 4 or any(map(is_number, cells[0])):
        return 1
    return 2 if _has_parts(cells) or _has_wording(cells) else 1


def _has_parts(cells: Texts) -> bool:
    names, below = cells[:2]
    spanned = (names == "") & (below != "")
    no_person = id_rank(names[0]) is not None and below[0] in ("", names[0])
    return bool(no_person and spanned.any() and (cells[2:, 0] != "").all())


def _has_wording(cells: Texts) -> bool:
    """Words above numbers, and not the same ones, as `absent` in someone's row would be."""
    below = cells[1]
    if any(map(is_number, below)) or not cells[0, 0]:
        return False
    if not (is_number(cells[2, 0]) or id_rank(below[0]) is not None or tool_columns(cells[0])):
        return False  # it may be somebody's name
    columns = (filled(column) for column in cells[2:200, :200].T)
    above = [
        word
        for word, values in zip(below, columns, strict=False)
        if len(values) > 1 and all(map(is_number, values))
    ]
    words = {word for word in above if not is_gap(word, among_numbers=True)}
    return len(words) > max(1, 0.8 * len(above))


def with_one_heading(sheet: Sheet, below: Texts) -> Sheet:
    """`below` is the second row of headings, which has been taken out of the sheet."""
    names, cells = sheet.cells[0], sheet.cells.copy()
    spanned = (names == "") & (below != "")
    over = ""
    for k in np.flatnonzero(spanned | np.append(spanned[1:], False)):
        over = names[k] or over
        cells[0, k] = f"{over} [{below[k]}]"
    labels = {name: text for name, text in zip(names, below, strict=True) if name and text}
    return replace(sheet, cells=cells, header=True, codebook=Codebook(labels, {}))
