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
from spatialdiv.io.reading import Source, load
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.raster import Raster
from spatialdiv.results.result import Result

# A title, a table, and the sets of options that would suit the data.
_Described = tuple[str, pd.DataFrame, list[Any]]
_MANY_CLASSES = 30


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
    held = "records by row and column" if numbered else "rows"
    if features.mapped:
        held = f"{features.kind('')} {_where(features.frame.crs)}"
    table = pd.DataFrame(columns, columns=Column._fields).drop(columns="numeric")
    located = numbered or (features.mapped and features.kind("") in ("points", "polygons"))
    return f"{len(features.frame):,} {held}", table, _choices(features, columns, located)


def _choices(features: Features, columns: list[Column], located: bool) -> list[Any]:
    choices: list[Any] = []
    classes = [each for each in columns if each.holds == "classes" and located]
    if classes:
        by = min(classes, key=lambda each: (each.numeric, each.distinct > _MANY_CLASSES)).column
        choices.append({"by": by})
        if kind_of(features, choices[0]) == "orchard":
            choices[0]["affected"] = guess_affected(*without_empty(*features.classes(by), {}, []))
    numbers = [each.column for each in columns if each.holds == "numbers"]
    counts = [c for c in numbers if holds_counts(features, c) and (features.numbers(c) >= 0).all()]
    total = next((c for c in counts if str(c).lower().startswith(("tot", "pop"))), None)
    groups = [column for column in counts if column != total][:4]
    if total and groups and (features.frame[groups].sum(axis=1) <= features.frame[total]).all():
        choices.append({"columns": groups, "total": total})
    elif len(groups) > 1 and not classes:
        choices.append({"columns": groups})
    elif numbers and located and not classes:
        choices.append({"columns": numbers[:1]})
    return choices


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
