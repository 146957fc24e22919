"""Array types, and the one way in which loops are compiled."""

from __future__ import annotations

from collections.abc import Callable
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
    """Compile with numba, cached on disk, and free of the GIL so that the app stays responsive.

    The cache notices changes to a kernel's own file only: keep its callees in that file.
    """
    import numba

    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:  # beside the source or, where that is read-only, in the user's cache folder
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither can be written, so each process compiles for itself
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """Compile a kernel's helper inline. It must allocate nothing, as arrays are not reference-counted."""
    import numba

    options: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "_nrt": False}
    # Only kernels call it, and the wrappers for Python would take longer to compile than it does.
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))
