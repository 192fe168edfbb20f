"""Run one command: check the outputs, call the library, write, and print."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
import pandas as pd
import xarray as xr

import spatialdiv
from spatialdiv import progress
from spatialdiv.catalogue.parameters import Command
from spatialdiv.cli.summaries import counts_summary
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.writing import checked_paths, to_json
from spatialdiv.results.result import Result
from spatialdiv.results.words import printable, table_text

_FILES = ("vector", "raster", "file")


def run(
    command: Command,
    source: str,
    outputs: tuple[str, ...],
    overwrite: bool,
    as_json: bool,
    part: str | None,
    **given: Any,
) -> None:
    """Options that were not given are left to the library's own defaults."""
    options = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if command.defers:
        switch, other = command.defers
        command = other if switch in options else command
        for name in sorted(options.keys() - {p.name for p in command.parameters}):
            flag = name.replace("_", "-")
            raise SpatialDivError(
                f"--{flag} applies only with{'out' * (switch in options)} --{switch}."
            )
    files = [
        p.name
        for p in command.parameters
        if p.kind in _FILES or p.name in ("neighbors", "kind", "distances")
    ]
    inputs = [source, *(options[name].split("|")[0] for name in files if name in options)]
    checked_paths(outputs, inputs, overwrite=overwrite)
    with _progress_bars():
        made = getattr(spatialdiv, command.function)(source, **options)
        if not outputs:
            remarks = []
        elif isinstance(made, Result):
            remarks = made.write(*outputs, part=part, overwrite=overwrite)
        else:
            remarks = spatialdiv.write(made, *outputs, overwrite=overwrite)
    if isinstance(made, Result) and not as_json:
        click.echo(str(made))
    else:
        document = (
            counts_summary(command.name, made, options)
            if isinstance(made, xr.DataArray)
            else made.to_dict()
        )
        click.echo(
            to_json(document | {"notes": document["notes"] + remarks})
            if as_json
            else _text(document)
        )
    for line in [*remarks, *(f"Wrote {path}" for path in outputs)]:
        click.echo(printable(line), err=True)


def _text(document: dict[str, Any]) -> str:
    notes = [f"  - {printable(note)}" for note in document["notes"]]
    return "\n".join(
        [table_text(pd.DataFrame(document["table"])), *(["", "Notes:"] if notes else []), *notes]
    )


@contextmanager
def _progress_bars() -> Iterator[None]:
    """Bars on stderr, if that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    ) as bars:

        def show(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total)

        with progress.listening(show):
            yield
