"""Every summary and figure of a run, on studies at the edge of what can be imputed."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError, netmice
from netimpute_core.analysis import descriptives, tables
from netimpute_core.analysis.convergence import judge
from netimpute_core.analysis.recovery import hide_and_recover
from netimpute_core.figures.adjacency import adjacency_figure
from netimpute_core.figures.drawing import network_figure
from netimpute_core.figures.imputed import degree_figure, values_figure
from netimpute_core.figures.remedies import recovery_figure

N = np.nan


def symmetric(values):
    ties = np.triu(np.random.default_rng(0).choice(values, (14, 14)), 1)
    ties += ties.T
    ties[0] = ties[:, 0] = N
    return ties


CASES = {
    "three people": (pd.DataFrame({"x": [1.5, N, 2]}), [[0, N, 1], [0, 0, 1], [1, 0, 0]], {}),
    "two answers": (pd.DataFrame({"x": [1.5, N, 2]}), None, {}),
    "no ties": (None, symmetric([0.0]), {"directed": True}),
    "undirected and weighted": (None, symmetric([0, 0, 1.5, 4]), {}),
    "signed": (None, symmetric([0, 0, 1.0, -1]), {"signed": ["net1"]}),
    "no network": (pd.DataFrame({"x": [N, *range(11)], "y": [True, False, None] * 4}), None, {}),
    "one left unimputed": (
        pd.DataFrame({"x": [N, *range(13)], "y": ["a", "b"] * 6 + [None] * 2}),
        symmetric([0, 1.0]),
        {"targets": ["x"], "mincor": 1, "predictor_selection": "quickpred"},
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_nothing_fails_warns_or_shows_nan(case):
    data, ties, options = CASES[case]
    fit = netmice(data, ties, m=2, maxit=7, seed=1, **options)
    shown = [
        judge(fit.traces).table(),
        tables.descriptives(descriptives.pooled_descriptives(fit)),
        tables.network_statistics(descriptives.pooled_network_statistics(fit)),
    ]
    figures = [values_figure(fit, name) for name in fit.imputed_attributes]
    for name in fit.imputed_networks:
        network, chances = fit.study.networks[name], descriptives.tie_probabilities(fit, name)
        figures.append(degree_figure(fit, name))
        figures.append(adjacency_figure(network, fit.study.ids, None, chances))
        figures.append(network_figure(network, fit.study.ids, chances))
    if case == "two answers":
        with pytest.raises(NetimputeError, match="Too little is known"):
            hide_and_recover(fit, 0)
    else:
        found = hide_and_recover(fit, 0)
        shown += [
            tables.recovered_findings(found),
            pd.Series(found.reading_of_findings()),
            tables.recovered_ties(found),
            tables.recovered_values(found),
            pd.Series(found.reading()),
        ]
        figures += [recovery_figure(found.structure, name) for name in found.ties["network"]]
    assert "nan" not in "".join(table.to_csv(na_rep="nan") for table in shown).lower()
    assert all(figure.data for figure in figures)
