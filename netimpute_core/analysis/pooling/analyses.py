"""An analysis as a project stores it, and its result for a run, computed once."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from netimpute_core.analysis.pooling import failures
from netimpute_core.analysis.pooling.congenial import with_analysis
from netimpute_core.analysis.pooling.ergm import pool_ergm_model
from netimpute_core.analysis.pooling.ergm_terms import read_ergm
from netimpute_core.analysis.pooling.failures import Progress
from netimpute_core.analysis.pooling.model_data import FAMILIES, Model
from netimpute_core.analysis.pooling.pasted import pool_pasted
from netimpute_core.analysis.pooling.pooled import pool_model, read_model
from netimpute_core.analysis.pooling.result import Pooled
from netimpute_core.analysis.pooling.sensitivity import Sensitivity, vary
from netimpute_core.chains.result import Fit
from netimpute_core.errors import NetimputeError, check_choice, is_number
from netimpute_core.events import Event
from netimpute_core.formulas.formula import Formula
from netimpute_core.formulas.parser import parse_formula
from netimpute_core.study.study import Study

KINDS = ("regression", "ergm", "estimates")
_MOST_REMEMBERED = 60

_results: WeakKeyDictionary[Fit, dict[Analysis, Any]] = WeakKeyDictionary()
_remembering = threading.Lock()


@dataclass(frozen=True)
class Analysis:
    """`text` is a formula, or for "estimates" the pasted table, which `dfcom` goes with.

    With `shifted`, it is also repeated at the `amounts` of that shift, and reported for `term`.
    """

    kind: str
    text: str
    family: str = "gaussian"
    cluster: str | None = None
    dfcom: float | None = None
    shifted: str | None = None
    amounts: tuple[float, ...] | None = None
    term: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Analysis:
        found = cls(**stored)
        check_choice(found.kind, KINDS, "kind of analysis")
        check_choice(found.family, FAMILIES, "family")
        texts = [found.text, found.cluster or "", found.shifted or "", found.term or ""]
        numbers = [found.dfcom or 0, *(found.amounts or ())]
        if not all(isinstance(x, str) for x in texts) or not all(map(is_number, numbers)):
            raise NetimputeError("A saved analysis is damaged.")
        return replace(found, amounts=None if found.amounts is None else tuple(found.amounts))

    @property
    def plain(self) -> Analysis:
        """Without the sensitivity analysis."""
        return replace(self, shifted=None, amounts=None, term=None)

    @property
    def name(self) -> str:
        return "Estimates from another program" if self.kind == "estimates" else self.text

    def model(self, study: Study) -> Model | None:
        """Check it against the study, and return the regression that the imputation should know."""
        if self.kind == "ergm":
            return read_ergm(study, self.text).pairs
        if self.kind == "regression":
            return read_model(study, self.text, self.family, self.cluster)
        return None


@dataclass(frozen=True, eq=False)
class Finding:
    analysis: Analysis
    pooled: Pooled
    sensitivity: Sensitivity | None = None

    @property
    def terms(self) -> list[str]:
        """Those for which the sensitivity analysis is reported."""
        every = self.sensitivity.terms if self.sensitivity else []
        return [term for term in every if term == self.analysis.term] or every


def run(fit: Fit, analysis: Analysis, progress: Progress | None = None) -> Finding:
    """Fit and pool, unless that was done for this run before."""
    shifted = analysis.shifted
    first = failures.part_of(progress, 0, 10) if shifted else progress
    pooled = _once(fit, analysis.plain, lambda: _pool(fit, analysis, first))
    if shifted is None:
        return Finding(analysis, pooled)
    rest = progress and (lambda share: progress(0.1 + 0.9 * share))
    key = replace(analysis, term=None)
    return Finding(
        analysis,
        pooled,
        _once(fit, key, lambda: vary(fit, pooled, shifted, analysis.amounts, rest)),
    )


def is_at_hand(fit: Fit, analysis: Analysis) -> bool:
    return {analysis.plain, replace(analysis, term=None)} <= _results.get(fit, {}).keys()


def with_analyses(
    formulas: Sequence[Formula], study: Study, analyses: Sequence[Analysis]
) -> list[str]:
    """Return the imputation formulas, with what these analyses need added to them."""
    for model in filter(None, (each.model(study) for each in analyses)):
        formulas = [parse_formula(text) for text in with_analysis(formulas, model)]
    return [each.text for each in formulas]


def _pool(fit: Fit, analysis: Analysis, progress: Progress | None) -> Pooled:
    if analysis.kind == "estimates":
        found = pool_pasted(analysis.text, analysis.dfcom)
        doubt = Event(
            f"The table gives {found.m} imputations, and this run has {fit.m}. If it holds several "
            "models or equations, they were pooled as one: give each term a name of its own.",
            warning=True,
        )
        return replace(found, log=(*found.log, doubt)) if found.m > fit.m else found
    if analysis.kind == "ergm":
        return pool_ergm_model(fit, read_ergm(fit.study, analysis.text), progress)
    strength = fit.settings.weights == "strength"
    model = read_model(fit.study, analysis.text, analysis.family, analysis.cluster, strength)
    return pool_model(fit, model, progress)


def _once(fit: Fit, key: Analysis, compute: Callable[[], Any]) -> Any:
    with _remembering:
        known = _results.setdefault(fit, {})
        found = known.get(key)
    found = compute() if found is None else found
    with _remembering:
        known.pop(key, None)
        known[key] = found
        if len(known) > _MOST_REMEMBERED:
            del known[next(iter(known))]
    return found
