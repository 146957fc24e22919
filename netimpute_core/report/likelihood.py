"""Which draws were weighed by what they predict, in the words of a methods section."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.plan import make_plan
from netimpute_core.chains.result import Fit
from netimpute_core.report.wording import named

_MOST_NAMED = 8


def describe_likelihood(fit: Fit) -> Iterator[str]:
    """Read from the run's plan. The first engine weighed nothing, so nothing is said of its runs."""
    settings = fit.settings
    if fit.engine == 1 or not (settings.scheme.shrinks or "shrinkage" in fit.methods.values()):
        return
    plan = make_plan(fit.study, settings.with_options(m=1), fit.selection)
    evidence = {k: x.evidence for k, x in plan.attribute_models.items() if x.evidence is not None}
    if by_ties := [name for name, each in evidence.items() if each.networks]:
        which = named(by_ties) if len(by_ties) <= _MOST_NAMED else f"{len(by_ties)} variables"
        yield (
            f"Each draw of {which} was weighted by the likelihood of the person's ties and non-ties, "
            "under a homophily model whose weight was calibrated on the data."
        )
    weighed = {name: each.outcomes for name, each in evidence.items()} | dict(plan.tie_outcomes)
    by_formula: dict[str, list[str]] = {}
    for name, outcomes in weighed.items():
        for outcome in outcomes:
            by_formula.setdefault(outcome.formula.text, []).append(name)
    for formula, names in by_formula.items():
        yield f"Draws of {named(names)} were weighted by the likelihood of the regression {formula}."
    if by_ties or by_formula:
        yield "This weighting is the software's own."
    if wider := [k for k, each in evidence.items() if _passes_range(fit, k, each.steps)]:
        yield f"Imputed values of {named(wider)} could lie beyond the observed range."
    if any("earlier engine" in note.message for note in fit.notes):
        yield "The chains were begun by an earlier engine of the software, which weighted no draw."


def _passes_range(fit: Fit, name: str, steps: FloatArray | None) -> bool:
    attribute = fit.study.attributes[name]
    seen = attribute.values[attribute.known]
    return steps is not None and bool(steps[0] < seen.min() or steps[-1] > seen.max())
