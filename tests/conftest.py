import os
import sys
import tempfile

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no clock: the first call of a kernel compiles it.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# No test, and no program that one starts, may save into the real user's folder.
_HOME = tempfile.TemporaryDirectory(prefix="netimpute-home-")
os.environ["NETIMPUTE_HOME"] = _HOME.name


@pytest.fixture(autouse=True)
def _main_module(monkeypatch):
    """Streamlit leaves a page there, which every process spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
