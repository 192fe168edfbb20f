"""What every analyzer does around its own work."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from os import PathLike
from typing import Any, ParamSpec, TypedDict, TypeVar, cast

import numpy as np

from spatialdiv._signatures import spelled_out
from spatialdiv.results.result import Result

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned", bound=Result)
# These do not change the answer, or are recorded under another name.
_UNRECORDED = ("threads", "rng")


class AnalyzerOptions(TypedDict, total=False):
    """per: a column with one analysis for each of its values; or 'band', for a raster."""

    per: str | None


def analyzer(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Check the names of the options, serve `per`, and record the options in the result."""

    signature = inspect.signature(function)

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        bound = signature.bind(*args, **kwargs).arguments
        source_name = next(iter(signature.parameters))
        options = {k: v for k, v in kwargs.items() if k not in ("per", source_name)}
        if kwargs.get("per") is None:
            result = function(*args, **kwargs)
        else:
            from spatialdiv.results.grouping import per_group

            result = cast(
                Returned, per_group(function, bound.get(source_name), kwargs["per"], options)
            )
        given = {
            name: described(value)
            for name, value in kwargs.items()
            if value is not None and name not in _UNRECORDED
        }
        notes = tuple(dict.fromkeys(result.notes))
        return replace(result, _parameters=given | result.parameters, notes=notes)

    return spelled_out(run)


def described(value: Any) -> Any:
    """Small values as they are, and whole data sets by their type."""
    if isinstance(value, str | int | float | np.generic | PathLike | range):
        return value
    if isinstance(value, list | tuple | dict) or (
        isinstance(value, np.ndarray) and value.ndim == 1
    ):
        return value if len(value) <= 1000 else f"{len(value)} values"
    return (
        value.to_string()
        if hasattr(value, "to_wkt") and hasattr(value, "to_epsg")
        else type(value).__name__
    )
