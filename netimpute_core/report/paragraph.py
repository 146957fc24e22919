"""The methods paragraph. It is made from the run itself, so it says what was really done."""

from __future__ import annotations

import math
from collections.abc import Iterator

from netimpute_core.analysis.convergence import judge
from netimpute_core.analysis.missingness_summary import percent
from netimpute_core.analysis.pooling.congenial import is_lacking, rests_on_imputed
from netimpute_core.analysis.pooling.model_data import Model
from netimpute_core.analysis.pooling.sensitivity import Scale
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.shift import check_shifts
from netimpute_core.errors import counted
from netimpute_core.methods.registry import METHODS
from netimpute_core.report.design import RULE_OUTCOMES, describe_design
from netimpute_core.report.likelihood import describe_likelihood
from netimpute_core.report.models import (
    can_attend_to,
    describe_model,
    describe_predictors,
    guided_by,
    univariate_methods,
)
from netimpute_core.report.saved_analysis import Findings
from netimpute_core.report.wording import clauses, named, series
from netimpute_core.study.constraints import ON_CONFLICT
from netimpute_core.study.signed import part_names
from netimpute_core.version import VERSION

REFERENCE = (
    "Krause, R. W. netimpute: Joint Multiple Imputation of Node Attributes and Network Ties in R."
)
_MOST_LISTED = 8
_OF_FIRST_ENGINE = "0.1.0"


def methods_paragraph(fit: Fit, results: Findings | None = None) -> str:
    people = counted(fit.study.size, "person", "people")
    if not fit.methods:
        start = f"No value of the {people} was imputed (checked with netimpute {VERSION})."
        return " ".join([start, *_left_out(fit)])
    version = _OF_FIRST_ENGINE if fit.engine == 1 else VERSION
    return " ".join(
        [
            "Missing data were assumed to be missing at random"
            f"{' but for the shifts given below' * any(_shifts(fit))}, and handled by "
            f"{'multiple' if fit.m > 1 else 'a single'} imputation with chained equations, "
            "following Krause's method for imputing people's variables and network ties jointly. "
            f"We used netimpute {version} for Python, an implementation that is independent of "
            f"Krause's R package, with its '{fit.settings.preset}' preset{_changed(fit)}.",
            f"The data covered {people}. We imputed {clauses(_amounts(fit))}.",
            *_models(fit),
            *describe_predictors(fit),
            *_formulas(fit),
            *describe_likelihood(fit),
            *describe_design(fit),
            *_constraints(fit),
            *_shifts(fit),
            *_left_out(fit),
            f"We ran {counted(fit.m, 'chain')} of {counted(fit.maxit, 'iteration')} (seed "
            f"{fit.seed}), giving {counted(fit.m, 'completed data set')}.",
            _convergence(fit),
            *_pooling(fit, results or Findings()),
        ]
    )


def _changed(fit: Fit) -> str:
    told_apart = {"m", "maxit", "seed", "models"}
    defaults = make_settings(fit.settings.preset).written
    changed = [
        f"{name} = {value}" if isinstance(value, str | int | float) else name
        for name, value in fit.settings.written.items()
        if name not in told_apart and value != defaults[name]
    ]
    return f" (changed from its defaults: {', '.join(changed)})" if changed else ""


def _amounts(fit: Fit) -> list[str]:
    study, amounts = fit.study, []
    imputed = [study.attributes[name] for name in fit.imputed_attributes]
    shares = {each.name: each.missing.sum() / each.asked.sum() for each in imputed}
    if len(shares) > _MOST_LISTED:
        ends = dict.fromkeys(percent(end(shares.values())) for end in (min, max))
        amounts.append(f"{len(shares)} variables ({' to '.join(ends)} missing)")
    else:
        each = [f"'{name}' ({percent(share)} missing)" for name, share in shares.items()]
        amounts += [f"the variable{'s' * (len(each) > 1)} {series(each)}"] * bool(each)
    by_kind: dict[str, list[str]] = {}
    for name in fit.imputed_networks:
        network = study.networks[name]
        kind = f"{'' if network.directed else 'un'}directed{', weighted' * network.weighted}"
        alike = by_kind.setdefault(kind, [])
        gaps = percent(network.missing.sum() / network.chosen.sum())
        gaps += "" if alike else " of possible ties unknown"
        if silent := int(network.non_respondents.sum()):
            gaps += f", {counted(silent, 'non-respondent')}"
        alike.append(f"'{name}' ({gaps})")
    for kind, alike in by_kind.items():
        amounts.append(f"the {kind} network{'s' * (len(alike) > 1)} {series(alike)}")
    return amounts


def _models(fit: Fit) -> Iterator[str]:
    for kind, targets in (("Variables", fit.imputed_attributes), ("Ties", fit.imputed_networks)):
        by_model: dict[str, list[str]] = {}
        for name in (name for name in targets if name not in fit.study.design.derived):
            by_model.setdefault(describe_model(fit, name), []).append(name)
        if len(by_model) == 1:
            yield f"{kind} were imputed by {next(iter(by_model))}."
        elif by_model:
            parts = (f"{named(names)} by {model}" for model, names in by_model.items())
            yield f"We imputed {clauses(parts)}."
    methods = univariate_methods(fit)
    ours = ["the regression with shrinkage priors"] * ("shrinkage" in methods.values())
    ours += ["the tie model"] * bool(fit.imputed_networks and not fit.settings.scheme.published)
    if ours:
        yield (
            f"{series(ours).capitalize()} {'is' if len(ours) == 1 else 'are'} the software's own, "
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
    for formula in fit.settings.models:
        if formula.text == in_force[formula.response] and (guided := guided_by(fit, formula)):
            name = f"for '{formula.response}' also" if formula.text in forced else formula.text
            yield (
                f"The formula {name} guided the imputation of {named(guided)}, where its "
                "variables were shrunk less than other predictors."
            )


def _constraints(fit: Fit) -> Iterator[str]:
    """Describe the constraints of the imputed networks. Those of other networks had no effect."""
    study = fit.study
    for name in study.signed:
        yield f"The signed network '{name}' was split into {named(part_names(name))}."
    alike: dict[str, list[str]] = {}
    networks = [study.networks[name] for name in fit.imputed_networks]
    for network in networks:
        ones = 0 if network.structural_ones is None else int(network.structural_ones.sum())
        for cells, kind in ((network.impossible_count, "zero"), (ones, "one")):
            if cells:
                count = counted(cells // (1 if network.directed else 2), f"structural {kind}")
                alike.setdefault(count, []).append(network.name)
    for network in networks:
        if network.limit is not None:
            limit = f"a limit of {counted(network.limit, 'nomination')} per person"
            alike.setdefault(limit, []).append(network.name)
    kept = [
        f"{what} in {'each of ' * (len(names) > 1)}{named(names)}" for what, names in alike.items()
    ]
    kept += [f"the rule that {r}" for r in study.rules if {r.first, r.second} & set(fit.methods)]
    if kept:
        yield f"The imputations respected {clauses(kept)}."
    outcomes = [
        note.message for note in study.notes if not note.message.endswith((*RULE_OUTCOMES,))
    ]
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
    in_design = {*fit.study.design.nesting, *fit.study.design.enrolled}
    if unused := [name for name in fit.study.set_aside if name not in (*gaps, *in_design)]:
        yield f"{named(unused)} {'was' if len(unused) == 1 else 'were'} not used."


def _convergence(fit: Fit) -> str:
    verdict = judge(fit.traces)
    traces = counted(len(verdict.judged), "trace")
    rhats = [trace.rhat for trace in verdict.judged if math.isfinite(trace.rhat)]
    checked = (
        f"Over the second half of the iterations, we tested {traces} of the imputed values"
        f"{' and network statistics' * bool(fit.imputed_networks)} for drift and for differences "
        f"between chains{f' (largest R-hat {max(rhats):.2f})' if rhats else ''}"
    )
    if verdict.status == "settled":
        return f"{checked}; none exceeded chance, given the number of tests."
    if verdict.status == "unsettled":
        return f"{checked}. Convergence is in doubt: {len(verdict.flagged)} exceeded chance."
    return f"Convergence was not established. {verdict.headline}"


def _shifts(fit: Fit) -> Iterator[str]:
    for name, amount in check_shifts(fit.study, fit.settings.shift or {}).items():
        scale = Scale.of(fit.study, name)
        if scale.network:
            yield f"After the chains, the odds of each imputed tie in '{name}' were multiplied by {amount:g}."
        else:
            odds = f"the log odds of '{scale.level}' in " if scale.level else ""
            yield f"After the chains, {amount:g} was added to {odds}the imputed values of '{name}'."


def _pooling(fit: Fit, results: Findings) -> Iterator[str]:
    told = set()
    for found in results.found:
        if found.analysis.plain not in told:
            told.add(found.analysis.plain)
            yield from found.pooled.method
            yield from _known_to_imputation(fit, found.analysis.model(fit.study))
        if found.sensitivity is not None:
            yield (
                f"To see what follows if data are not missing at random, we repeated "
                f"{found.analysis.name} with the imputations of '{found.analysis.shifted}' shifted."
            )
            yield from map(found.sensitivity.conclusion, found.terms)


def _known_to_imputation(fit: Fit, model: Model | None) -> Iterator[str]:
    if model is None or not rests_on_imputed(fit, model):
        return
    if is_lacking(fit.settings.models, model):
        yield "The imputation was not given all terms of this model, which can weaken effects."
    elif not can_attend_to(fit, model.formula):
        yield "No imputation model could hold this model's terms, which can weaken effects."
