"""Measures of several networks in one table, and their principal components."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, check_choice, counted, listing
from netimpute_core.events import Event
from netimpute_core.measures.api import measure_network
from netimpute_core.measures.registry import expand_measure_set
from netimpute_core.numerics.budget import Budget, read_budget
from netimpute_core.numerics.components import fill_with_means, principal_components, varying
from netimpute_core.study.build import name_networks
from netimpute_core.study.inputs.edge_options import as_list

OUTPUTS = ("measures", "pca", "both")
UNDEFINED_VALUES = {
    "mean": "Fill them with the measure's mean.",
    "complete_cases": "Leave out the people who have any.",
}
_IDS = ("network_id", "node_id")


@dataclass(frozen=True, eq=False)
class PcaModel:
    """As R's `prcomp`: `rotation` is measures by kept components, and `sdev` covers all components."""

    center: pd.Series
    scale: pd.Series | None
    rotation: pd.DataFrame
    sdev: FloatArray

    @property
    def explained(self) -> pd.Series:
        """Each kept component's share of the variance."""
        variance = self.sdev[: self.rotation.shape[1]] ** 2
        return pd.Series(variance / (self.sdev**2).sum(), index=self.rotation.columns)


@dataclass(frozen=True, eq=False, repr=False)
class Predictors:
    """The result of `net_predictors` with principal components."""

    predictors: pd.DataFrame
    pca_model: PcaModel
    raw_measures: pd.DataFrame
    log: tuple[Event, ...]

    @property
    def events(self) -> list[str]:
        return [event.message for event in self.log]

    def __repr__(self) -> str:
        measures, components = self.pca_model.rotation.shape
        summary = (
            f"net_predictors: {counted(components, 'component')} of {counted(measures, 'measure')}, "
            f"with {self.pca_model.explained.sum():.0%} of their variance"
        )
        notes = [event.message for event in self.log if event.warning]
        return "\n".join([summary, *notes, repr(self.predictors)])


def net_predictors(
    networks: Any,
    attr_list: Any = None,
    attr_types: Mapping[str, str] | None = None,
    measure_set: str | Iterable[str] = "core",
    output: str = "measures",
    pca: Mapping[str, float] | None = None,
    keep_vars: str | Iterable[str] | None = None,
    residualize_kept: bool = False,
    impute_na: str = "mean",
    scale_pca: bool = True,
    id_col: str | None = None,
    use_sna: bool = True,
    *,
    directed: bool | Mapping[str, bool] | None = None,
    weights: str = "distance",
) -> Any:
    """Stack the node measures of several networks, and optionally reduce them to components.

    Args:
        networks: Complete networks, which may differ in size, as a list or by name.
        attr_list: A table for each network: a list in the same order, or by the same names.
        attr_types: "continuous", "binary", "multinomial" or "ignore", by column. Otherwise two
            values are binary, numbers continuous and text multinomial.
        measure_set: "core", "full", "homophily", names of measures, or a list of these.
        output: "measures" for the stacked table, "pca" for principal components, or "both" for
            components beside `keep_vars`.
        pca: At most "n" components, and one for every "ratio" rows. The default is `{"n": 5,
            "ratio": 10}`.
        keep_vars: The measures that stay out of the components.
        residualize_kept: First remove from the other measures what `keep_vars` explain.
        impute_na: "mean" fills undefined values, and "complete_cases" leaves those people out.
        scale_pca: False centres the measures without scaling them.
        id_col: The column of the table that holds the network's labels. Otherwise rows are matched
            by a labelled index or a column of those labels, or else by position.
        use_sna: False leaves empty the six measures that R takes from its sna package.
        directed: True or False, for all networks or by name. Otherwise a symmetric network is
            undirected.
        weights: What a weight means to measures that follow paths: "distance" (as in R) or
            "strength", for which a larger weight is a shorter tie.

    Returns:
        For "measures", a DataFrame. Otherwise an object with `predictors`, `pca_model`,
        `raw_measures` and `events`.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from netimpute_core import net_predictors
        >>> rng = np.random.default_rng(1)  # a simulated survey
        >>> data = pd.DataFrame({"age": rng.normal(40, 9, 30), "pay": rng.normal(50, 8, 30)})
        >>> friends = (rng.random((30, 30)) < 0.15).astype(float)
        >>> found = net_predictors([friends], [data], output="pca", pca={"n": 2})
        >>> list(found.predictors)
        ['network_id', 'node_id', 'PC1', 'PC2']
    """
    check_choice(output, OUTPUTS, "output")
    check_choice(impute_na, UNDEFINED_VALUES, "impute_na choice")
    budget = read_budget({"n": 5, "ratio": 10} if pca is None else pca, "pca")
    kept = as_list(keep_vars)
    if output == "both" and not kept:
        raise NetimputeError(
            "output='both' needs keep_vars: the measures to keep beside the components."
        )
    measures, pairs = expand_measure_set(measure_set), _pair_up(networks, attr_list)
    directions = directed if isinstance(directed, Mapping) else dict.fromkeys(pairs, directed)
    for name in directions:
        check_choice(name, pairs, "network")
    tables, events, weighted = [], [], set()
    for name, (net, data) in pairs.items():
        table, graph = measure_network(
            net, data, measures, attr_types, id_col, use_sna, directions.get(name), weights, name
        )
        events += [Event(message) for message in table.attrs.pop("events")]
        weighted |= {graph.weights is not None} if graph.directed else set()
        table.insert(0, "network_id", name)
        tables.append(table)
    if len(weighted) > 1 and "reciprocity_ratio" in measures:
        message = (
            "reciprocity_ratio rises with reciprocity in the binary networks and falls with it in "
            "the weighted ones, so its values cannot be compared between them."
        )
        events.append(Event(message, warning=True))
    stack, events = pd.concat(tables, ignore_index=True), list(dict.fromkeys(events))
    if output == "measures":
        stack.attrs["events"] = [event.message for event in events]
        return stack
    found = compress(stack, budget, kept, residualize_kept, impute_na, scale_pca)
    table = found.predictors if output == "both" else found.predictors.drop(columns=kept)
    return Predictors(table, found.pca_model, stack, (*events, *found.log))


def compress(
    measures: pd.DataFrame,
    budget: Budget,
    keep_vars: Sequence[str] = (),
    residualize_kept: bool = False,
    impute_na: str = "mean",
    scale: bool = True,
) -> Predictors:
    """The ids, the kept measures as they are, and principal components of the other measures."""
    ids = [name for name in _IDS if name in measures]
    computed = list(measures.columns.drop(ids))
    kept = [check_choice(name, computed, "computed measure") for name in dict.fromkeys(keep_vars)]
    numbers = _as_numbers(measures.drop(columns=[*ids, *kept]))
    x, events = numbers.to_numpy(np.float64), []
    rows = np.ones(len(x), np.bool_)
    if impute_na == "complete_cases":
        gaps = np.isnan(x)
        rows = ~gaps[:, ~gaps.all(axis=0)].any(axis=1)
        if not rows.any():
            raise NetimputeError(
                "Everybody has a measure that is undefined, so nobody would be left. Fill such "
                "values with means (impute_na='mean'), or choose fewer measures."
            )
        if lost := int((~rows).sum()):
            message = (
                f"Left out, because a measure is undefined: {counted(lost, 'person', 'people')}."
            )
            events.append(Event(message, warning=True))
    if rows.sum() < 2:
        raise NetimputeError("Components need at least two people. Use output='measures'.")
    x = fill_with_means(x if rows.all() else x[rows])
    useful = varying(x)
    if residualize_kept and kept:
        spread = x.std(axis=0)
        x = _residuals(
            x, fill_with_means(_as_numbers(measures.loc[rows, kept]).to_numpy(np.float64))
        )
        useful &= x.std(axis=0) > 1e-8 * spread  # less is the rounding of a perfect fit
    if not useful.all():
        names = listing(numbers.columns[~useful], 50)
        events.append(Event(f"Left out of the components, since nothing in them varies: {names}."))
    x, inputs = x[:, useful], numbers.columns[useful]
    fit = principal_components(x, budget.columns(len(x)), scale)
    components = [f"PC{k + 1}" for k in range(fit.loadings.shape[1])]
    model = PcaModel(
        pd.Series(fit.center, inputs),
        pd.Series(fit.scale, inputs) if scale else None,
        pd.DataFrame(fit.loadings, inputs, components),
        fit.sdev,
    )
    table = measures.loc[rows, [*ids, *kept]].reset_index(drop=True)
    table = table.join(pd.DataFrame(fit.scores(x), columns=components))
    return Predictors(table, model, measures, tuple(events))


def _pair_up(networks: Any, attr_list: Any) -> dict[str, tuple[Any, pd.DataFrame | None]]:
    given = name_networks(networks)
    if not given:
        raise NetimputeError(
            "There is no network to measure. Give a list or a mapping of networks."
        )
    named = isinstance(networks, Mapping)
    names = list(given) if named else [str(k + 1) for k in range(len(given))]
    tables = [None] * len(given) if attr_list is None else attr_list
    if isinstance(tables, Mapping):
        by_name = {str(name): each for name, each in tables.items()}
        if named and set(by_name) != set(given):
            raise NetimputeError(
                f"attr_list has tables for {listing(by_name)}, but the networks are "
                f"{listing(given)}. Use the same names for both."
            )
        tables = [by_name[name] for name in (names if named else by_name)]
    tables = list(tables) if isinstance(tables, list | tuple) else [tables]
    if len(tables) != len(given):
        raise NetimputeError(
            f"attr_list has {counted(len(tables), 'table')} for {counted(len(given), 'network')}. "
            "Give one table for each network, in the same order."
        )
    layouts = [list(each.columns) for each in tables if isinstance(each, pd.DataFrame)]
    for layout in layouts[1:]:
        if layout != layouts[0]:
            raise NetimputeError(
                f"The tables must have the same columns in the same order, but one has "
                f"{listing(layouts[0], 20)} and another {listing(layout, 20)}."
            )
    return dict(zip(names, zip(given.values(), tables, strict=True), strict=True))


def _as_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Replace each text column by indicators, at the end, for each label but the first."""
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    indicators = {
        f"{name}_{label}": (table[name] == label).astype(np.float64).where(table[name].notna())
        for name in texts
        for label in sorted(table[name].dropna().unique())[1:]
    }
    return pd.concat([table.drop(columns=texts), pd.DataFrame(indicators, table.index)], axis=1)


def _residuals(x: FloatArray, kept: FloatArray) -> FloatArray:
    kept = kept[:, varying(kept)]
    kept, x = (kept - kept.mean(axis=0)) / kept.std(axis=0), x - x.mean(axis=0)
    residuals: FloatArray = x - kept @ np.linalg.lstsq(kept, x, rcond=1e-10)[0]
    return residuals
