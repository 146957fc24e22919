"""The settings of a run, as they apply to one network."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from netimpute_core.chains.method_choices import choose_method
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.vocabulary import NodeVariable, endogenous_terms
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.formulas.parser import Formula
from netimpute_core.measures.features import Feature
from netimpute_core.methods.choice import Choice
from netimpute_core.methods.registry import METHODS
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.study import Study
from netimpute_core.ties.task import TieModel

_TIE_DONORS = 5


def make_tie_model(
    study: Study,
    settings: Settings,
    name: str,
    selected: Collection[str] | None,
    formulas: Collection[Formula],
    vocabulary: Mapping[str, NodeVariable],
    notes: list[Event],
) -> TieModel:
    network, scheme = study.networks[name], settings.net_update
    if scheme == "simultaneous" and network.limit is not None:
        raise NetimputeError(
            f"The simultaneous tie model draws all ties at once, so it cannot keep to the nomination "
            f"limit of '{name}'. Choose another tie model, without random intercepts, or drop the limit."
        )
    method = Choice.untuned(METHODS["pmm"])
    if scheme == "simultaneous" and not settings.net_random_intercepts:
        method = choose_method(settings, name, 0 if network.weighted else 2, notes)
    analyses = [
        (each.response, [vocabulary[variable] for variable in each.variables])
        for each in formulas
        if each.response in study.attributes
    ]
    analyses = [
        (y, xs)
        for y, xs in analyses
        if any(isinstance(x, Feature) and x.network == name for x in xs)
    ]
    model = TieModel(
        scheme,
        next((each for each in formulas if each.response == name), None),
        None if selected is None else frozenset(selected),
        endogenous_terms(study, settings, name),
        settings.net_gw_decay,
        settings.pca_networks or settings.pca,
        settings.other_net_predictors == "pca" and selected is None,
        settings.net_ridge,
        settings.net_sweeps,
        settings.donors or _TIE_DONORS,
        method,
        tuple(
            each for each in settings.net_random_intercepts if network.directed or each != "dyad"
        ),
        frozenset(y for y, _ in analyses)
        | {x.name for _, xs in analyses for x in xs if isinstance(x, Attribute)},
        tuple(
            dict.fromkeys(
                (y, x.attribute)
                for y, xs in analyses
                for x in xs
                if isinstance(x, Feature) and x.network == name and x.attribute is not None
            )
        ),
    )
    notes += _remarks(name, model, settings)
    return model


def _remarks(name: str, model: TieModel, settings: Settings) -> Iterator[Event]:
    if (
        "net_endo_terms" in settings.chosen
        and model.scheme != "rehearsed"
        and model.endogenous != settings.net_endo_terms
    ):
        yield Event(
            f"'{name}' gets the terms {', '.join(model.endogenous) or 'none'} from itself: reciprocity "
            "needs a directed network, and the gw terms a binary one."
        )
    if model.random_intercepts != settings.net_random_intercepts:
        raise NetimputeError(
            f"'{name}' is undirected, so each pair has one value and no intercept of its own. "
            "Leave 'dyad' out of the random intercepts."
        )
    if model.formula is not None and model.scheme != "simultaneous":
        factors = [factor for term in model.formula.terms for factor in term.factors]
        for factor in factors:
            if factor.name is None and set(factor.variables) & set(model.endogenous):
                yield Event(
                    f"In the formula for '{name}', {factor.label} is updated once in each iteration. "
                    "A term that is joined with ':' is updated after every tie."
                )
