"""The formats that users can choose from."""

from __future__ import annotations

from netimpute_core.chains.result import Fit
from netimpute_core.errors import check_choice
from netimpute_core.exports import (
    edgelists,
    excel,
    graphml,
    matrices,
    mice,
    probabilities,
    rds,
    siena,
    spss,
    stata,
    ucinet,
    waves,
)
from netimpute_core.exports.base import Export
from netimpute_core.exports.imputations import Imputations

FORMATS = {
    module.FORMAT.name: module.FORMAT
    for module in (
        spss,
        stata,
        excel,
        rds,
        mice,
        waves,
        matrices,
        edgelists,
        graphml,
        siena,
        ucinet,
        probabilities,
    )
}


def export(fit: Fit, name: str, *, guard_formulas: bool = True) -> Export:
    """Return the files and notes of one format. A file's content is computed when it is read."""
    return FORMATS[check_choice(name, FORMATS, "format")].plan(Imputations(fit, guard_formulas))
