"""Write out the command that does what a call does."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from os import PathLike
from typing import Any

from spatialdiv.catalogue.commands import COMMANDS
from spatialdiv.results.words import printable


def command_line(function: str, source: Any, options: Mapping[str, Any], *rest: str) -> str:
    """Quoted for the shell. Data that were passed in memory appear as FILE."""
    command = next(command for command in COMMANDS if command.function == function)
    path = _word(source)
    words = ["spatialdiv", command.name, f"./{path}" if path.startswith("-") else path]
    for parameter in command.parameters:
        value = options.get(parameter.name)
        if value is None or value is False:
            continue
        if parameter.kind in ("flag", "shape", "bounds"):
            words += [parameter.flag, *([] if value is True else map(str, value))]
        elif (text := _word(value)).startswith("-"):
            words.append(f"{parameter.flag}={text}")
        else:
            words += [parameter.flag, text]
    words = [printable(word) for word in (*words, *rest)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    if isinstance(value, Mapping):
        return ",".join(f"{name}={number}" for name, number in value.items())
    return str(value) if isinstance(value, str | int | float | PathLike) else "FILE"
