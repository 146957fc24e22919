"""The benchmarks of the engine still run. Their figures are measured there, not here."""

import numpy as np
import pytest

from benchmarks import designs, engine


@pytest.mark.parametrize("name", designs.DESIGNS)
def test_each_simulated_design_gives_its_figures(name):
    design = designs.DESIGNS[name](40)
    _, networks = design.simulate(np.random.default_rng(0)).with_gaps()
    for ties in networks.values():
        assert np.isnan(ties).any(axis=1).mean() == pytest.approx(designs.ABSENT, abs=0.01)
    assert np.isfinite(designs.summary(design, 2, m=2, maxit=1)).all(axis=None)


def test_time_and_memory_are_measured():
    found = engine.measure(40, {"preset": "recommended", "m": 1, "maxit": 1, "ncores": 1})
    assert found["missing cells"] == 2 * 6 * 39
    assert found["peak MB"] > 0
