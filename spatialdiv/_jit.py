"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and release the GIL so that a thread pool can run it.

    numba's own parallel mode is avoided: its fallback layer aborts when two threads enter it.
    """
    return _compiled(function)


def summing_kernel(function: Function) -> Function:
    """As `kernel`, with leave to add in any order, so that sums use vector instructions."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder that the cache could be written to.
        return cast(Function, numba.njit(**options)(function))
