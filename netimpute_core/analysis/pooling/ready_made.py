"""Formulas for influence and selection, and the waves and groups that a study seems to have."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from netimpute_core.analysis.pooling.model_data import group_codes
from netimpute_core.dyads.terms import attribute_terms
from netimpute_core.formulas.parser import quote_name
from netimpute_core.measures.features import list_features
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
    """Return the networks, and the variables, that seem to be the same thing at several times."""
    return waves_among(study.networks), waves_among(study.attributes)


def waves_among(names: Iterable[str]) -> list[list[str]]:
    """Return the sets of names that differ only in their last number, each in order of it."""
    alike: dict[tuple[str, str], dict[str, int]] = {}
    for name in names:
        if found := re.fullmatch(r"(.*?)([0-9]{1,6})([^0-9]*)", name, re.DOTALL):
            alike.setdefault((found[1], found[3]), {})[name] = int(found[2])
    return [sorted(each, key=each.__getitem__) for each in alike.values() if len(each) > 1]


def grouping_columns(study: Study) -> list[str]:
    """Return the columns that could name classes. Those that hold all ties inside come first."""
    found = {}
    for name, column in study.table.items():
        attribute = study.attributes.get(name)
        amounts = attribute and attribute.levels is None and np.any(attribute.values % 1 > 0)
        if name != study.id_column and not amounts and 3 <= column.nunique() <= study.size // 2:
            found[name] = not is_class(study, name)
    return sorted(found, key=found.__getitem__)


def is_class(study: Study, name: str) -> bool:
    """Whether this column is the same within each of several blocks, and differs between some."""
    codes, blocks = group_codes(study, name), study.blocks
    return blocks.count > 1 and bool((codes == codes[blocks.members[blocks.first]]).all())
