"""Looking people up by their labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from netimpute_core.arrays import IntArray
from netimpute_core.study.labels import canonical, folded, match_labels


def unpadded(label: str) -> str:
    """The same text for `07` and `7`, since a spreadsheet drops zeros in one column only."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", folded(label))


class Directory:
    """Finds labels among `ids`. Capitals, zeros and a prefix are overlooked if that confuses nobody."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._indexes: dict[Callable[[str], str], dict[str, int]] = {}

    def find(self, labels: Sequence[str], prefixes: bool = True) -> IntArray:
        """The position of each label, or -1."""
        places = np.full(len(labels), -1)
        for spelt in (canonical, folded, unpadded):
            if len(open_ := np.flatnonzero(places < 0)):
                index = self._index(spelt)
                places[open_] = [index.get(spelt(labels[k]), -1) for k in open_.tolist()]
        return match_labels(labels, self.ids) if prefixes and (places < 0).all() else places

    def _index(self, spelt: Callable[[str], str]) -> dict[str, int]:
        if spelt not in self._indexes:
            index = self._indexes[spelt] = {}
            for k, each in enumerate(map(spelt, self.ids)):
                index[each] = -1 if each in index else k
        return self._indexes[spelt]
