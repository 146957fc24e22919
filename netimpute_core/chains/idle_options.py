"""An option that the user set and that changes nothing is reported, never ignored in silence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from netimpute_core.chains.attribute_model import AttributeModel
from netimpute_core.chains.option_readers import EVERY_TARGET
from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.settings import Settings
from netimpute_core.errors import listing
from netimpute_core.events import Event
from netimpute_core.methods.choice import Choice
from netimpute_core.study.study import Study
from netimpute_core.ties.task import TieModel

Reasons = Iterator[tuple[tuple[str, ...], str]]


@dataclass(frozen=True)
class _Run:
    study: Study
    settings: Settings
    attributes: Mapping[str, AttributeModel]
    networks: Mapping[str, TieModel]

    @property
    def choices(self) -> dict[str, Choice]:
        choices = {name: model.choice for name, model in self.attributes.items()}
        return choices | {
            name: m.method for name, m in self.networks.items() if self.settings.ties_by_method
        }


def idle_options(
    study: Study,
    settings: Settings,
    attributes: Mapping[str, AttributeModel],
    networks: Mapping[str, TieModel],
) -> Iterator[Event]:
    run = _Run(study, settings, attributes, networks)
    reasons: dict[str, str] = {}
    for find in (_of_predictors, _of_ties, _of_budgets, _of_methods):
        for names, reason in find(run):
            reasons = dict.fromkeys(names, reason) | reasons
    for name in settings.chosen:
        if name in reasons:
            label = OPTIONS[name].label.lower()
            yield Event(f"The option {name} ({label}) has no effect here: {reasons[name]}.")
    if idle := [name for name in settings.method if name not in (EVERY_TARGET, *run.choices)]:
        yield Event(
            f"The method named for {listing(idle)} has no effect: a method draws only incomplete "
            "variables, and ties under the simultaneous tie model without random intercepts."
        )
    in_use = {*run.choices, *(choice.name for choice in run.choices.values())}
    if idle := [name for name in settings.method_options if name not in in_use]:
        yield Event(f"The tuning for {listing(idle)} has no effect: no model uses it.")


def _of_predictors(run: _Run) -> Reasons:
    if run.settings.predictor_selection != "quickpred":
        rules = ("mincor", "steps", "collin_method", "collin_threshold")
        yield rules, "it needs predictor_selection='quickpred'"
    if run.settings.collin_method == "none":
        yield ("collin_threshold",), "nothing is pruned"
    if not (run.attributes and run.study.networks):
        yield ("measure_set", "weights"), "no variable is imputed from a network"
    if not any(network.weighted for network in run.study.networks.values()):
        yield ("weights",), "no network is weighted"


def _of_ties(run: _Run) -> Reasons:
    if not run.networks:
        yield tuple(name for name in OPTIONS if name.startswith("net_")), "no network is imputed"
    if not run.settings.scheme.sweeps:
        yield ("net_sweeps", "net_ridge"), "it belongs to the Gibbs tie model"
    if run.settings.scheme.own_terms:
        yield ("net_endo_terms",), "it belongs to the Gibbs and simultaneous tie models"
    if not any(term.startswith("gw") for m in run.networks.values() for term in m.endogenous):
        yield ("net_gw_decay",), "no model has a gw term"


def _of_budgets(run: _Run) -> Reasons:
    settings, why = (
        run.settings,
        "the shrinkage method and the rehearsed tie model keep all predictors",
    )
    for_attributes = any(not model.choice.method.shrinks for model in run.attributes.values())
    for_networks = any(
        not settings.scheme.shrinks and not model.method.method.shrinks
        for model in run.networks.values()
    )
    if not for_attributes:
        yield ("pca_attributes",), why
    if not for_networks:
        yield ("pca_networks", "other_net_predictors"), why
    if not for_attributes and not for_networks:
        yield ("pca",), why
    if (settings.pca_attributes or not for_attributes) and (
        settings.pca_networks or not for_networks
    ):
        yield ("pca",), "the budgets for variables and for networks replace it"
    if len(run.study.networks) < 2 or settings.predictor_selection != "all":
        yield ("other_net_predictors",), "it needs a second network, and no selection of predictors"


def _of_methods(run: _Run) -> Reasons:
    settings = run.settings
    if not run.choices:
        yield ("method",), "no target is drawn by a univariate method"
    categories = {name: len(model.target.levels or ()) for name, model in run.attributes.items()}
    if not any(
        n > 2 and run.choices[name].name == settings.category_method
        for name, n in categories.items()
    ):
        yield ("category_method",), "no target with three or more categories falls back on it"
    weighted = {name for name in run.networks if run.study.networks[name].weighted}
    numbers = weighted | {name for name, count in categories.items() if not count}
    matched = any(
        "donors" in choice.tuning and (name in numbers or not choice.method.categories)
        for name, choice in run.choices.items()
    )
    if not (
        matched or settings.net_random_intercepts or (weighted and not settings.ties_by_method)
    ):
        yield ("donors",), "no model borrows from donors"
