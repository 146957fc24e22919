"""The settings of a run, as they apply to one network."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from netimpute_core.chains.likelihood.outcomes import follows_from_own_ties
from netimpute_core.chains.likelihood.sequence import FormulaSequence
from netimpute_core.chains.method_choices import choose_method
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.vocabulary import endogenous_terms
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.formulas.formula import Formula
from netimpute_core.methods.choice import Choice
from netimpute_core.methods.registry import METHODS
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.limits import MAX_BLOCK
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study
from netimpute_core.ties.task import TieModel

_TIE_DONORS = 5


def make_tie_model(
    study: Study,
    settings: Settings,
    name: str,
    selected: Collection[str] | None,
    formulas: Collection[Formula],
    sequence: FormulaSequence,
    weighed: Collection[str],
    notes: list[Event],
) -> TieModel:
    """`weighed` names the outcomes by whose likelihood the network's rows are drawn."""
    network = study.networks[name]
    _check_scheme(network, settings)
    method = Choice.untuned(METHODS["pmm"])
    if settings.ties_by_method:
        method = choose_method(settings, name, 0 if network.weighted else 2, notes)
    favoured, peer_effects = (
        _stakes(name, sequence, weighed) if settings.scheme.shrinks else (frozenset(), ())
    )
    model = TieModel(
        formula=next((each for each in formulas if each.response == name), None),
        selected=None if selected is None else frozenset(selected),
        endogenous=endogenous_terms(study, settings, name),
        decay=settings.net_gw_decay,
        budget=settings.pca_networks or settings.pca,
        compress_degrees=settings.other_net_predictors == "pca" and selected is None,
        ridge=settings.net_ridge,
        sweeps=settings.net_sweeps,
        donors=settings.donors or _TIE_DONORS,
        method=method,
        random_intercepts=settings.net_random_intercepts,
        favoured=favoured,
        peer_effects=peer_effects,
    )
    notes += _remarks(name, model, settings)
    return model


def _check_scheme(network: Network, settings: Settings) -> None:
    if settings.scheme.all_at_once and network.limit is not None:
        raise NetimputeError(
            "The simultaneous tie model draws all ties at once, so it cannot keep to the "
            f"nomination limit of '{network.name}'. Choose another tie model, without random "
            "intercepts, or drop the limit."
        )
    if settings.net_random_intercepts and len(network.ties) > MAX_BLOCK:
        raise NetimputeError(
            f"Random intercepts for ties can be fitted for at most {MAX_BLOCK:,} people. Leave out "
            "net_random_intercepts: the default tie model gives each class a density of its own."
        )
    if "dyad" in settings.net_random_intercepts and not network.directed:
        raise NetimputeError(
            f"'{network.name}' is undirected, so each pair has one value and no intercept of its "
            "own. Leave 'dyad' out of the random intercepts."
        )


def outcomes_of(network: Network, settings: Settings, sequence: FormulaSequence) -> list[str]:
    """Those whose formula reads the network, and only through each person's own ties."""
    measures = {
        outcome: [each for each in sequence.measures(outcome) if each.network == network.name]
        for outcome in (sequence.formulas if settings.scheme.shrinks else ())
    }
    return [
        outcome
        for outcome, read in measures.items()
        if read and all(follows_from_own_ties(each, network) for each in read)
    ]


def _stakes(
    network: str, sequence: FormulaSequence, weighed: Collection[str]
) -> tuple[frozenset[str], tuple[tuple[str, str], ...]]:
    """What ties must agree with, if a formula relates an outcome to this network.

    An outcome that does not weigh the rows, as one of betweenness cannot, predicts them instead.
    """
    favoured: set[str] = set()
    peer_effects: list[tuple[str, str]] = []
    for outcome, formula in sequence.formulas.items():
        measures = [each for each in sequence.measures(outcome) if each.network == network]
        if measures:
            favoured |= {
                k for k in formula.variables if isinstance(sequence.variables[k], Attribute)
            }
        if measures and outcome not in weighed:
            favoured.add(outcome)
            peer_effects += [(outcome, each.attribute) for each in measures if each.attribute]
    return frozenset(favoured), tuple(dict.fromkeys(peer_effects))


def _remarks(name: str, model: TieModel, settings: Settings) -> Iterator[Event]:
    asked = "net_endo_terms" in settings.chosen and not settings.scheme.own_terms
    if asked and model.endogenous != settings.net_endo_terms:
        yield Event(
            f"'{name}' gets the terms {', '.join(model.endogenous) or 'none'} from itself: "
            "reciprocity needs a directed network, and the gw terms a binary one."
        )
    if model.formula is None or settings.scheme.all_at_once:
        return
    for factor in (factor for term in model.formula.terms for factor in term.factors):
        if factor.name is None and set(factor.variables) & set(model.endogenous):
            yield Event(
                f"In the formula for '{name}', {factor.label} is updated once in each iteration. "
                "A term that is joined with ':' is updated after every tie."
            )
