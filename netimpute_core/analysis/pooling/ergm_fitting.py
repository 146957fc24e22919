"""One ERGM on one completed network, by the library ergmx. None of the user's text reaches it."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from netimpute_core.analysis.pooling import estimation
from netimpute_core.analysis.pooling.clustered import Units, clustered
from netimpute_core.analysis.pooling.ergm_terms import KINDS, ErgmModel, ErgmTerm
from netimpute_core.analysis.pooling.failures import FitFailed
from netimpute_core.analysis.taking_part import taking_part
from netimpute_core.arrays import FloatArray
from netimpute_core.dyads.terms import DyadTerm
from netimpute_core.errors import NetimputeError, listing
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study

LACKING = (
    "ERGMs need the library ergmx, which is not installed. Close netimpute, run this in a terminal "
    "(on Windows, the Command Prompt), and start it again: "
    f'"{sys.executable}" -m pip install "ergmx>=0.5,<0.6"'
)
_CHAINS = 2  # fixed, as the draws depend on it
_MOST_ITERATIONS = 30


def is_installed() -> bool:
    return find_spec("ergmx") is not None


def fit_ergm(
    model: ErgmModel, study: Study, seed: int, start: FloatArray | None, pulse: Callable[[], None]
) -> Any:
    """Return ergmx's converged fit. `pulse` is called between its iterations, and may raise."""
    import ergmx

    network = study.networks[model.pairs.network.name]
    _check_covariates(model, study)
    graphs = list(_graphs(model, study))
    formula = " + ".join(_for_ergmx(term, f"v{k}") for k, term in enumerate(model.terms))
    joined = graphs[0] if len(graphs) == 1 else ergmx.Networks(graphs)
    formula = formula if len(graphs) == 1 else f"N(~{formula})"
    counts = list(ergmx.summary_stats(joined, formula).values())
    for term, count in zip(model.terms, counts, strict=True):
        if count == 0 and term.source is None:
            raise FitFailed(f"nothing in the network counts for {term.kind}")
    try:
        with _calling_between_iterations(pulse):
            found = ergmx.ergm(
                joined,
                formula,
                constraints=_constraints(network),
                init=start,
                seed=seed,
                eval_loglik=False,
                n_chains=_CHAINS,
                max_iter=_MOST_ITERATIONS,
            )
    except (ergmx.DegeneracyError, np.linalg.LinAlgError):
        raise FitFailed("the simulated networks were unlike the real one (degeneracy)") from None
    if not found.converged:
        raise FitFailed("the estimation did not converge")
    spread = np.sqrt(np.abs(np.diagonal(found.cov)))
    usable = np.isfinite(found.cov).all() and np.isfinite(found.params).all() and spread.all()
    if not usable or np.linalg.eigvalsh(found.cov / np.outer(spread, spread))[0] < 1e-8:
        raise FitFailed("its terms cannot be told apart")
    return found


def _values(term: ErgmTerm, study: Study) -> FloatArray:
    """Return what a covariate reads: a value for each person, or a table of pairs."""
    assert term.source is not None
    if term.kind == "edgecov":
        return study.networks[term.source].ties
    values = study.attributes[term.source].values
    return values if term.level is None else 1 - np.sign(np.abs(values - term.level))


def _check_covariates(model: ErgmModel, study: Study) -> None:
    """ergmx gives finite numbers even where the covariates are redundant, or separate the ties."""
    network, (senders, receivers) = study.networks[model.pairs.network.name], model.pairs.pairs
    cells = network.blocks.cells(senders, receivers)
    y, columns = np.sign(network.ties[cells]).astype(np.float64), {}
    for term in model.terms:
        if term.kind == "edges":
            columns[term] = np.ones(len(y))
        elif term.kind == "edgecov":
            columns[term] = _values(term, study)[cells]
        elif term.source is not None:
            parts = (
                DyadTerm("", k, _values(term, study), "", "") for k in KINDS[term.kind].pair_kinds
            )
            columns[term] = np.sum([part.at(senders, receivers) for part in parts], axis=0)
    if not len(y) or np.ptp(y) == 0:
        raise FitFailed("all pairs are alike, tied or not")
    if not columns:
        return
    x, labels = np.column_stack(list(columns.values())), np.array([each.name for each in columns])
    if (unknown := np.isnan(x).any(axis=0)).any():
        name = str(list(columns)[unknown.argmax()].source)
        if study.attributes[name].missing.any():
            raise NetimputeError(
                f"'{name}' is unknown for some people, and an ERGM needs it for all. Impute it, or "
                "leave it out."
            )
        raise NetimputeError(
            f"'{name}' does not apply to everybody in '{network.name}', and an ERGM needs it for "
            "all. Leave it out, or use a regression on pairs, which does without those people."
        )
    if not (kept := estimation.estimable_columns(estimation.triangular_factor(x))).all():
        raise FitFailed(f"{listing(labels[~kept])} does not vary, or follows from other terms")
    clustered(x, y, Units(senders, senders, senders), True, False)


def _graphs(model: ErgmModel, study: Study) -> Iterator[Any]:
    """Yield a graph for each block, with the values of term k under the name `vk`."""
    import igraph

    network = study.networks[model.pairs.network.name]
    present = taking_part(network)
    # What is still unknown after `_check_covariates` belongs to cells that cannot change.
    values = {k: np.nan_to_num(_values(x, study)) for k, x in enumerate(model.terms) if x.source}
    for members in map(network.blocks.people, range(network.blocks.count)):
        if not len(people := members[present[members]]):
            continue
        cells = np.ix_(people, network.blocks.place[people])
        tied = network.ties[cells] > 0
        edges = np.argwhere(tied if network.directed else np.triu(tied))
        graph = igraph.Graph(len(people), edges.tolist(), directed=network.directed)
        for k, each in values.items():
            if each.ndim == 1:
                graph.vs[f"v{k}"] = each[people].tolist()
            else:
                graph[f"v{k}"] = np.asarray(each[cells], np.float64)
        yield graph


def _for_ergmx(term: ErgmTerm, values: str) -> str:
    if term.decay is not None:
        return f"{term.kind}({term.decay:f}, fixed=TRUE)"
    return f"{term.kind.replace('factor', 'cov')}('{values}')" if term.source else term.kind


def _constraints(network: Network) -> list[Any]:
    """The model changes no cell that the study fixes, and keeps to its nomination limit."""
    from ergmx.constraints import Bd, Fixedas

    blocks, present = network.blocks, taking_part(network)
    people = blocks.members[present[blocks.members]]  # in the order of the graphs
    number = np.zeros(len(present), np.int64)
    number[people] = np.arange(1, len(people) + 1)
    fixed = number[np.column_stack(blocks.pairs(blocks.others() & ~network.chosen))]
    constraints: list[Any] = []
    if len(fixed := fixed[fixed.all(axis=1)]):
        constraints.append(Fixedas(fixed))
    if network.limit is not None:
        most = np.maximum((network.ties > 0).sum(axis=1), network.limit)  # with kept exceptions
        constraints.append(Bd(maxout=most[people].tolist()))
    return constraints


@contextmanager
def _calling_between_iterations(pulse: Callable[[], None]) -> Iterator[None]:
    """ergmx takes no callback, but it logs each iteration."""
    logger, thread = logging.getLogger("ergmx"), threading.get_ident()

    def listen(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            pulse()
        return record.thread != thread

    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addFilter(listen)
    try:
        yield
    finally:
        logger.removeFilter(listen)
