"""People who are named in a file, but are not among those of the study."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netimpute_core.errors import counted, listing
from netimpute_core.reading.formats.base import two_mode_error
from netimpute_core.reading.layouts.survey_tools import tool_columns
from netimpute_core.reading.parts import Listing, Ties
from netimpute_core.reading.questions import Inquiry
from netimpute_core.study.labels import canonical, folded

if TYPE_CHECKING:
    from netimpute_core.reading.assembly.people import People


def settle_strangers(key: str, networks: list[Ties], people: People, inquiry: Inquiry) -> None:
    labels = list(dict.fromkeys(label for each in networks for label in each.labels or ()))
    extra, first = people.strangers(labels), networks[0]
    if not extra:
        return
    if isinstance(first, Listing) and first.kind == "edges":
        _refuse_two_mode(first, extra, people, inquiry)
    if people.main is None and (first.is_closed or not people.in_order):
        if first.is_closed and len({folded(each) for each in extra}) < len(extra):
            people.ids += extra
        else:
            people.add(extra, key)
        if (
            len({canonical(each) for each in extra}) > len({folded(each) for each in extra})
            and not first.is_closed
        ):
            inquiry.note(f"'{key}': ids that differ only in capitals are taken for one person.")
        return
    bare_list = (
        people.main is not None and people.main.table.key == key and not people.main.variables
    )
    # A survey tool has no row for those who did not take part.
    responses = people.main is not None and tool_columns(people.main.table.frame.columns)
    proposed = "add" if first.is_closed or bare_list or responses else "drop"
    if ask_strangers(key, extra, people, proposed, inquiry, _times_named(networks)) == "add":
        people.add(extra, key)


def _times_named(networks: list[Ties]) -> Counter[str]:
    named: Counter[str] = Counter()
    for each in networks:
        if isinstance(each, Listing) and each.labels:
            counts = np.bincount(each.receivers[np.abs(each.values) > 0], minlength=each.size)
            named.update(dict(zip(each.labels, counts.tolist(), strict=True)))
    return +named


def _refuse_two_mode(ties: Listing, extra: list[str], people: People, inquiry: Inquiry) -> None:
    labels, outside = list(ties.labels or ()), set(extra)
    senders, receivers = set(ties.senders.tolist()), set(ties.receivers.tolist())
    apart = not senders & receivers and all(labels[k] in outside for k in receivers)
    if (
        apart
        and f"layout:{ties.key}" not in inquiry.questions
        and len(ties.senders) >= 8
        and len(senders) > 2
        and inquiry.said("roles", ties.key, ties.name, "*") is None
    ):
        otherwise = (
            " If each respondent named contacts of her own, it is ego-network data, which cannot "
            "be imputed as a network either. If it is one group after all, add a table that lists "
            "everybody."
        )
        raise two_mode_error(ties.key, otherwise)


def ask_strangers(
    key: str,
    extra: list[str],
    people: People,
    proposed: str,
    inquiry: Inquiry,
    named: Counter[str] | None = None,
) -> str:
    """How often each is `named` helps to tell a typing error from someone who was absent."""
    where = (
        "without a row of their own" if key == people.source else f"not found in '{people.source}'"
    )
    options = {
        "drop": "Leave them out, with their ties.",
        "add": "Add them as people, whose missing values are imputed.",
    }
    finding = f"'{key}' names {counted(len(extra), 'person', 'people')} {where}: {listing(extra)}."
    table = pd.DataFrame({"Id": extra})
    if named and len(extra) > 5:
        table["Times named"] = [named[each] for each in extra]
        table = table.sort_values("Times named", ascending=False, kind="stable")
        finding += f" They get {table['Times named'].sum():,} of the {named.total():,} nominations."
    preview = table.head(500) if len(extra) > 5 else None
    return inquiry.ask("strangers", key, finding, options, proposed, preview=preview)
