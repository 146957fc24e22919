"""Sets netimpute up in this folder, the first time, and starts it. The launchers run this file.

It needs only Python's standard library, and can tell an old Python that it is too old.
Arguments are passed on to the `netimpute` command.
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

FOLDER = Path(__file__).resolve().parent

# The Python versions for which every dependency has a wheel: see scripts/check_wheels.py.
PYTHONS = {
    "Windows": ("3.11", "3.12", "3.13", "3.14", "3.15"),
    "macOS on Apple silicon": ("3.11", "3.12", "3.13", "3.14", "3.15"),
    "macOS on Intel": ("3.11", "3.12", "3.13"),
    "Linux": ("3.11", "3.12", "3.13", "3.14", "3.15"),
    "Linux on ARM": ("3.11", "3.12", "3.13", "3.14", "3.15"),
}


def this_system() -> str:
    if sys.platform == "win32":
        return "Windows"
    if sys.platform == "darwin":
        return "macOS on Apple silicon" if os.uname().machine == "arm64" else "macOS on Intel"
    return "Linux on ARM" if os.uname().machine == "aarch64" else "Linux"


def runs(python: list[str]) -> bool:
    try:
        return subprocess.run([*python, "-c", ""], capture_output=True).returncode == 0
    except OSError:
        return False


def advice(system: str) -> str:
    """Say which Python to install."""
    build = ', with the "Windows installer (64-bit)",' if system == "Windows" else ""
    return f"Install Python {PYTHONS[system][-1]} from python.org{build} and start netimpute again."


def choose_python(system: str, version: tuple[int, ...]) -> list[str]:
    """Return the command of the running Python if it suits, or else of another that does."""
    running = f"{version[0]}.{version[1]}"
    if running in PYTHONS[system] and sysconfig.get_platform() not in ("win32", "win-arm64"):
        return [sys.executable]
    for each in reversed(PYTHONS[system]):
        python = ["py", f"-V:{each}"] if system == "Windows" else [f"python{each}"]
        if runs(python):
            return python
    if version < (3, 11):
        sys.exit(f"Python {running} is too old for netimpute. {advice(system)}")
    return [sys.executable]  # wheels for a newer Python may have appeared since


def set_up(folder: Path) -> str:
    """Install into `folder`/.venv unless that is up to date, and return the path of its Python."""
    environment, system = folder / ".venv", this_system()
    python = str(environment / ("Scripts/python.exe" if system == "Windows" else "bin/python"))
    # A moved folder or a new list of dependencies needs a new install.
    wanted = hashlib.sha256(os.fsencode(folder) + (folder / "pyproject.toml").read_bytes())
    stamp = environment / "netimpute-installed"
    works = runs([python])
    if works and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return python
    base = choose_python(system, sys.version_info[:2])
    print(
        "Setting netimpute up. This needs the internet, once, and takes a few minutes.", flush=True
    )
    # An attempt that failed may have used another Python, so its environment is made anew.
    begun = environment / "netimpute-installing"
    if not works or begun.exists():
        if subprocess.call([*base, "-m", "venv", "--clear", str(environment)]):
            sys.exit(
                f"Python could not create {environment}. Move this folder to one that you may write "
                "to. On Debian or Ubuntu, install the package python3-venv."
            )
        begun.touch()
    # Wheels only: building a library would need a compiler, and fail after a long wait.
    install = [python, "-m", "pip", "install", "--disable-pip-version-check", "--only-binary=:all:"]
    # The library for ERGMs is optional, so a system without a wheel of it gets all the rest.
    if all(subprocess.call([*install, "-e", f"{folder}{extra}"]) for extra in ("[ergm]", "")):
        sys.exit(
            "The setup failed; the lines above say why. Check the internet connection. If they say "
            f'"No matching distribution" although you are online: {advice(system)}'
        )
    stamp.write_text(wanted.hexdigest())
    begun.unlink(missing_ok=True)
    return python


def main() -> int:
    try:
        command = [set_up(FOLDER), "-m", "netimpute_core", *sys.argv[1:]]
    except KeyboardInterrupt:
        return 130
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C reaches the app too, so wait while it closes.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
