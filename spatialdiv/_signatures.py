"""Public functions share their options through TypedDicts. This spells them out."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def spelled_out(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Show the keys of `**options: Unpack[...]` in the signature, and refuse any others."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in get_args(rest.annotation)[0].__annotations__.items()
    ]
    known = {parameter.name for parameter in (*named, *shared)}

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        for name in sorted(kwargs.keys() - known):
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        return function(*args, **kwargs)

    checked.__signature__ = signature.replace(parameters=[*named, *shared])  # type: ignore[attr-defined]
    return checked
