"""Build the commands from the catalogue. Nothing heavy is imported until one runs."""

import gc
import io
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import click

from spatialdiv._version import __version__
from spatialdiv.catalogue.commands import COMMANDS
from spatialdiv.catalogue.parameters import Command, Parameter
from spatialdiv.cli.qgis_commands import qgis
from spatialdiv.errors import SpatialDivError

_FORMS: dict[str, dict[str, Any]] = {
    "field": {"metavar": "COLUMN"},
    "fields": {"metavar": "A,B,..."},
    "texts": {"metavar": "A,B,..."},
    "integer": {"type": int},
    "number": {"type": float},
    "flag": {"is_flag": True},
    "shape": {"type": int, "nargs": 2, "metavar": "ROWS COLS"},
    "bounds": {"type": float, "nargs": 4, "metavar": "XMIN YMIN XMAX YMAX"},
    "crs": {"metavar": "CRS"},
    "vector": {"metavar": "FILE"},
    "raster": {"metavar": "FILE"},
    "file": {"metavar": "FILE"},
}


class Refusal(click.ClickException):
    """Bad input: one message, and exit status 2."""

    exit_code = 2


class Program(click.Group):
    """Lists the commands in the catalogue's order, and turns our errors into refusals."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # A console may lack a class name's letters.
                stream.reconfigure(errors="replace")
        # Ending by an exception clears away whatever is half written.
        with suppress(ValueError):  # Only the main thread may set this.
            previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, previous))
        try:
            return super().invoke(ctx)
        except SpatialDivError as error:
            raise Refusal("".join(c if c.isprintable() else " " for c in str(error))) from error
        except MemoryError as error:
            raise click.ClickException(
                "The job ran out of memory. Use larger cells, fewer classes or a smaller area."
            ) from error


@click.group(
    cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="spatialdiv")
def main() -> None:
    """Are things of different kinds mixed, clumped or kept apart, and is that more than chance?"""


def _option(parameter: Parameter) -> click.Option:
    form = _FORMS.get(parameter.kind, {})
    if parameter.choices:
        form = {"type": click.Choice(parameter.choices, case_sensitive=False)}
    flags = [parameter.flag, *(["--neighbors"] if parameter.name == "kind" else [])]
    return click.Option(
        [*flags, parameter.name], help=parameter.help, required=parameter.required, **form
    )


@cache
def _runner() -> Callable[..., None]:
    """Searching the libraries' own objects for garbage would add a fifth to a short job."""
    gc.disable()
    from spatialdiv.cli.running import run

    gc.freeze()
    gc.enable()
    return run


def _command(command: Command) -> click.Command:
    def callback(**arguments: Any) -> None:
        _runner()(command, **arguments)

    outputs = [
        click.Option(
            ["-o", "--output", "outputs"],
            multiple=True,
            metavar="FILE",
            help="A file to write; the suffix picks the format. May be repeated.",
        ),
        click.Option(["--overwrite"], is_flag=True, help="Replace files that exist."),
        click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object."),
        click.Option(
            ["--part"],
            help="What to write: the map as .csv or .xlsx, dissolved regions, or a further table.",
        ),
    ]
    outputs += [
        click.Option(["--host"], hidden=True),
        click.Option(["--host-map"], is_flag=True, hidden=True),
    ]
    parameters = {parameter.name: parameter for parameter in command.parameters}
    for parameter in command.defers[1].parameters if command.defers else ():
        parameters.setdefault(parameter.name, parameter)
    options = [_option(parameter) for parameter in parameters.values()]
    main_count = len(command.main)
    return click.Command(
        command.name,
        callback=callback,
        short_help=command.summary,
        params=[click.Argument(["source"]), *options[:main_count], *outputs, *options[main_count:]],
        help=f"{command.summary}\n\n\b\n  spatialdiv {command.name} {command.example}",
    )


for _described in COMMANDS:
    main.add_command(_command(_described))
main.add_command(qgis)
