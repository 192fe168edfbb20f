"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and release the GIL so that a thread pool can run it.

    numba's own parallel mode is avoided: its fallback layer aborts when two threads enter it.
    """
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # No folder that the cache could be written to.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
