"""Kernels are cached wherever that can be written, and never outlive the code that they hold."""

import importlib
import runpy
import sys

import pytest

from netimpute_core import arrays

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


def test_a_cached_kernel_follows_the_helpers_and_numbers_of_other_files(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    start = "from netimpute_core.arrays import compiled, inlined\n"
    (tmp_path / "a_kernel.py").write_text(
        f"{start}from a_helper import helper\n@compiled\ndef kernel(x):\n    return helper(x)\n"
    )

    def run(operator, number):
        (tmp_path / "a_number.py").write_text(f"NUMBER = {number}\n")
        (tmp_path / "a_helper.py").write_text(
            f"{start}from a_number import NUMBER\n"
            f"@inlined\ndef helper(x):\n    return x {operator} NUMBER\n"
        )
        arrays._digest_of_imports.cache_clear()  # as in a new process
        importlib.invalidate_caches()
        kernel = importlib.import_module("a_kernel").kernel
        result = kernel(10)
        for name in ("a_kernel", "a_helper", "a_number"):
            del sys.modules[name]
        return result, bool(kernel.stats.cache_hits)

    assert run("+", 2) == (12, False)
    assert run("+", 2) == (12, True)
    assert run("*", 2) == (20, False)
    assert run("*", 3) == (30, False)
