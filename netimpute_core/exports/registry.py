"""The formats that users can choose from."""

from __future__ import annotations

from dataclasses import replace

from netimpute_core.analysis.taking_part import not_there
from netimpute_core.chains.result import Fit
from netimpute_core.errors import check_choice, listing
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
_WITH_NETWORKS = ("excel", "rds", "matrices", "edgelists", "graphml", "ucinet")  # Siena has its 10


def export(fit: Fit, name: str, *, guard_formulas: bool = True) -> Export:
    """Return the files and notes of one format. A file's content is computed when it is read."""
    planned = FORMATS[check_choice(name, FORMATS, "format")].plan(Imputations(fit, guard_formulas))
    study = fit.study
    partial = [each for each in not_there(study) if each in study.networks]
    if name not in _WITH_NETWORKS or not partial:
        return planned
    note = (
        f"In {listing(partial)}, those who were not enrolled look like people without ties. Leave "
        f"them out before you measure or model a network: they have 0 in their wave's column "
        f"({listing(study.design.enrolled, 12)})."
    )
    return replace(planned, notes=[*planned.notes, note])
