"""The methods paragraph. It is made from the run itself, so it says what was really done."""

from __future__ import annotations

from collections.abc import Iterator

from netimpute_core.analysis.convergence import judge
from netimpute_core.analysis.missingness import non_respondents
from netimpute_core.analysis.missingness_reading import percent
from netimpute_core.analysis.model_data import Model
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import make_settings
from netimpute_core.errors import counted
from netimpute_core.methods.registry import METHODS
from netimpute_core.report.models import describe_model, describe_predictors, univariate_methods
from netimpute_core.report.wording import named, series
from netimpute_core.study.constraints import ON_CONFLICT
from netimpute_core.study.signed import part_names
from netimpute_core.study.study import Study
from netimpute_core.version import VERSION

REFERENCE = (
    "Krause, R. W. netimpute: Joint Multiple Imputation of Node Attributes and Network Ties in R."
)
_MOST_LISTED = 8


def methods_paragraph(fit: Fit, analysis: Model | None = None) -> str:
    people = counted(fit.study.size, "person", "people")
    if not fit.methods:
        start = f"No value of the {people} was imputed (checked with netimpute {VERSION})."
        return " ".join([start, *_left_out(fit)])
    return " ".join(
        [
            "Missing data were handled by multiple imputation with chained equations, following "
            "Krause's method for imputing node attributes and network ties jointly, under the "
            f"assumption that they are missing at random. We used netimpute {VERSION} for Python, "
            "an implementation that is independent of Krause's R package, with its "
            f"'{fit.settings.preset}' preset{_changed(fit)}.",
            f"Among {people}, we imputed {series(_amounts(fit))}.",
            *_models(fit),
            *describe_predictors(fit),
            *_formulas(fit),
            *_constraints(fit.study),
            *_left_out(fit),
            f"We ran {counted(fit.m, 'chain')} of {counted(fit.maxit, 'iteration')} (seed "
            f"{fit.seed}), giving {counted(fit.m, 'completed data set')}.",
            _convergence(fit),
            *([] if analysis is None else [_pooling(analysis)]),
        ]
    )


def _changed(fit: Fit) -> str:
    told_apart = {"m", "maxit", "seed", "models"}
    defaults = make_settings(fit.settings.preset).written
    changed = any(x != defaults[k] for k, x in fit.settings.written.items() if k not in told_apart)
    return " and some changes to its defaults" * changed


def _amounts(fit: Fit) -> list[str]:
    study, amounts = fit.study, []
    shares = {name: study.attributes[name].missing.mean() for name in fit.imputed_attributes}
    if len(shares) > _MOST_LISTED:
        ends = dict.fromkeys(percent(end(shares.values())) for end in (min, max))
        amounts.append(f"{len(shares)} attributes ({' to '.join(ends)} missing)")
    else:
        amounts += [f"'{name}' ({percent(share)} missing)" for name, share in shares.items()]
    by_kind: dict[str, list[str]] = {}
    for name in fit.imputed_networks:
        network = study.networks[name]
        kind = f"{'' if network.directed else 'un'}directed{', weighted' * network.weighted}"
        alike = by_kind.setdefault(kind, [])
        gaps = percent(network.missing.sum() / network.possible.sum())
        gaps += "" if alike else " of possible ties unknown"
        if silent := int(non_respondents(network).sum()):
            gaps += f", {counted(silent, 'non-respondent')}"
        alike.append(f"'{name}' ({gaps})")
    for kind, alike in by_kind.items():
        amounts.append(f"the {kind} network{'s' * (len(alike) > 1)} {series(alike)}")
    return amounts


def _models(fit: Fit) -> Iterator[str]:
    for kind, targets in (("Attributes", fit.imputed_attributes), ("Ties", fit.imputed_networks)):
        by_model: dict[str, list[str]] = {}
        for name in targets:
            by_model.setdefault(describe_model(fit, name), []).append(name)
        if len(by_model) == 1:
            yield f"{kind} were imputed by {next(iter(by_model))}."
        elif by_model:
            parts = (f"{named(names)} by {model}" for model, names in by_model.items())
            yield f"We imputed {series(parts, '; ')}."
    methods = univariate_methods(fit)
    ours = ["the shrinkage model"] * ("shrinkage" in methods.values())
    ours += ["this tie model"] * ("rehearsed" in fit.methods.values())
    if ours:
        yield (
            f"{series(ours).capitalize()} {'is' if len(ours) == 1 else 'are'} this software's own, "
            "and not part of Krause's method."
        )
    if improper := [name for name, method in methods.items() if not METHODS[method].proper]:
        yield (
            f"The imputation of {named(improper)} leaves out part of the uncertainty, so intervals "
            "are too narrow."
        )


def _formulas(fit: Fit) -> Iterator[str]:
    in_force = {formula.response: formula.text for formula in fit.settings.models}
    if forced := [text for name, text in in_force.items() if name in fit.methods]:
        yield f"The imputation models included all terms of {series(forced, '; ')}."
    of_complete = fit.study.attributes.keys() - fit.methods.keys()
    if planned := [text for name, text in in_force.items() if name in of_complete]:
        yield (
            f"We also declared {series(planned, '; ')}, whose outcome was complete and needed no "
            "imputation model."
        )


def _constraints(study: Study) -> Iterator[str]:
    for name in study.signed:
        yield f"The signed network '{name}' was split into {named(part_names(name))}."
    kept = []
    for name, network in study.networks.items():
        if network.structural is not None:
            cells = study.size * (study.size - 1) - int(network.possible.sum())
            count = counted(cells // (1 if network.directed else 2), "structural zero")
            kept.append(f"{count} in '{name}'")
        if network.limit is not None:
            kept.append(f"a limit of {counted(network.limit, 'nomination')} in '{name}'")
    kept += [f"the rule that {rule}" for rule in study.rules]
    if kept:
        yield f"The imputations respected {series(kept)}."
    outcomes = [note.message for note in study.notes]
    if any(message.endswith("kept as exceptions.") for message in outcomes):
        yield "Observed ties that broke a constraint were kept as exceptions."
    if any(message.endswith(ON_CONFLICT["discard"]) for message in outcomes):
        yield (
            "Some observed ties broke a constraint: those in impossible cells were set to 0, those "
            "against a rule were treated as missing, and those above a nomination limit were kept."
        )


def _left_out(fit: Fit) -> Iterator[str]:
    if gaps := fit.gaps_left:
        yield (
            f"{named(gaps)} {'was' if len(gaps) == 1 else 'were'} neither imputed nor used in the "
            "imputation, and gaps remain there."
        )
    if unused := [name for name in fit.study.set_aside if name not in gaps]:
        yield f"{named(unused)} {'was' if len(unused) == 1 else 'were'} not used."


def _convergence(fit: Fit) -> str:
    verdict = judge(fit.traces)
    traces = counted(len(verdict.judged), "trace")
    if verdict.status == "settled":
        return (
            f"In {traces} of the imputed values{' and network statistics' * bool(fit.imputed_networks)}"
            ", neither drift nor a difference between chains exceeded what chance would give."
        )
    if verdict.status == "unsettled":
        return (
            f"Convergence is in doubt: {len(verdict.flagged)} of {traces} showed drift or a "
            "difference between chains beyond chance."
        )
    return f"Convergence was not established. {verdict.headline}"


def _pooling(analysis: Model) -> str:
    kind = "logistic" if analysis.family == "binomial" else "linear"
    measures = ", with its network measures recomputed each time" * bool(analysis.features)
    return (
        f"The {kind} regression {analysis.formula.text} was fitted to each completed data set{measures}, "
        "and the results were pooled by Rubin's rules."
    )
