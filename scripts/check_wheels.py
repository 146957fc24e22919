"""Checks that netimpute installs without a compiler on each system and Python that we claim.

    pip install uv && python scripts/check_wheels.py [--python 3.16]

pip takes the newest version of each dependency, even one without a wheel for the system. So this
first resolves as pip would, and then asks for a wheel of exactly those versions. It reads the
packages' metadata from the index that uv is configured for, and installs nothing.
"""

from __future__ import annotations

import argparse
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLATFORMS = {
    "Windows": "x86_64-pc-windows-msvc",
    "macOS on Apple silicon": "aarch64-apple-darwin",
    "macOS on Intel": "x86_64-apple-darwin",
    "Linux": "x86_64-manylinux_2_28",
    "Linux on ARM": "aarch64-manylinux_2_28",
}
SHOWN = ("numba", "llvmlite", "numpy")


def resolve(system: str, python: str, *arguments: str, given: str | None = None) -> str:
    """Return pinned requirements, or raise `CalledProcessError` with uv's explanation."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-header", "--no-annotate"]
    command += ["--python-platform", PLATFORMS[system], "--python-version", python, *arguments]
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


def check(system: str, python: str) -> bool:
    try:
        pins = resolve(system, python, str(ROOT / "pyproject.toml"))
        resolve(system, python, "--only-binary", ":all:", "-", given=pins)
    except subprocess.CalledProcessError as error:
        print(f"{system}, Python {python}: FAILS. {' '.join(error.stderr.split())}")
        return False
    shown = [pin for pin in pins.split() if pin.partition("==")[0] in SHOWN]
    print(f"{system}, Python {python}: {len(pins.split())} wheels, {' '.join(shown)}")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--python", help="try this version, in place of those that we claim")
    other = parser.parse_args().python
    claimed = runpy.run_path(str(ROOT / "start.py"))["PYTHONS"]
    cases = [
        (system, each) for system in claimed for each in ([other] if other else claimed[system])
    ]
    failed = [case for case in cases if not check(*case)]
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
