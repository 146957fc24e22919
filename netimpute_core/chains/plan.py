"""A study and its settings, checked against each other and made ready for any worker."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import psutil

from netimpute_core.chains.attribute_model import AttributeModel, make_attribute_model
from netimpute_core.chains.correlated import follows_from, twin_groups
from netimpute_core.chains.design.layout import Layout, make_layout
from netimpute_core.chains.design.tie_inputs import TieInputs, with_design
from netimpute_core.chains.idle_options import idle_options
from netimpute_core.chains.likelihood.outcomes import OutcomeModel, make_outcome_model
from netimpute_core.chains.likelihood.sequence import FormulaSequence
from netimpute_core.chains.method_choices import check_method_targets, choose_method
from netimpute_core.chains.scope import find_selection, without_unneeded
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.shift import check_shifts
from netimpute_core.chains.tie_model import make_tie_model, outcomes_of
from netimpute_core.chains.traces import TraceKey, trace_keys
from netimpute_core.chains.vocabulary import NodeVariable, check_formula, node_variables
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.events import Event
from netimpute_core.formulas.formula import Formula
from netimpute_core.measures.features import list_features
from netimpute_core.selection.result import Selection
from netimpute_core.study.attributes import Attribute
from netimpute_core.study.blocks import Blocks
from netimpute_core.study.limits import MAX_BLOCK
from netimpute_core.study.rules import Rule, deduce
from netimpute_core.study.study import Study
from netimpute_core.ties.known import TIE, KnownTies
from netimpute_core.ties.task import TieModel

DERIVED, COPIED = "derived", "copied"  # in place of a method: computed, and taken from the group


@dataclass(frozen=True, eq=False)
class Plan:
    """`attributes` and `networks` are all that take part; those with a model are drawn.

    A network without `tie_inputs` reads everything.
    """

    settings: Settings
    layout: Layout
    networks: Mapping[str, KnownTies]
    rules: tuple[Rule, ...]
    attribute_models: Mapping[str, AttributeModel]
    attribute_order: tuple[str, ...]
    tie_models: Mapping[str, TieModel]
    tie_outcomes: Mapping[str, tuple[OutcomeModel, ...]]
    tie_inputs: Mapping[str, TieInputs]
    blocks: Blocks
    shifts: Mapping[str, float]
    selection: Selection | None
    notes: tuple[Event, ...]

    @property
    def attributes(self) -> Mapping[str, Attribute]:
        return self.layout.attributes

    @cached_property
    def methods(self) -> dict[str, str]:
        """For all that the result fills in."""
        methods = dict.fromkeys(self.layout.units, COPIED) | dict.fromkeys(
            self.layout.items, DERIVED
        )
        methods |= {name: model.choice.name for name, model in self.attribute_models.items()}
        methods = {name: methods[name] for name in self.layout.gaps}
        return methods | dict.fromkeys(self.tie_models, self.settings.net_update)

    @property
    def trace_keys(self) -> tuple[TraceKey, ...]:
        return tuple(trace_keys(self.layout.gaps, self.networks, self.tie_models))


def make_plan(study: Study, settings: Settings, selection: Selection | None = None) -> Plan:
    """Raises whatever can be known to go wrong before the run. `selection` is one already made."""
    if settings.as_published and study.size <= MAX_BLOCK:
        study = study.in_one_block()  # the paper measures the whole network, and not each class
    notes = settings.net_gw_decay.cautions()
    _check_memory(study, settings)
    check_method_targets(study, settings)
    formulas, sources = _read_formulas(study, settings, notes)
    selection = selection or find_selection(study, settings, notes)
    kept = without_unneeded(study, settings, selection, set().union(*sources.values()), notes)
    networks = _known_ties(kept, notes)
    layout = make_layout(study, kept, formulas, settings.as_published, notes)
    attributes = layout.attributes
    vocabulary = node_variables(study) if formulas else {}
    chosen = (
        {}
        if selection is None
        else {name: entry.units for name, entry in selection.predictors.items()}
    )
    pool = _predictor_pool(study, kept, settings.measure_set)
    selectable = pool if selection is None else _predictor_pool(study, kept, selection.measure_set)
    choices = {
        name: choose_method(
            settings, name, len(attributes[name].levels or ()), notes, attributes[name].kind
        )
        for name in layout.drawn
    }
    in_turn = settings.visit_order != "random"
    twins = twin_groups(
        [
            attributes[name]
            for name, each in choices.items()
            if in_turn and each.method.shrinks and name not in layout.units
        ],
        [
            each
            for k, each in attributes.items()
            if k not in (*choices, *layout.items, *layout.group_columns)
        ],
        sources,
    )
    twins = [layout.in_time(group) for group in twins]
    later = {name: group[k + 1 :] for group in twins for k, name in enumerate(group)}
    sequence = FormulaSequence.of(
        [each for each in formulas if each.response not in (*layout.items, *layout.units)],
        vocabulary,
    )
    outcomes = {name: make_outcome_model(name, sequence, layout) for name in sequence.formulas}
    attribute_models = {}
    for name, choice in choices.items():
        attribute_models[name] = make_attribute_model(
            attributes[name],
            choice,
            settings.pca_attributes or settings.pca,
            [each for each in selectable if each.name in chosen[name]] if name in chosen else pool,
            sequence,
            outcomes,
            [each for each in kept.networks if name in sources.get(each, ())],
            layout,
            [attributes[each] for each in later.get(name, ())],
        )
    # Given its items, a scale's model has nothing left to say about ties, so it predicts them instead.
    scales = {
        name
        for group in twins
        for name in sequence.formulas.keys() & group
        if follows_from(attributes[name], [attributes[k] for k in group if k not in sources[name]])
    }
    weighed = {
        name: [k for k in outcomes_of(kept.networks[name], settings, sequence) if k not in scales]
        for name in kept.incomplete_networks
    }
    with_totals = FormulaSequence.of(formulas, vocabulary)
    tie_models = {
        name: make_tie_model(
            kept, settings, name, chosen.get(name), formulas, with_totals, names, notes
        )
        for name, names in weighed.items()
    }
    tie_inputs = {}
    for name in tie_models if layout.levels or layout.waves else ():
        tie_models[name], tie_inputs[name] = with_design(
            tie_models[name],
            kept.networks[name],
            layout,
            [*attributes, *networks],
            sources.get(name, ()),
            settings.scheme.shrinks,
        )
    if not kept.incomplete:
        notes.append(
            Event("Nothing has to be imputed, so each completed data set equals the input.")
        )
    if tie_models and settings.net_random_intercepts and "net_update" not in settings.chosen:
        notes.append(
            Event("Random intercepts need the simultaneous tie model, so that one is used.")
        )
    notes += idle_options(kept, settings, attribute_models, tie_models)
    return Plan(
        settings,
        layout,
        networks,
        kept.rules,
        attribute_models,
        tuple(layout.in_time(_attribute_order(attribute_models, twins))),
        tie_models,
        {name: tuple(outcomes[each] for each in names) for name, names in weighed.items()},
        tie_inputs,
        kept.blocks,
        check_shifts(kept, settings.shift),
        selection,
        tuple(notes),
    )


def _attribute_order(
    models: Mapping[str, AttributeModel], twins: list[list[str]]
) -> tuple[str, ...]:
    """Those with a formula come last, and twins together at the place of their last."""
    order = sorted(models, key=lambda name: models[name].formula is not None)
    group_of = {name: group for group in twins for name in group}
    backwards = (each for name in order[::-1] for each in group_of.get(name, [name])[::-1])
    return tuple(dict.fromkeys(backwards))[::-1]


def _read_formulas(
    study: Study, settings: Settings, notes: list[Event]
) -> tuple[list[Formula], dict[str, set[str]]]:
    """The formula in force for each response, and everything that it names."""
    by_response: dict[str, tuple[Formula, set[str]]] = {}
    for formula in settings.models:
        name = formula.response
        if name in by_response:
            notes.append(
                Event(f"Of two formulas for '{name}', the later one is used.", warning=True)
            )
        by_response[name] = formula, {name} | check_formula(study, settings, formula)
        if name not in study.incomplete:
            effect = (
                "only tells other models what to attend to"
                if name in study.attributes
                else "has no effect"
            )
            notes.append(Event(f"'{name}' is complete, so its formula {effect}."))
    return [formula for formula, _ in by_response.values()], {
        name: sources for name, (_, sources) in by_response.items()
    }


def _predictor_pool(study: Study, kept: Study, measure_set: tuple[str, ...]) -> list[NodeVariable]:
    """Features are named from the whole study, so that leaving something out renames nothing."""
    features = [
        each
        for each in list_features(study, measure_set)
        if each.network in kept.networks
        and (each.attribute is None or each.attribute in kept.attributes)
    ]
    return [*kept.attributes.values(), *features]


def _known_ties(study: Study, notes: list[Event]) -> dict[str, KnownTies]:
    _check_rules_have_a_start(study)
    deduction = deduce(study.networks, study.rules)
    networks = {name: KnownTies.of(each, deduction) for name, each in study.networks.items()}
    for name, known in networks.items():
        if known.open.any() and not (known.cells <= TIE).any():
            raise NetimputeError(
                f"Nothing at all is known of '{name}', so its ties cannot be learnt. Leave it out."
            )
        if deduced := int((~known.open).sum()):
            notes.append(Event(f"The rules settle {counted(deduced, 'unknown cell')} of '{name}'."))
        if required := int(known.required.sum()):
            notes.append(
                Event(
                    f"The rules imply {counted(required, 'tie')} in '{name}', whose weights are imputed."
                )
            )
        if known.open.any() and not (known.cells == TIE).any():
            notes.append(
                Event(f"'{name}' has no observed tie, so hardly any will be imputed.", warning=True)
            )
    return networks


def _check_rules_have_a_start(study: Study) -> None:
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for rule in study.rules:
        if rule.kind == "necessary":
            order.add(rule.second, rule.first)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        raise NetimputeError(
            f"By the rules, each of {listing(error.args[1][1:])} needs a tie in the other, so none "
            "could be imputed first. Remove one of these rules."
        ) from error


def _check_memory(study: Study, settings: Settings) -> None:
    gaps = sum(len(each.gaps[0]) for each in study.networks.values())
    gaps += sum(int(each.missing.sum()) for each in study.attributes.values())
    cells = study.size * study.blocks.shape[1]
    cells *= sum(18 if each.weighted else 10 for each in study.networks.values())
    columns = (7 * len(study.attributes) + 28) * len(study.networks) + len(study.attributes)
    needed = cells + 8 * gaps * (settings.m + 8) + 40 * study.size * columns
    if needed > (installed := psutil.virtual_memory().total) * 0.8:
        raise NetimputeError(
            f"This run needs about {needed / 1e9:.0f} GB of memory, and the computer has "
            f"{installed / 1e9:.0f} GB. Ask for fewer imputations, or leave out networks or variables."
        )
