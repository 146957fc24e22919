"""Array types, and the one way in which loops are compiled."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
SingleArray = NDArray[np.float32]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def compiled(function: Function) -> Function:
    """Compile with numba, cached on disk, and free of the GIL so that the app stays responsive."""
    import numba

    # numba checks only a kernel's own file, and would go on running an outdated helper after an
    # upgrade. It names the cache after the function, so the name stands for all that is built in.
    function.__qualname__ += f"_{_digest_of_imports(function.__module__)}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:  # beside the source or, where that is read-only, in the user's cache folder
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither can be written, so each process compiles for itself
        return cast(Function, numba.njit(**options)(function))


@cache
def _digest_of_imports(module: str) -> str:
    """Of what a module's kernels take from others by name: kernels, numbers and named tuples."""
    digest = hashlib.sha256()
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
        elif isinstance(value, type) and issubclass(value, tuple):
            digest.update(repr(getattr(value, "_fields", ())).encode())
        elif hasattr(value, "py_func") and (other := value.py_func.__module__) != module:
            digest.update(Path(value.py_func.__code__.co_filename).read_bytes())
            digest.update(_digest_of_imports(other).encode())
    return digest.hexdigest()[:8]


def inlined(function: Function) -> Function:
    """Compile a kernel's helper inline. It must allocate nothing, as arrays are not reference-counted."""
    import numba

    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    _digest_of_imports(function.__module__)  # now, so that it never depends on who asks first
    # Only kernels call it, and the wrappers for Python would take longer to compile than it does.
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
