"""Files that lie beside the data, or that cannot be used: passed over, or refused with the way out."""

from __future__ import annotations

import re

from netimpute_core.reading.formats.base import File, Format
from netimpute_core.reading.parts import Part
from netimpute_core.reading.words import ABOUT_THE_FILES, is_called

_NOT_DATA = re.compile(
    r"\.(md|rst|pdf|docx?|odt|rtf|pptx?|html?|png|jpe?g|gif|svg|ya?ml|toml|ini|log|bib|tex"
    r"|r|rmd|rproj|rhistory|py|ipynb|do|sps|spv|json)"
)
_REFUSALS = {
    (".##h", ".##d"): (
        "is half of a UCINET binary pair (.##h and .##d), which cannot be read. In UCINET, choose "
        "Data, Export, DL (or Excel), and give that file."
    ),
    (".netimpute",): "is a saved project. Open it by itself, without other files.",
    (".pkl", ".pickle"): "is a Python pickle, which is never opened. Save the data as CSV.",
    (".dot", ".gv", ".lgl", ".sif", ".tgf", ".mtx"): (
        "is a network in a format that cannot be read. Save it as GraphML, or as a list of ties "
        "with the columns source and target."
    ),
    (".numbers",): "is from Apple Numbers. There, choose File, Export To, Excel.",
}


def _refusal(file: File) -> str | None:
    return next((text for suffixes, text in _REFUSALS.items() if file.suffix in suffixes), None)


def _is_not_data(file: File) -> bool:
    """A name such as README or .log counts only if the content is no table."""
    by_content = file.content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff"))
    is_json = re.match(r'\s*(\[\s*)?\{\s*"', file.head)
    if by_content or is_json or file.stem.startswith(("~$", "._", ".DS_Store")):
        return True
    if not (_NOT_DATA.fullmatch(file.suffix) or is_called(file.stem, ABOUT_THE_FILES)):
        return False
    lines = [line for line in file.head.split("\n")[:-1] if line.strip()]
    widths = [{line.count(each) for line in lines} for each in ",;\t "]
    return len(lines) <= 2 or not any(len(each) == 1 and each != {0} for each in widths)


def _read(file: File) -> list[Part]:
    if refusal := _refusal(file):
        raise file.error(refusal)
    reason = "it is not a table or a network in a format that can be read"
    if is_graph := bool(re.search(r'"nodes"\s*:\s*\[\s*\{', file.head)):
        reason = "a network is not read from JSON. Save it as GraphML"
    file.inquiry.pass_over(file.key, reason, warning=is_graph)
    return []


FORMAT = Format(
    "other files", "", lambda file: bool(_refusal(file)) or _is_not_data(file), _read, 0
)
