"""A small study and short calls on it, for following the advice of refusals.

A case is the advice, a call that is refused with it, and one call for each cure that it offers.
"""

import io
import re
from dataclasses import replace

import igraph
import numpy as np
import pandas as pd
import pytest

from netimpute_core import (
    NetimputeError,
    dyad_regression,
    net_predictors,
    netmice,
    pool_regression,
)
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.exports.registry import export
from netimpute_core.study.build import build_study
from netimpute_core.study.limits import MAX_BLOCK

N = 24
rng = np.random.default_rng(5)
IDS = [f"p{k:02}" for k in range(N)]
FULL = pd.DataFrame({"x": rng.normal(size=N), "y": rng.normal(size=N), "g": [*"ab"] * (N // 2)})
DATA = FULL.assign(y=FULL["y"].mask(FULL.index < 4))
NAMED = DATA.assign(id=IDS)
TIES = (rng.random((N, N)) < 0.2) * (1.0 - np.eye(N))
MUTUAL = np.maximum(TIES, TIES.T)
EDGES = pd.DataFrame(np.array(IDS)[np.argwhere(TIES)], columns=["from", "to"])
WEIGHED = EDGES.assign(value=1)
TWO_WAVES = pd.concat([WEIGHED.assign(wave="w1"), WEIGHED.assign(wave="w2")], ignore_index=True)
TWO_KINDS = TWO_WAVES.assign(kind="k")
TERMS = pd.DataFrame({"a": [1.0, 2, 3], "b": [2.0, 3, 5]})
NAMES = {"sender": "from", "receiver": "to"}
NO_TIE = tuple(np.argwhere(MUTUAL + np.eye(N) == 0)[0])


def changed(values, place, value):
    copy = np.array(values, dtype=object if isinstance(value, str) else float)
    copy[place] = value
    return copy


def labelled(ties, ids=IDS):
    return pd.DataFrame(ties, ids, ids)


GAPS = changed(TIES, 0, np.nan)
ONE_WAY = np.where(np.tri(N), np.nan, TIES)
ONE_PAIR = changed(np.zeros((N, N)), NO_TIE, 1)


def run(data=DATA, networks=None, **options):
    return netmice(data, networks, **{"m": 2, "maxit": 1, "seed": 1} | options)


def net(ties, data=DATA, **options):
    return run(data, {"net": ties}, **options)


def listed(edges, data=NAMED, **options):
    return net(edges, data, id="id", edgelist_options=options)


def with_column(values, kind=None):
    return run(DATA.assign(z=values), attr_types=kind and {"z": kind})


def regress(formula, data=DATA, **options):
    return pool_regression(run(data, **options), formula)


def dyads(ties, data=FULL, **options):
    return dyad_regression({"net": ties}, data, "net", **options)


def components(measures, impute_na):
    """Everybody only sends or only receives, so one of her alter means is undefined."""
    ties = np.outer(np.arange(N) < 12, np.arange(N) >= 12) * TIES
    return net_predictors(
        [ties], [FULL[["x"]]], measure_set=measures, output="pca", impute_na=impute_na
    )


def files(fit, name):
    return [each.content() for each in export(fit, name).files]


def stopped_run():
    settings = make_settings("recommended", m=2, maxit=3, seed=1)
    fit = run_chains(build_study(DATA, None), settings)
    return replace(fit, settings=make_settings("recommended", m=2, maxit=4, seed=1))


def wide(variables):
    names = [f"v{k}" for k in range(variables)]
    return pd.DataFrame(np.arange(6.0)[:, None] ** np.linspace(1, 2, variables), columns=names)


def many_networks(count):
    return build_study(None, {f"n{k}": TIES for k in range(count)})


def doubled_graph():
    graph = igraph.Graph(N, np.argwhere(TIES).tolist() * 2, directed=True)
    graph.es["weight"] = 1
    return graph


def read_unlabelled(**options):
    return pd.read_csv(io.StringIO(pd.DataFrame(TIES).to_csv(header=False, index=False)), **options)


PAIRS_IN_CLASSES = pd.DataFrame({"from": range(0, MAX_BLOCK, 25), "to": range(1, MAX_BLOCK, 25)})


def many_classes(ties, **options):
    ids = np.arange(MAX_BLOCK + 25)
    return build_study(
        pd.DataFrame({"id": ids, "class": ids // 25}), {"net": ties}, id="id", **options
    )


def case(advice, refused, *cures):
    return pytest.param(advice, refused, cures, id=advice.replace("\\", "")[:60])


def follow_case(advice, refused, cures):
    with pytest.raises(NetimputeError, match=advice):
        refused()
    for cure in cures:
        assert cure() is not None


def follow(use, advice, refused, *cures):
    with pytest.raises(NetimputeError, match=re.escape(advice)):
        use(refused)
    for cure in cures:
        assert use(cure) is not None
