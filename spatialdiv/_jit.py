"""The one way in which loops are compiled."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from spatialdiv import progress

Function = TypeVar("Function", bound=Callable[..., Any])


class _Compiling(event.Listener):  # type: ignore[misc]
    """Says once that the wait is for compiling. A cached loop raises no event.

    It also rests the garbage collector, whose searches would take a good part of that wait.
    """

    told, depth, collecting = False, 0, False

    def on_start(self, started: Any) -> None:
        if not self.depth and not started.data["dispatcher"].py_func.__module__.startswith(
            "spatialdiv"
        ):
            return
        self.depth += 1
        if self.depth == 1:
            self.collecting = gc.isenabled()
            gc.disable()
        if not self.told:
            self.told = True
            progress.report("Compiling loops on their first use. Later runs are quicker.", 0, 1)

    def on_end(self, ended: Any) -> None:
        if self.depth == 1 and self.collecting:
            gc.enable()
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Compiling())


def kernel(function: Function) -> Function:
    """Compile on first use, and release the GIL so that a thread pool can run it.

    numba's own parallel mode is avoided: its fallback layer aborts when two threads enter it.
    """
    return _compiled(function)


def inner(function: Function) -> Function:
    """For a function that only kernels call. It compiles faster with no way in from Python."""
    return _compiled(function, no_cpython_wrapper=True)


def summing_kernel(function: Function) -> Function:
    """As `kernel`, with leave to add in any order, so that sums use vector instructions."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder that the cache could be written to.
        return cast(Function, numba.njit(**options)(function))
