"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from spatialdiv import progress

Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the wait is for compiling. A cached loop raises no event."""

    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("spatialdiv"):
            self.told = True
            progress.report("Compiling loops on their first use. Later runs are quicker.", 0, 1)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile on first use, and release the GIL so that a thread pool can run it.

    numba's own parallel mode is avoided: its fallback layer aborts when two threads enter it.
    """
    return _compiled(function)


def summing_kernel(function: Function) -> Function:
    """As `kernel`, with leave to add in any order, so that sums use vector instructions."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder that the cache could be written to.
        return cast(Function, numba.njit(**options)(function))
