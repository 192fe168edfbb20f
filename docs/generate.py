"""Write the reference and the README's picture from the code: python -m docs.generate"""

import inspect
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import spatialdiv as sd
from spatialdiv.catalogue.commands import COMMANDS
from spatialdiv.catalogue.parameters import READING, Command, Parameter
from spatialdiv.results.plots import figure_of

DOCS = Path(__file__).parent
_USES = Counter(parameter for command in COMMANDS for parameter in command.parameters)
_SHARED = [parameter for parameter, uses in _USES.items() if uses > 2]
_OPENING = """# Reference

`python -m docs.generate` writes this page from the code.

Each command calls one function. A flag is its keyword with hyphens, but `--seed` is `rng`.
The first argument is a path or, in Python, also a GeoDataFrame, DataFrame, DataArray or array.
Analyzers return a [`Result`](results.md).
Every command takes the [reading options](#reading-options), and these:

| Flag | Use |
|---|---|
| `-o FILE` | Write a file, in the format that its suffix names. May be repeated |
| `--overwrite` | Replace files that exist |
| `--part NAME` | What goes in a `.csv` or `.xlsx` file: `map`, or one of the details |
| `--json` | Print one JSON object |

`spatialdiv qgis` installs the [QGIS plugin](qgis.md).
"""


def reference() -> str:
    commanded = {command.function for command in COMMANDS}
    others = [name for name in sd.__all__ if name not in commanded and name[0].islower()]
    parts = [
        _OPENING,
        *(part for command in COMMANDS for part in _command(command)),
        "## Other functions\n",
        *(_function(name) for name in others),
        "## Shared options\n",
        _table([parameter for parameter in _SHARED if parameter not in READING]),
        "## Reading options\n",
        _table(list(READING)),
    ]
    return "\n".join(parts)


def _command(command: Command) -> Iterator[str]:
    yield f"## {command.name}\n\n{command.summary}\n"
    yield f"    spatialdiv {command.name} {command.example}\n"
    yield _function(command.function)
    if own := [parameter for parameter in command.parameters if parameter not in _SHARED]:
        yield _table(own)
    if shared := [f"`{p.flag}`" for p in command.parameters if p in _SHARED and p not in READING]:
        yield f"[Shared options](#shared-options): {', '.join(shared)}.\n"


def _function(name: str) -> str:
    function = getattr(sd, name)
    signature = inspect.signature(inspect.unwrap(function))
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    lines = [
        f"sd.{name}{inspect.Signature(bare)}",
        "",
        *(inspect.getdoc(function) or "").split("\n"),
    ]
    return "```\n" + "\n".join(lines) + "\n```\n"


def _table(parameters: list[Parameter]) -> str:
    def row(parameter: Parameter) -> str:
        choices = ", ".join(f"`{choice}`" for choice in parameter.choices)
        return f"| `{parameter.flag}` | {choices or parameter.kind} | {parameter.help} |\n"

    return "| Flag | Takes | Use |\n|---|---|---|\n" + "".join(map(row, parameters))


def _picture() -> None:
    result = sd.join_scores(DOCS.parent / "sample_data" / "lansing_woods.csv", by="species")
    classes, _, pairs, _ = result.drawings()
    figure = figure_of("2,251 trees in Lansing Woods", [classes, pairs])
    figure.savefig(DOCS / "images" / "lansing.png", dpi=75)


if __name__ == "__main__":
    (DOCS / "reference.md").write_text(reference(), "utf-8")
    _picture()
