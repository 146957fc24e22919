"""Brings the document of an older project file up to the present format."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def _to_version_2(document: Document) -> None:
    if document["run"] is None:
        return
    study = document["run"]["study"]
    # Its networks stay whole matrices, so that measures, and with them all results, stay the same.
    study["blocks"] = None
    for network in study["networks"]:
        network["structural_ones"] = None
    study["design"] = {}
    for attribute in study["attributes"]:
        attribute["skipped"] = None


# The step from each version to the next, from version 1.
_STEPS: tuple[Callable[[Document], None], ...] = (_to_version_2,)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(document: Document) -> None:
    for step in _STEPS[document["version"] - 1 :]:
        step(document)
