"""Kernels compile, and are cached if anywhere can be written, when the install folder cannot."""

import runpy
import sys

import pytest

KERNEL = "from netimpute_core.arrays import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.skipif(
    sys.platform != "linux", reason="it moves the user's cache folder as Linux does"
)
@pytest.mark.parametrize("has_cache_folder", [True, False])
def test_a_read_only_install(tmp_path, monkeypatch, has_cache_folder):
    # A file in a folder's place stops even root from writing there.
    (tmp_path / "__pycache__").touch()
    if not has_cache_folder:
        (tmp_path / "cache").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "kernel.py").write_text(KERNEL)
    assert runpy.run_path(str(tmp_path / "kernel.py"))["twice"](21) == 42
    assert bool(list(tmp_path.rglob("*.nbc"))) == has_cache_folder
