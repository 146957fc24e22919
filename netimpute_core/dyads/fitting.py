"""Fits a dyadic regression to a study, with the warnings that go with it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
from scipy import special

from netimpute_core.arrays import BoolArray, FloatArray, IntArray
from netimpute_core.dyads.endogenous import adapt_terms
from netimpute_core.dyads.families import FAMILIES, GlmFit, fit_glm
from netimpute_core.dyads.model import DyadModel
from netimpute_core.dyads.result import DyadRegression
from netimpute_core.dyads.table import PairTable, exogenous_terms, pair_table
from netimpute_core.errors import NetimputeError, counted, listing
from netimpute_core.numerics.budget import effective_size
from netimpute_core.numerics.components import independent_columns
from netimpute_core.numerics.mixed import fit_mixed
from netimpute_core.study.labels import as_text
from netimpute_core.study.study import Study

INTERCEPT = "(Intercept)"
_COLUMNS = ["estimate", "std_error", "statistic", "p_value"]
_OUTCOMES_A_TERM = 5
_UNSETTLED = "The search for the estimates did not settle, so do not rely on them. Use fewer terms."


def memory_needed(study: Study, model: DyadModel, fit: bool = True) -> int:
    """Estimate a fit's memory in bytes. At its peak it holds about sixteen copies of the design."""
    rows = int(study.networks[model.target].chosen.sum())
    columns = len(exogenous_terms(study, model)) + len(model.endo_terms) + 4
    system = 6 * (2 * study.size) ** 2 if fit and model.random_intercepts else 0
    return 8 * (rows * columns * (16 if fit else 3) + system)


def fit_dyads(study: Study, model: DyadModel, fit: bool = True) -> DyadRegression:
    _check(study, model, fit)
    table = pair_table(study, model)
    unfitted = DyadRegression(
        model.target,
        model.family,
        table.frame(bool(model.random_intercepts)),
        pd.DataFrame(columns=_COLUMNS, index=pd.Index([], name="term"), dtype=float),
        table.terms,
        _design_events(study, model, table),
        table.loadings,
    )
    return _fit(unfitted, study, model, table) if fit else unfitted


def _check(study: Study, model: DyadModel, fit: bool) -> None:
    family, network = FAMILIES[model.family], study.networks[model.target]
    if fit:
        if model.random_intercepts and not family.random_intercepts:
            able = [name for name, each in FAMILIES.items() if each.random_intercepts]
            raise NetimputeError(f"Random intercepts need one of the families {listing(able)}.")
        values = np.unique(network.ties[network.chosen & ~network.missing])
        if len(values) < 2:
            raise NetimputeError(
                f"The known cells of '{model.target}' do not differ, so there is nothing to "
                "explain. Choose another network."
            )
        if (wrong := values[~family.accepts(values)]).size:
            raise NetimputeError(
                f"The {model.family} family needs {family.needs}, but '{model.target}' holds "
                f"{listing(map(as_text, wrong))}. Choose another, such as gaussian."
            )
    needed, free = memory_needed(study, model, fit), psutil.virtual_memory().available
    if needed > free:
        cure = "Use fewer variables, or rule out ties between classes or schools."
        if memory_needed(study, replace(model, random_intercepts=()), fit) <= free:
            cure = "Leave out the random intercepts, or use fewer people."
        raise NetimputeError(
            f"This regression needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB "
            f"is free. {cure}"
        )


def _design_events(study: Study, model: DyadModel, table: PairTable) -> list[str]:
    network, events = study.networks[model.target], []
    own = adapt_terms(model.endo_terms, network.directed, network.weighted)
    if own != model.endo_terms:
        kind = ["undirected"] * (not network.directed) + ["weighted"] * network.weighted
        events.append(
            f"'{model.target}' is {' and '.join(kind)}, so its own terms are "
            f"{listing(own) or 'none'} in place of {listing(model.endo_terms)}."
        )
    if any(name.startswith("gw") for name in own):
        events += [caution.message for caution in model.decay.cautions()]
    counted_in = [model.target] * bool(set(own) - {"reciprocity"})
    counted_in += [name for name in study.networks if model.uses(name)]
    if gappy := [name for name in counted_in if study.networks[name].incomplete]:
        events.append(f"In degrees and paths, unknown cells of {listing(gappy)} count as no tie.")
    if model.other_net_predictors == "pca" and table.loadings is None:
        events.append("No components of the other networks' degrees are used.")
    return events


def _fit(
    result: DyadRegression, study: Study, model: DyadModel, table: PairTable
) -> DyadRegression:
    directed, events = study.networks[model.target].directed, list(result.events)
    names = np.array(list(table.terms), dtype=object)
    used = np.ones(len(names), dtype=np.bool_)
    if "dyad" in model.random_intercepts and "reciprocity" in table.terms:
        used = names != "reciprocity"
        events.append("The pair's random intercept takes the place of 'reciprocity'.")
    rows = _complete_rows(table, used, directed, events)
    x, y, names = table.x[np.ix_(rows, used)], table.y[rows], names[used]
    kept, weight = independent_columns(x), 1.0 if directed else 0.5
    freedom = weight * len(y) - kept.sum() - 1
    if freedom < 1 or y.min() == y.max():
        cure = "Use fewer variables, above all fewer of those with missing values."
        if _reciprocity_loses_most(table, used):
            cure = "For most of them the tie back is unknown. Leave out the term 'reciprocity'."
        raise NetimputeError(
            f"{events[-1]} That is too little to estimate {counted(len(names) + 1, 'term')}. "
            + cure
        )
    if not kept.all():
        left_out = listing(names[~kept], 12)
        events.append(f"Left out, as constant or a combination of earlier terms: {left_out}.")
    rarer = int(weight * effective_size(y, binary=True))
    if model.family == "binomial" and rarer < _OUTCOMES_A_TERM * kept.sum():
        events.append(
            f"The rarer outcome (tie or no tie) occurs {counted(rarer, 'time')}, which is little for "
            f"{counted(int(kept.sum()), 'term')}: estimates tend to be too large. Use fewer terms."
        )
    x, to_raw = _standardised(x[:, kept])
    index = pd.Index([INTERCEPT, *names[kept]], name="term")
    plain = _fit_plain(y, x, weight, model)
    runaway = tuple(index[1:][plain.runaway[1:]])
    if runaway:
        events.append(
            f"Separation: for some pairs, {listing(runaway, 12)} can tell without error whether "
            "there is a tie. Such a term has no finite estimate, so its row and the intercept's "
            "mean nothing. Leave it out, merge rare categories, or mark those ties as impossible."
        )
    result = replace(
        result, events=events, n_fitted=len(y), aliased=tuple(names[~kept]), separated=runaway
    )
    free = FAMILIES[model.family].free_dispersion
    if not directed:
        events.append(
            "The network is undirected, so both orders of a pair enter at half weight. Standard "
            "errors of the _ego and _alter terms are on the cautious side."
        )
    groups = _groups(model, table.senders[rows], table.receivers[rows], directed, events)
    if not groups:
        events += [_UNSETTLED] * (not plain.converged and not runaway)
        if free and plain.deviance < 1e-18 * weight * len(y) * y.var():
            events.append("The terms reproduce every tie exactly, so the tests mean nothing.")
        events.append(
            "The standard errors assume that all cells are independent. Ties of one person rarely "
            "are, so p-values are likely too small. Random intercepts allow for part of this."
        )
        estimates = _estimates(index, to_raw, plain.coefficients, plain.covariance)
        distance = -estimates["statistic"].abs()
        tail = special.stdtr(freedom, distance) if free else special.ndtr(distance)
        return replace(
            result,
            coefficients=estimates.assign(p_value=2 * tail),
            deviance=plain.deviance,
            dispersion=plain.dispersion,
            df_residual=float(freedom),
        )
    people = [name for name in groups if name != "dyad"]
    sizes, weights = dict.fromkeys(people, study.size), np.full(len(y), weight)
    mixed = fit_mixed(y, x, groups, family=model.family, sizes=sizes, weights=weights)
    events += [_UNSETTLED] * (not mixed.converged and not runaway)
    if flat := [name for name, variance in mixed.variances.items() if variance == 0]:
        events.append(f"The variance of {listing(flat)} is estimated as 0: it adds nothing.")
    events.append(
        "The standard errors assume that cells are independent, given the random intercepts."
        + " There are no p-values, since the degrees of freedom are not known." * free
    )
    estimates = _estimates(index, to_raw, mixed.coefficients, mixed.covariance)
    p_values = np.nan if free else 2 * special.ndtr(-estimates["statistic"].abs())
    return replace(
        result,
        coefficients=estimates.assign(p_value=p_values),
        # The REML criterion holds log |X'V⁻¹X|, which depends on the columns' units.
        deviance=mixed.criterion - free * 2 * float(np.log(to_raw.diagonal()).sum()),
        dispersion=mixed.residual_variance,
        variances=mixed.variances | ({"residual": mixed.residual_variance} if free else {}),
        effects=pd.DataFrame({name: mixed.effects[name] for name in people}, index=list(study.ids)),
    )


def _complete_rows(
    table: PairTable, used: BoolArray, directed: bool, events: list[str]
) -> BoolArray:
    """The rows without a gap. The event says how many others there are, and why."""
    known, gaps = ~np.isnan(table.y), np.isnan(table.x) & used
    rows = known & ~gaps.any(axis=1)
    if not directed:
        size = int(table.senders.max()) + 1
        mirrors = table.receivers[rows] * size + table.senders[rows]
        rows &= np.isin(table.senders * size + table.receivers, mirrors)
    sources = np.array(list(table.sources.values()), dtype=object)
    lost = {
        source: int((gaps[:, sources == source].any(axis=1) & known).sum())
        for source in dict.fromkeys(np.extract(gaps.any(axis=0), sources))
    }
    worst = sorted(filter(lost.__getitem__, lost), key=lost.__getitem__, reverse=True)[:5]
    message = f"{rows.sum():,} of {counted(len(rows), 'ordered pair')} are used."
    if not known.all():
        message += f" For {(~known).sum():,} the tie is unknown."
    if worst:
        message += (
            f" Of the {known.sum():,} observed, {(known & ~rows).sum():,} are lost because a "
            f"predictor is missing ({', '.join(f'{name}: {lost[name]:,}' for name in worst)})."
        )
    events.append(message)
    return rows


def _reciprocity_loses_most(table: PairTable, used: BoolArray) -> bool:
    """Whether the tie back is unknown for most observed ties, which no choice of variables cures."""
    column = used & (np.array(list(table.terms)) == "reciprocity")
    lost = np.isnan(table.x[:, column][~np.isnan(table.y)]).sum(axis=1) > 0
    return bool(2 * lost.sum() > len(lost))


def _standardised(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """An intercept and the columns in standard units, and what turns coefficients back."""
    center, spread = x.mean(axis=0), x.std(axis=0)
    to_raw = np.diag(np.concatenate([[1.0], 1 / spread]))
    to_raw[0, 1:] = -center / spread
    return np.column_stack([np.ones(len(x)), (x - center) / spread]), to_raw


def _fit_plain(y: FloatArray, x: FloatArray, weight: float, model: DyadModel) -> GlmFit:
    try:
        return fit_glm(y, x, weight, FAMILIES[model.family])
    except ValueError as error:
        raise NetimputeError(
            f"The {model.family} family could not be fitted to '{model.target}'. "
            "Choose another family, or use fewer terms."
        ) from error


def _groups(
    model: DyadModel, senders: IntArray, receivers: IntArray, directed: bool, events: list[str]
) -> dict[str, IntArray]:
    asked = model.random_intercepts
    if not directed:
        if "dyad" in asked:
            events.append("An undirected pair has one tie, so it gets no intercept of its own.")
        if set(asked) <= {"dyad"}:
            return {}
        events.append("Senders and receivers cannot be told apart: each person has one intercept.")
        return {"person": np.column_stack([senders, receivers])}
    groups = {"ego": senders, "alter": receivers}
    if "dyad" in asked:
        low, high = np.minimum(senders, receivers), np.maximum(senders, receivers)
        groups["dyad"] = np.unique(low * (high.max() + 1) + high, return_inverse=True)[1]
        if groups["dyad"].max() + 1 == len(senders):
            raise NetimputeError("No pair is known in both directions. Leave out 'dyad'.")
        if model.family == "binomial":
            events.append(
                "With only two yes/no ties for each pair, the Laplace approximation of the pair's "
                "variance is rough, and can distort the estimates. Compare with a fit without it."
            )
    return {name: groups[name] for name in asked}


def _estimates(
    index: pd.Index, to_raw: FloatArray, coefficients: FloatArray, covariance: FloatArray
) -> pd.DataFrame:
    errors = np.sqrt(np.abs(np.diagonal(to_raw @ covariance @ to_raw.T)))
    table = pd.DataFrame({"estimate": to_raw @ coefficients, "std_error": errors}, index=index)
    return table.assign(statistic=table["estimate"] / table["std_error"])
