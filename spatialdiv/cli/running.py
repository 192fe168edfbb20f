"""Run one command: check the outputs, call the library, write, and print."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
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
from spatialdiv.results import words
from spatialdiv.results.result import Result

_FILES = ("vector", "raster", "file")


def run(
    command: Command,
    source: str,
    outputs: tuple[str, ...],
    overwrite: bool,
    as_json: bool,
    part: str | None,
    host: str | None,
    host_map: bool,
    **given: Any,
) -> None:
    """Options that were not given are left to the library's own defaults."""
    options = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    command = _chosen(command, options)
    files = [
        p.name
        for p in command.parameters
        if p.kind in _FILES or p.name in ("neighbors", "kind", "distances")
    ]
    inputs = [source, *(options[name].split("|")[0] for name in files if name in options)]
    checked_paths(outputs, inputs, overwrite=overwrite)
    with _showing_progress(hosted=host is not None):
        made = getattr(spatialdiv, command.function)(source, **options)
        if not outputs:
            remarks = []
        elif isinstance(made, Result):
            remarks = made.write(*outputs, part=part, overwrite=overwrite)
        else:
            remarks = spatialdiv.write(made, *outputs, overwrite=overwrite)
    document: dict[str, Any] = {}
    if as_json or host or not isinstance(made, Result):
        document = (
            counts_summary(command.name, made, options)
            if isinstance(made, xr.DataArray)
            else made.to_dict()
        )
        document["notes"] += remarks
    text = str(made) if isinstance(made, Result) else _text(document)
    if host is not None:
        from spatialdiv.cli.hosting import hand_over

        hand_over(made, document, text, Path(host), host_map)
        return
    click.echo(to_json(document) if as_json else text)
    for line in [*remarks, *(f"Wrote {path}" for path in outputs)]:
        click.echo(words.printable(line), err=True)


def _chosen(command: Command, options: dict[str, Any]) -> Command:
    if command.defers is None:
        return command
    switch, other = command.defers
    command = other if switch in options else command
    for name in sorted(options.keys() - {parameter.name for parameter in command.parameters}):
        when = "without" if switch in options else "with"
        raise SpatialDivError(f"--{name.replace('_', '-')} applies only {when} --{switch}.")
    return command


def _text(document: dict[str, Any]) -> str:
    table = words.table_text(pd.DataFrame(document["table"]))
    return "\n".join([table, *words.bulleted((), document["notes"])])


@contextmanager
def _showing_progress(hosted: bool) -> Iterator[None]:
    """Bars on a terminal, lines for a host program, and otherwise only word of compiling."""
    if hosted:
        from spatialdiv.cli.hosting import print_progress

        with progress.listening(print_progress):
            yield
        return
    if not sys.stderr.isatty():
        with progress.listening(lambda task, done, _: None if done else click.echo(task, err=True)):
            yield
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TaskID

    tasks: dict[str, TaskID] = {}
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:

        def show(task: str, done: int, total: int) -> None:
            if not done:
                bars.console.print(task, markup=False)
            elif task not in tasks:
                tasks[task] = bars.add_task(
                    escape(words.printable(task)), completed=done, total=total
                )
            else:
                bars.update(tasks[task], completed=done, total=total)

        with progress.listening(show):
            yield
