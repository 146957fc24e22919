"""Names that a program accepts, each different from the others."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

_WINDOWS_DEVICES = r"con|conin\$|conout\$|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]"


@dataclass(frozen=True)
class NameRules:
    """A program's rules for names.

    `sanitise` makes a name legal but for its length. Names with the same `key` clash.
    """

    sanitise: Callable[[str], str] = str
    most_bytes: int = 10_000
    key: Callable[[str], str] = str

    def assign(self, names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
        """Map each name to a legal, unique one. Names that are already legal are served first."""
        names = list(names)
        used = set(map(self.key, taken))
        given: dict[str, str] = {}
        for name in names:
            if self._fitted(name) == name and self.key(name) not in used:
                given[name] = name
                used.add(self.key(name))
        for name in names:
            if name not in given:
                endings = itertools.chain([""], (f"_{k}" for k in itertools.count(2)))
                options = (self._fitted(name, ending) for ending in endings)
                given[name] = next(each for each in options if self.key(each) not in used)
                used.add(self.key(given[name]))
        return {name: given[name] for name in names}

    def _fitted(self, name: str, ending: str = "") -> str:
        # Sanitised again, since a cut can leave a character that may not come last.
        return self.sanitise(shortened(self.sanitise(name), self.most_bytes - len(ending))) + ending


def only_letters_and_digits(name: str, also: str, instead: str) -> str:
    """Replace each character that is no letter, digit or one of `also`.

    This is stricter than `\\w`, which takes the ² of m² and ½: SPSS, Stata and R do not.
    """
    return "".join(
        each if each.isalpha() or each.isdecimal() or each in also else instead
        for each in unicodedata.normalize("NFC", name)
    )


def shortened(text: str, most_bytes: int) -> str:
    return text.encode("utf-8", "replace")[:most_bytes].decode("utf-8", "ignore")


def renamed(names: Mapping[str, str], why: str) -> list[str]:
    """A note on the names that changed, if any did."""
    changes = [f"'{old}' is called '{new}'" for old, new in names.items() if old != new]
    return [f"{why}: {'; '.join(changes)}."] if changes else []


def _legal_file_name(name: str) -> str:
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]|^[. ]|[. ]$', "_", name) or "network"
    return re.sub(rf"(?i)^({_WINDOWS_DEVICES})(?= *($|\.))", r"\1_", name)


FILE_NAMES = NameRules(
    _legal_file_name, 100, lambda name: unicodedata.normalize("NFC", name).casefold()
)
