"""Say what a file holds, and which commands would work on it."""

from functools import partial
from typing import Any, Unpack

import pandas as pd

from spatialdiv import limits
from spatialdiv._signatures import spelled_out
from spatialdiv.adapters.sites import is_numbered
from spatialdiv.adapters.statuses import without_empty
from spatialdiv.errors import SeveralLayers, counted
from spatialdiv.guide.commands import command_line
from spatialdiv.guide.contents import SAMPLED_CELLS, Column, bands_of, columns_of
from spatialdiv.guide.plans import guess_affected, holds_counts, kind_of, steps_for
from spatialdiv.io.options import ReadOptions
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.classes import name_key
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.raster import Raster
from spatialdiv.results.result import Result

# A title, a table, and the sets of options that would suit the data.
_Described = tuple[str, pd.DataFrame, list[Any]]
_MANY_CLASSES = 30
_USUAL = ("species", "sp", "spp", "status", "class", "type", "kind", "category")


@spelled_out
def info(source: Source, **options: Unpack[ReadOptions]) -> Result:
    """A row for each column, band or class of a file. The findings end with commands to try."""
    try:
        loaded = load(source, options)
    except SeveralLayers as error:
        layers = error.names
        commands = [command_line("info", source, {**options, "layer": name}) for name in layers]
        return _result(counted(len(layers), "layer"), pd.DataFrame({"layer": layers}), (), commands)
    if isinstance(loaded, Features):
        title, table, choices = _of_features(loaded)
    else:
        title, table, choices = (
            _of_raster(loaded) if isinstance(loaded, Raster) else _of_counts(loaded)
        )
    commands = []
    for choice in choices:
        kind = choice.get("treat_as") or kind_of(loaded, choice)
        for name, defaults in steps_for(kind, loaded)[:2]:
            own = {key: value for key, value in choice.items() if key != "treat_as"}
            commands.append(command_line(name, source, {**options, **own, **defaults}))
        commands.append(command_line("report", source, {**options, **choice}, "-o", "report.html"))
    commands = commands or _item_commands(source, options, loaded)
    return _result(title, table, tuple(dict.fromkeys(loaded.notes)), commands)


def _result(title: str, table: pd.DataFrame, notes: tuple[str, ...], commands: list[str]) -> Result:
    details = {"commands": pd.DataFrame({"command": commands})}
    findings = partial(_findings, commands)
    return Result("info", title, {"holds": title}, table, notes, findings, _details=details)


def _findings(commands: list[str], table: pd.DataFrame) -> list[str]:
    if commands:
        return ["Commands to try:", *commands]
    return ["No analysis fits: each needs places, with classes, counts or values that vary."]


def _where(crs: Any) -> str:
    return "with no CRS" if crs is None else f"in {crs.name}"


def _of_features(features: Features) -> _Described:
    columns, numbered = columns_of(features), is_numbered(features, {})
    size = len(features.frame)
    title = counted(size, "record") + " by row and column" if numbered else counted(size, "row")
    if features.mapped:
        title = f"{counted(size, features.kind('')[:-1])} {_where(features.frame.crs)}"
    table = pd.DataFrame(columns, columns=Column._fields).drop(columns="numeric")
    located = numbered or (features.mapped and features.kind("") in ("points", "polygons"))
    return title, table, _choices(features, columns, located)


def _choices(features: Features, columns: list[Column], located: bool) -> list[Any]:
    classes = sorted((each for each in columns if each.holds == "classes"), key=_unlikeliness)
    numbers = [each.column for each in columns if each.holds == "numbers"]
    choices = list(filter(None, (_by(features, each.column) for each in classes[:3] * located)))[:1]
    counts = [c for c in numbers if holds_counts(features, c) and (features.numbers(c) >= 0).all()]
    total = next((c for c in counts if str(c).lower().startswith(("tot", "pop"))), None)
    groups = [column for column in counts if column != total][:4]
    if total and groups and (features.frame[groups].sum(axis=1) <= features.frame[total]).all():
        return [*choices, {"columns": groups, "total": total}]
    if len(groups) > 1 and not choices:
        return [{"columns": groups}]
    return choices or [{"columns": numbers[:1]}] * bool(numbers and located)


def _unlikeliness(column: Column) -> tuple[bool, ...]:
    return name_key(column.column) not in _USUAL, column.numeric, column.distinct > _MANY_CLASSES


def _by(features: Features, column: Any) -> dict[str, Any]:
    """Nothing, if the column only tells which sites are empty."""
    if kind_of(features, {"by": column}) != "orchard":
        return {"by": column}
    codes, names = without_empty(*features.classes(column), {}, [])
    return {"by": column, "affected": guess_affected(codes, names)} if names[1:] else {}


def _item_commands(source: Source, options: ReadOptions, loaded: Loaded) -> list[str]:
    """For a table of yes/no items. Only the user knows which two sets they form."""
    frame = loaded.frame[loaded.attributes] if isinstance(loaded, Features) else pd.DataFrame()
    items = [
        name for name, values in frame.items() if set(map(str, values.head(1000))) == {"0", "1"}
    ]
    sets = {"rows": items[: len(items) // 2], "columns": items[len(items) // 2 :]}
    return [command_line("multiresponse_test", source, {**options, **sets})] if items[1:] else []


def _of_counts(counts: Counts) -> _Described:
    size = " x ".join(map(str, counts.places.shape))
    table = pd.DataFrame({"class": counts.names, "count": counts.class_totals})
    return f"Counts on {size} cells {_where(counts.places.crs)}", table, [{}]


def _of_raster(raster: Raster) -> _Described:
    bands, grid = bands_of(raster), raster.grid
    size, (width, height) = " x ".join(map(str, grid.shape)), grid.cell_size
    title = f"{size} cells of {width:g} x {height:g} {_where(grid.crs)}"
    title += ", from a sample" * (grid.size >= 2 * SAMPLED_CELLS)
    many = raster.looks_like_classes() and bands[0]["distinct"] > limits.CLASSES
    choices = [{"treat_as": "variables"} if many else {}]
    return title, pd.DataFrame(bands), choices * any(band["distinct"] > 1 for band in bands)
