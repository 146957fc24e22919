"""Escapes users' text for Streamlit's Markdown."""

from __future__ import annotations

import re
from collections.abc import Mapping

# An underscore inside a word is no markup, and a screen reader would say its backslash.
_MARKUP = re.compile(r"[\\`*{}\[\]<>#|~$&:]|^[-+=]|(?<![^\W_])_|_(?![^\W_])", re.MULTILINE)
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?=\s|$)", re.MULTILINE)
# Links, icons and arrows are found after backslashes are gone, so an invisible joiner parts them.
_AFTER_PARSING = re.compile(
    r":(?=//|streamlit:|material[/_])|www(?=\.)|(?<=\S)@|(?<!\S)[-<>~](?=(?:->|[->=])(?!\S))",
    re.IGNORECASE,
)
JOINER = "\u2060"


def escape(text: object) -> str:
    """Markdown that shows `text` exactly: for labels, captions, help, errors and tabs."""
    lines = "\n".join(line.strip() for line in str(text).splitlines())
    parted = _AFTER_PARSING.sub(lambda found: found[0] + JOINER, lines)
    escaped = _MARKUP.sub(lambda found: "\\" + found[0], parted)
    return _LIST_NUMBER.sub(r"\1\\\2", escaped).replace("\n", "  \n")


def meanings(choices: Mapping[str, str]) -> str:
    """A Markdown list of names with their descriptions."""
    return "\n".join(f"- **{escape(name)}**: {escape(text)}" for name, text in choices.items())
