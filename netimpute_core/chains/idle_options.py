"""An option that the user set and that changes nothing is reported, never ignored in silence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from netimpute_core.chains.attribute_model import AttributeModel
from netimpute_core.chains.option_readers import EVERY_TARGET
from netimpute_core.chains.options import OPTIONS
from netimpute_core.chains.settings import Settings
from netimpute_core.errors import listing
from netimpute_core.events import Event
from netimpute_core.study.study import Study
from netimpute_core.ties.task import TieModel


def idle_options(
    study: Study,
    settings: Settings,
    attributes: Mapping[str, AttributeModel],
    networks: Mapping[str, TieModel],
) -> Iterator[Event]:
    scheme = settings.net_update if networks else None
    by_method = scheme == "simultaneous" and not settings.net_random_intercepts
    choices = {name: model.choice for name, model in attributes.items()}
    choices |= {name: model.method for name, model in networks.items() if by_method}
    in_working_model = scheme in ("gibbs", "simultaneous")
    budget_for_attributes = any(not model.choice.method.shrinks for model in attributes.values())
    budget_for_networks = in_working_model and not (
        by_method and all(model.method.method.shrinks for model in networks.values())
    )
    matched_ties = any(study.networks[name].weighted for name in networks) and not by_method
    shrinks = "the shrinkage method and the rehearsed tie model keep all predictors"
    selecting = settings.predictor_selection == "quickpred"
    needs: list[tuple[tuple[str, ...], object, str]] = [
        (
            ("mincor", "steps", "collin_method", "collin_threshold"),
            selecting,
            "it needs predictor_selection='quickpred'",
        ),
        (("collin_threshold",), settings.collin_method != "none", "nothing is pruned"),
        (("net_update", "net_init", "net_random_intercepts"), networks, "no network is imputed"),
        (("net_sweeps", "net_ridge"), scheme == "gibbs", "it belongs to the Gibbs tie model"),
        (
            ("net_endo_terms",),
            in_working_model,
            "it belongs to the Gibbs and simultaneous tie models",
        ),
        (
            ("net_gw_decay",),
            any(t.startswith("gw") for m in networks.values() for t in m.endogenous),
            "no model has a gw term",
        ),
        (
            ("other_net_predictors",),
            budget_for_networks
            and len(study.networks) > 1
            and settings.predictor_selection == "all",
            "it needs a second network, all predictors, and a tie model with a budget",
        ),
        (("pca_attributes",), budget_for_attributes, shrinks),
        (("pca_networks",), budget_for_networks, shrinks),
        (
            ("pca",),
            (budget_for_attributes and settings.pca_attributes is None)
            or (budget_for_networks and settings.pca_networks is None),
            f"{shrinks}, and other models have their own budget",
        ),
        (
            ("donors",),
            matched_ties
            or settings.net_random_intercepts
            or any(
                "donors" in c.tuning
                and (
                    c.method.shrinks is False
                    or (n in attributes and attributes[n].target.levels is None)
                )
                for n, c in choices.items()
            ),
            "no model borrows from donors",
        ),
        (("method",), choices, "no target is drawn by a univariate method"),
        (
            ("category_method",),
            any(
                len(m.target.levels or ()) > 2 and m.choice.name == settings.category_method
                for m in attributes.values()
            ),
            "no target with three or more categories falls back on it",
        ),
        (
            ("measure_set", "weights"),
            attributes and study.networks,
            "no attribute is imputed from a network",
        ),
        (
            ("weights",),
            any(each.weighted for each in study.networks.values()),
            "no network is weighted",
        ),
    ]
    reported = set()
    for names, used, reason in needs:
        for name in names:
            if name in settings.chosen and not used and name not in reported:
                reported.add(name)
                yield Event(
                    f"The option {name} ({OPTIONS[name].label.lower()}) has no effect here: {reason}."
                )
    if idle := [name for name in settings.method if name != EVERY_TARGET and name not in choices]:
        yield Event(
            f"The method named for {listing(idle)} has no effect: a method draws only incomplete "
            "attributes, and ties under the simultaneous tie model without random intercepts."
        )
    in_use = {*choices, *(choice.name for choice in choices.values())}
    if idle := [name for name in settings.method_options if name not in in_use]:
        yield Event(f"The tuning for {listing(idle)} has no effect: no model uses it.")
