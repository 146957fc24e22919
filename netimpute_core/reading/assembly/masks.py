"""Which files are not networks but say where ties are impossible, and what each network is called."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from netimpute_core.errors import NetimputeError, check_choice
from netimpute_core.reading import words
from netimpute_core.reading.choices import EVERY, ROLES
from netimpute_core.reading.parts import Ties
from netimpute_core.reading.questions import Inquiry
from netimpute_core.reading.thresholds import FEW
from netimpute_core.reading.uploads import plain_path
from netimpute_core.study.labels import folded, match_labels


def sounds_like_mask(name: str) -> bool:
    return bool(words.MASK.search(name))


def separate_masks(
    found: Sequence[Ties], inquiry: Inquiry
) -> tuple[list[Ties], list[tuple[Ties, list[str]]]]:
    """The networks, under names of their own, and each mask with the networks that it is for."""
    marked = {each: _is_marked(each, inquiry) for each in found}
    for first, second in combinations(found, 2):
        alike = first.key != second.key and plain_path(first.key) == plain_path(second.key)
        if alike and first.name == second.name and marked[first] is marked[second] is None:
            marked |= dict.fromkeys(_mask_of_two(first, second, inquiry), True)
    others = [each for each in found if not marked[each]]
    given = [x for x in found if not marked[x] or _only_called_so(x, others, inquiry)]
    networks = _named_apart(given)
    masks, names = [], {new.name: old.name for new, old in zip(networks, given, strict=True)}
    for mask in (each for each in found if each not in given):
        targets = _targets(mask, names, inquiry)
        if not _could_be_mask(mask):
            raise NetimputeError(
                f"'{mask.key}' is taken to mark impossible ties, so it may hold only 1 (impossible) "
                "and 0. Correct it, or say that it is a network (--read-as matrix)."
            )
        inquiry.describe(mask.key, role="mask", detail=f"for {', '.join(targets)}")
        masks.append((mask, targets))
    return networks, masks


def _is_marked(ties: Ties, inquiry: Inquiry) -> bool | None:
    if (role := inquiry.role(ties)) or inquiry.said("masks", ties.key, ties.name):
        return role in (None, "mask")
    folder = plain_path(ties.key).parent.name
    return True if sounds_like_mask(folder) or sounds_like_mask(ties.name) else None


def _only_called_so(ties: Ties, others: list[Ties], inquiry: Inquiry) -> bool:
    """A name such as `mask_sharing` does not make a mask: the rest of it names no network."""
    stem = folded(words.MASK.sub("", ties.name))
    said = any(inquiry.said(each, ties.key, ties.name, EVERY) for each in ("roles", "masks"))
    if said or not stem or not sounds_like_mask(ties.name) or "zero" in ties.name.lower():
        return False
    if any(stem == folded(each.name) or _fits_as_mask(ties, each) for each in others):
        return False
    options = {"mask": ROLES["mask"] + ".", "network": "A network like any other."}
    finding = f"'{ties.key}' is called like a list of impossible ties, but not after a network."
    proposed = "mask" if others and _could_be_mask(ties) else "network"
    return inquiry.ask("layout", f"{ties.key} (name)", finding, options, proposed) == "network"


def _could_be_mask(ties: Ties) -> bool:
    return bool(np.isin(ties.values[ties.senders != ties.receivers], (0, 1)).all())


def _mask_of_two(first: Ties, second: Ties, inquiry: Inquiry) -> list[Ties]:
    """The mask, if one is. A browser does not tell the folders of two files that have one name."""
    options, likely, two = {"networks": "Two networks."}, [], {"second": second, "first": first}
    for word, each in two.items():
        if _could_be_mask(each):
            which = f"The {word}, with {(each.values == 1).sum():,} ones,"
            options[word] = f"{which} marks where the other's ties are impossible."
            likely += [word] * _fits_as_mask(each, first if each is second else second)
    proposed, blocks = (likely[0], False) if len(likely) == 1 else ("networks", len(options) > 1)
    finding = f"There are two different files called '{plain_path(first.key).name}'."
    answer = inquiry.ask("same-name", first.key, finding, options, proposed, blocks=blocks)
    return [two[answer]] if answer in two else []


def _fits_as_mask(mask: Ties, network: Ties) -> bool:
    """It meets none of the other's ties, and what it leaves possible are whole groups of people."""
    if {mask.kind, network.kind} != {"matrix"} or mask.size != network.size:
        return False
    ours, theirs = network.labels, mask.labels
    order = match_labels(ours, theirs) if ours and theirs else np.arange(mask.size)
    if (order < 0).any():
        return False
    impossible = np.zeros((mask.size, mask.size), np.bool_)
    impossible[mask.senders, mask.receivers] = mask.senders != mask.receivers
    group, tied = (~impossible).argmax(axis=1), network.values > 0
    in_groups = (impossible == (group[:, None] != group)).all()
    broken = impossible[order[network.senders[tied]], order[network.receivers[tied]]]
    return bool(impossible.any() and in_groups and broken.sum() <= FEW * tied.sum())


def _named_apart(networks: list[Ties]) -> list[Ties]:
    names, apart = [each.name for each in networks], dict[str, Ties]()
    for each in networks:
        path, name = plain_path(each.key.split(": ")[0]), each.name
        if names.count(name) > 1:
            prefix = path.stem if path.stem != name else path.parent.name
            sheet = each.key.partition(": ")[2]
            prefix = sheet if sheet not in ("", name) else prefix
            name = f"{prefix}_{name}" if prefix else name
        base, copy = name, 1
        while name in apart or (copy > 1 and name in names):
            copy += 1
            name = f"{base}_{copy}"
        apart[name] = replace(each, name=name)
    return list(apart.values())


def _targets(mask: Ties, names: dict[str, str], inquiry: Inquiry) -> list[str]:
    """`names` leads from each network's name to the one that it had in its file."""
    marks, every = f"'{mask.key}' marks impossible ties", list(names)
    if not names:
        raise NetimputeError(f"{marks}, but there is no network. Add it.")
    if chosen := inquiry.said("masks", mask.key, mask.name):
        return every if EVERY in chosen else [check_choice(x, names, "network") for x in chosen]
    stem = folded(words.MASK.sub("", mask.name))
    own = [new for new, old in names.items() if stem in (folded(old), folded(new))]
    if own or not stem or len(names) == 1:
        return own or every
    options = {EVERY: "All networks.", **{name: f"Only '{name}'." for name in names}}
    finding = f"{marks}, but is not named after a network."
    answer = inquiry.ask("mask-for", mask.key, finding, options, EVERY)
    return every if answer == EVERY else [answer]
