"""Finds what the files of a package declare, so that adding a file is all it takes."""

from __future__ import annotations

import pkgutil
from importlib import import_module
from typing import Any


def declared(package: str, name: str) -> list[Any]:
    """Return the value of `name` in each module of `package` that defines it, by module name."""
    files = pkgutil.iter_modules(import_module(package).__path__)
    modules = [import_module(f"{package}.{file.name}") for file in files]
    return [getattr(module, name) for module in modules if hasattr(module, name)]
