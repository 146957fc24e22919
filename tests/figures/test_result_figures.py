import numpy as np
import pytest

from netimpute_core import NetimputeError, plot_traces, pool_regression
from netimpute_core.analysis.descriptives import tie_probabilities
from netimpute_core.chains.traces import Trace
from netimpute_core.examples import EXAMPLES, simulate_school
from netimpute_core.figures.adjacency import adjacency_figure
from netimpute_core.figures.drawing import network_figure
from netimpute_core.figures.forest import forest_figure
from netimpute_core.figures.imputed import degree_figure, values_figure
from netimpute_core.figures.traces import trace_figure
from tests.analysis.fits import example_fit


def test_plot_traces_draws_one_line_for_each_chain():
    fit = example_fit()
    figure = plot_traces(fit, variables="age")
    assert [each.text for each in figure.layout.annotations] == [
        "<b>age (mean)</b>",
        "<b>age (variance)</b>",
    ]
    means = fit.chain_mean.query("variable == 'age' and chain == 2")["value"]
    np.testing.assert_array_equal(figure.data[1].y[:-1], means)
    assert len(plot_traces(fit, networks=["advice"]).data) == 5 * fit.m
    assert len(plot_traces(fit).data) == (3 * 2 + 7) * fit.m
    with pytest.raises(NetimputeError, match="Did you mean 'age'"):
        plot_traces(fit, variables=["agee"])


def test_a_variable_without_a_variance_does_not_shift_the_others():
    shown = ["a mean", "a variance", "b mean", "c variance", "d mean", "c mean", "d variance"]
    traces = [Trace("attribute", *each.split(), np.ones((4, 2))) for each in shown]
    rows = {}
    for title in sorted(
        trace_figure(traces).layout.annotations, key=lambda each: (-each.y, each.x)
    ):
        rows.setdefault(title.y, []).append(title.text[3:-4])
    assert list(rows.values()) == [
        ["a (mean)", "a (variance)"],
        ["b (mean)"],
        ["c (mean)", "c (variance)"],
        ["d (mean)", "d (variance)"],
    ]


def test_many_chains_and_a_run_in_progress_lose_no_value():
    values = np.random.default_rng(0).normal(size=(20, 30))
    values[7:, 3:] = np.nan
    drawn = np.concatenate(
        [line.y for line in trace_figure([Trace("ties", "n", "mean", values)]).data]
    )
    assert sorted(drawn[np.isfinite(drawn)]) == sorted(values[np.isfinite(values)])


def test_the_heat_map_never_shows_a_gap_as_no_tie():
    study = EXAMPLES["school"].study
    network = study.networks["friends"]
    text = np.array(adjacency_figure(network, study.ids).data[0].text)
    network = network.in_one_block()
    np.testing.assert_array_equal(text == "Missing", network.missing)
    np.testing.assert_array_equal(text == "Observed tie", network.ties > 0)
    np.testing.assert_array_equal(text == "Impossible", ~network.possible)
    chances = tie_probabilities(example_fit("school"), "friends")
    text = np.array(adjacency_figure(network, study.ids, None, chances).data[0].text)
    np.testing.assert_array_equal(text[network.gaps] == "Imputed: never a tie", chances == 0)


def test_a_large_network_is_aggregated_and_says_so():
    study = simulate_school(1001).study()
    heat_map, drawing = (
        f(study.networks["friends"], study.ids) for f in (adjacency_figure, network_figure)
    )
    assert heat_map.data[0].z.shape == (334, 334)
    assert "blocks of 3 × 3" in heat_map.layout.title.text
    assert sum(len(each.x) for each in drawing.data[1:]) == 500
    assert "500 of 1,001 people" in drawing.layout.title.text


def test_bars_hold_all_values():
    fit = example_fit()
    figures = [
        degree_figure(fit, "friends"),
        *(values_figure(fit, n) for n in fit.imputed_attributes),
    ]
    np.testing.assert_allclose([bars.y.sum() for figure in figures for bars in figure.data], 1)


def test_the_forest_plot_shows_the_intervals():
    result = pool_regression(example_fit(), EXAMPLES["firm"].formula)
    for dots, table in zip(
        forest_figure(result).data, (result.coefficients, result.complete_case), strict=True
    ):
        np.testing.assert_allclose(dots.x + dots.error_x.array, table["ci_high"][1:])
