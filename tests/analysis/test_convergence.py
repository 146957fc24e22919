import numpy as np
import pytest

from benchmarks.verdict import flags, noise
from netimpute_core.analysis.convergence import judge
from netimpute_core.chains.traces import Trace
from tests.analysis.fits import example_fit


def trace(values, statistic="mean"):
    return Trace("attribute", "odd", statistic, np.asarray(values, dtype=float))


@pytest.mark.parametrize(("count", "kind"), [(12, "mixed"), (80, "white")])
def test_few_false_alarms_and_few_misses(count, kind):
    rng = np.random.default_rng(count)
    alarms, drift, apart = np.mean(
        [flags(rng, noise(rng, count, 20, 5, kind)) for _ in range(100)], 0
    )
    assert alarms <= 0.1
    assert min(drift, apart) >= 0.9


@pytest.mark.parametrize(("iterations", "chains"), [(8, 2), (60, 3), (12, 30)])
def test_false_alarms_are_rare_at_other_sizes(iterations, chains):
    rng = np.random.default_rng(iterations)
    verdicts = [judge(noise(rng, 16, iterations, chains, "mixed")) for _ in range(100)]
    assert np.mean([each.status == "unsettled" for each in verdicts]) <= 0.12


def test_the_verdict_names_the_trace_and_its_fault():
    rng = np.random.default_rng(0)
    quiet = noise(rng, 10, 20, 5, "white")
    falling = trace(rng.normal(size=(20, 5)) - np.arange(20)[:, None])
    stuck = trace(np.tile([1, 1, 4, 1, 1], (20, 1)), "variance")
    verdict = judge([*quiet, falling, stuck])
    assert set(verdict.findings) == {
        "odd (mean): still falling.",
        "odd (variance): chain 3 stays above the rest.",
    }
    assert "20 more iterations" in verdict.advice
    assert verdict.table()["R-hat"][0] == "chains do not move"


def test_a_start_that_is_forgotten_is_no_fault():
    values = np.random.default_rng(0).normal(size=(20, 5))
    values[:4] += 30
    assert judge([trace(values)]).status == "settled"


def test_undefined_and_flat_traces_are_explained_and_left_out():
    quiet = noise(np.random.default_rng(0), 2, 20, 5, "white")
    verdict = judge([*quiet, trace(np.full((20, 5), np.nan), "variance"), trace(np.ones((20, 5)))])
    assert (verdict.status, len(verdict.judged)) == ("settled", 2)
    text = verdict.table().to_string()
    assert "two imputed values" in text
    assert "does not change" in text
    assert "nan" not in text.lower()


@pytest.mark.parametrize(
    ("count", "iterations", "chains", "words"),
    [
        (3, 5, 5, "too short"),
        (3, 1, 5, "too short"),
        (3, 20, 1, "one chain"),
        (0, 20, 5, "No trace"),
    ],
)
def test_what_cannot_be_judged_is_not_called_settled(count, iterations, chains, words):
    verdict = judge(noise(np.random.default_rng(0), count, iterations, chains, "white"))
    assert verdict.status == "unknown"
    assert words in verdict.headline
    assert "nan" not in verdict.table().to_string().lower()


def test_a_short_real_run_is_judged_with_a_caution():
    verdict = judge(example_fit().traces)
    assert {each.subject for each in verdict.judged} == set(example_fit().methods)
    assert "12 more iterations" in verdict.advice
