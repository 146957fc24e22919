"""Formulas for influence and selection, and the waves and groups that a study seems to have."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from netimpute_core.dyads.terms import attribute_terms
from netimpute_core.formulas.parser import quote_name
from netimpute_core.measures.features import list_features
from netimpute_core.study.design.groups import Grouping, groupings
from netimpute_core.study.study import Study


def formula(outcome: str, names: Iterable[str], more: Iterable[str] = ()) -> str:
    """Join names, which are quoted here, and terms that are written out already."""
    terms = dict.fromkeys([*map(quote_name, names), *more])
    return f"{quote_name(outcome)} ~ {' + '.join(terms) or 1}"


def random_intercept(group: str | None) -> list[str]:
    return [] if group is None else [f"(1 | {quote_name(group)})"]


def friends_value(study: Study, network: str, variable: str) -> str:
    """Name the mean of the people whom one names; of categories, the commonest among partners."""
    mean = "alter_mean_out" if study.networks[network].directed else "alter_mean"
    wanted = (network, variable, "alter_mode" if study.attributes[variable].levels else mean)
    features = list_features(study, "full")
    return next(f.aliases[-1] for f in features if (f.network, f.attribute, f.measure) == wanted)


def likeness(study: Study, variable: str) -> str:
    """Name the term for how alike, or how far apart, the two of a pair are."""
    return attribute_terms(study.attributes[variable])[-1].name


def influence(
    study: Study, later: str, earlier: str, network: str, controls: Sequence[str], group: str | None
) -> str:
    """The outcome on its earlier value and on the friends' earlier value."""
    names = [earlier, friends_value(study, network, earlier), *controls]
    return formula(later, names, random_intercept(group))


def selection(
    study: Study, later: str, earlier: str, variable: str | None, controls: Sequence[str]
) -> str:
    """The tie on the earlier tie and on earlier likeness, given what each of the two is like."""
    names = [f"{earlier}_tie", *[f"{earlier}_recip"] * study.networks[earlier].directed]
    if variable is not None:
        names += [term.name for term in attribute_terms(study.attributes[variable])][::-1]
    return formula(later, [*names, *(likeness(study, name) for name in controls)])


def across_waves(
    study: Study, networks: Sequence[str], behaviour: Sequence[str], controls: Sequence[str]
) -> Iterator[str]:
    """Yield the formulas of selection and influence, from each wave to the next."""
    for k, (earlier, later) in enumerate(pairwise(networks)):
        yield selection(study, later, earlier, behaviour[k] if behaviour else None, controls)
        if behaviour:
            yield influence(study, behaviour[k + 1], behaviour[k], earlier, controls, None)


def waves_of(study: Study) -> tuple[list[list[str]], list[list[str]]]:
    """Return the networks, and the variables, that are the same thing at several times.

    Those are the declared waves, or else the names that suggest it.
    """
    declared = [[name for name in each if name] for each in study.design.waves.values()]
    networks, variables = (
        [each for each in declared if len(each) > 1 and each[0] in known] or waves_among(known)
        for known in (study.networks, study.attributes)
    )
    return networks, variables


def usual_waves(study: Study, picked: str | None = None) -> tuple[list[str], list[str]]:
    """Return a network's waves and a variable's. If both are declared, only those they share.

    The network or variable that is `picked` goes before the others.
    """
    networks, variables = (
        [each for each in series if picked in each] or series for series in waves_of(study)
    )
    alike = [each for each in variables if networks and len(each) == len(networks[0])]
    network, variable = (networks or [[]])[0], (alike or variables or [[]])[0]
    wave = {name: k for row in study.design.waves.values() for k, name in enumerate(row) if name}
    pairs = [(a, b) for a in network for b in variable if a in wave and wave[a] == wave.get(b)]
    if len(pairs) < 2:
        return network, variable
    return [a for a, _ in pairs], [b for _, b in pairs]


def waves_among(names: Iterable[str]) -> list[list[str]]:
    """Return the sets of names that differ only in their last number, each in order of it."""
    alike: dict[tuple[str, str], dict[str, int]] = {}
    for name in names:
        if found := re.fullmatch(r"(.*?)([0-9]{1,6})([^0-9]*)", name, re.DOTALL):
            alike.setdefault((found[1], found[3]), {})[name] = int(found[2])
    return [sorted(each, key=each.__getitem__) for each in alike.values() if len(each) > 1]


def grouping_columns(study: Study) -> list[str]:
    """Return the columns that could name classes: the study's own first, from the smallest groups."""
    own = [each.name for each in reversed(groupings(study)) if each.name and each.count >= 3]
    found = {}
    for name, column in study.table.items():
        attribute = study.attributes.get(name)
        amounts = attribute and attribute.levels is None and np.any(attribute.values % 1 > 0)
        if name != study.id_column and not amounts and 3 <= column.nunique() <= study.size // 2:
            found[name] = not is_shared_by_classmates(study, name)
    return list(dict.fromkeys([*own, *sorted(found, key=found.__getitem__)]))


def class_column(study: Study) -> str | None:
    """Return the column of the study's smallest groups, if it has three or more."""
    inner = groupings(study)[-1:]
    return inner[0].name if inner and inner[0].count >= 3 else None


def is_shared_by_classmates(study: Study, name: str) -> bool:
    """Whether the study has groups, and all who answered in a group have one value in this column."""
    return any(is_shared(study, name, level) for level in groupings(study)[-1:])


def is_shared(study: Study, name: str, level: Grouping) -> bool:
    return bool(study.table[name].groupby(level.of).nunique().max() <= 1)
