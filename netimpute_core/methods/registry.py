"""Every file of this package that defines `METHOD` is a method that users can choose."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from pathlib import Path

from netimpute_core.methods.base import Method


def _discover() -> dict[str, Method]:
    files = pkgutil.iter_modules([str(Path(__file__).parent)])
    modules = [import_module(f"{__package__}.{file.name}") for file in files]
    return {module.METHOD.name: module.METHOD for module in modules if hasattr(module, "METHOD")}


METHODS = _discover()
