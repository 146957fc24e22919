"""Categories that have an order, and numbers that are counts."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from netimpute_core.proposals import words
from netimpute_core.proposals.declarations import Declaration
from netimpute_core.proposals.proposal import Proposal
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.study import Study

_RANGE = re.compile(
    r"(?P<below><=?|≤|under|less than|up to)?(>=?|≥|over|more than)?\s*(?P<number>\d+([.,]\d+)?)"
    r"(?P<rest>\s*(-|–|to |\+|or more|=|\. |\) ).*| [^\W\d].*)?"
)


def propose_kinds(study: Study, computed: Collection[str]) -> Iterator[Proposal]:
    for name, attribute in study.attributes.items():
        if attribute.kind == "multinomial":
            yield from _ordinal(study, attribute)
        elif attribute.kind == "continuous" and name not in computed and attribute.missing.any():
            yield from _count(attribute)


def _ordinal(study: Study, attribute: Attribute) -> Iterator[Proposal]:
    assert attribute.levels is not None
    labels = study.codebook.value_labels.get(attribute.name, {})
    texts = [
        labels.get(value, level).casefold().strip()
        for value, level in zip(attribute.originals, attribute.levels, strict=True)
    ]
    if len(texts) < 3:
        return
    for ranks, evidence in (
        (_on_a_scale(texts), "These are the answers of a usual rating scale."),
        (_by_number(texts), "The answers begin with numbers, which give this order."),
    ):
        if ranks is None or len(set(ranks)) < len(ranks):
            continue
        order = np.argsort(ranks).tolist()
        if labels and order[::-1] == sorted(order):  # her codes run the other way: keep that
            order.reverse()
        levels = [attribute.levels[k] for k in order]
        yield Proposal(Declaration("ordinal", attribute.name, levels), evidence)
        return


def _on_a_scale(texts: Sequence[str]) -> list[float] | None:
    plain = [re.sub(r"^\W*\d*\W*", "", text).replace("_", " ") for text in texts]
    for scale in words.SCALES:
        steps = [[k for k, step in enumerate(scale) if step.fullmatch(text)] for text in plain]
        if all(steps):
            return [each[0] for each in steps]
    return None


def _by_number(texts: Sequence[str]) -> list[float] | None:
    """Rank answers such as `under 18`, `18-24` and `25+`. Numbered names (`1 = red`) have no order."""
    ranks, ranges = [], 0
    for text in texts:
        if text in ("never", "none"):
            ranks.append(-1.0)
        elif found := _RANGE.fullmatch(text):
            above = bool(found[2]) - bool(found["below"])
            ranks.append(float(found["number"].replace(",", ".")) + above * 1e-6)
            ranges += bool(
                above or re.match(r"\s*((-|–|to )\s*\d|\+|or more)", found["rest"] or "")
            )
        else:
            return None
    return ranks if ranges else None


def _count(attribute: Attribute) -> Iterator[Proposal]:
    values = attribute.values[attribute.known]
    if values.min() < 0 or (values % 1).any() or not values.std():
        return
    skewed = ((values - values.mean()) ** 3).mean() > values.std() ** 3
    declaration = Declaration("count", attribute.name, "count")
    evidence = f"It holds whole numbers from {values.min():,.0f} to {values.max():,.0f}"
    if words.has(attribute.name, words.COUNT):
        yield Proposal(declaration, f"{evidence}, and is called like a count.")
    elif skewed and (values == 0).mean() >= 0.15 and len(np.unique(values)) > 7:
        yield Proposal(declaration, f"{evidence}: many zeros, and a few large ones.", sure=False)
