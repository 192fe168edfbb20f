"""One result for each county, city or year, gathered into one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialdiv import progress
from spatialdiv._arrays import Array
from spatialdiv.adapters.options import wanted_columns
from spatialdiv.adapters.sources import counts_of
from spatialdiv.errors import SpatialDivError, TooLittleData, listing
from spatialdiv.io.frames import flat
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.features import Features, match_column
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer, free_name
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units
from spatialdiv.results import panels, words
from spatialdiv.results.result import Result

_MOST_WORDED = 25
_COUNTED_AWAY = ("by", "columns", "total", "zones")


@dataclass(frozen=True)
class _Part:
    key: Any
    rows: Array | None
    result: Result


def per_group(analyze: Callable[..., Result], source: Source, per: Any, options: Any) -> Result:
    """Run an analysis on the rows that share each value of a column, or on each band."""
    loaded = load(source, options, [*wanted_columns(options), per])
    zoned = isinstance(loaded, Features) and match_column(per, loaded.attributes)
    if options.get("zones") is not None and not zoned and per != "band":  # A column of the zones.
        loaded = counts_of(loaded, options)
        options = {name: value for name, value in options.items() if name not in _COUNTED_AWAY}
    notes: list[str] = []
    column, keys, pieces = _split(loaded, per, notes)
    parts, failure = [], None
    for done, (key, (rows, piece)) in enumerate(zip(keys, pieces, strict=True), 1):
        try:
            parts.append(_Part(key, rows, analyze(piece, **options)))
        except TooLittleData as error:
            failure = error
            notes.append(f"Left out {column} {key}. {error}")
        except SpatialDivError as error:
            raise SpatialDivError(f"For {column} {key}: {error}") from error
        progress.report(f"Each {column}", done, len(keys))
    if not parts:
        raise SpatialDivError(f"No {column} has enough data. {failure}")
    # Reading the classes of a group may have added to the notes of the whole table.
    return _gathered(parts, column, [*loaded.notes, *notes])


def _split(
    loaded: Loaded, per: Any, notes: list[str]
) -> tuple[str, list[Any], Iterator[tuple[Array | None, Loaded]]]:
    if isinstance(loaded, Raster) and per == "band":
        return "band", list(loaded.bands), ((None, loaded.band(band)) for band in loaded.bands)
    if isinstance(loaded, Features):
        features = loaded
    elif not isinstance(loaded, Raster) and isinstance(loaded.places, Units):
        features = Features(loaded.places.frame, "the units", list(loaded.notes))
    else:
        raise SpatialDivError("A grid has no columns to split by. For its bands, give --per band.")
    codes, keys = features.groups(per)
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.searchsorted(codes[order], np.arange(len(keys))))[1:]
    notes += features.notes
    return str(features.column(per)), keys, ((rows, loaded.subset(rows)) for rows in groups)


def _gathered(parts: list[_Part], column: str, notes: list[str]) -> Result:
    first, keys = parts[0].result, [part.key for part in parts]
    name = free_name(column, set(first.table.columns))

    def stacked(tables: list[tuple[Any, pd.DataFrame]]) -> pd.DataFrame:
        labelled = [flat(t) for _, t in tables]
        table = pd.concat(labelled, ignore_index=True)
        values = [key for key, t in tables for _ in range(len(t))]
        table.insert(0, name if name not in table else f"{name}_", values)
        return table

    holders: dict[str, list[Any]] = {}
    for part in parts:
        for note in part.result.notes:
            holders.setdefault(note, []).append(part.key)
    notes += [
        n if len(who) == len(parts) else f"{column} {listing(who)}: {n}"
        for n, who in holders.items()
    ]
    each = [part.result.parameters for part in parts]
    details = [(part.key, part.result.details) for part in parts]
    charts = [
        p for p in first.panels if isinstance(p, panels.NullCurve | panels.PairMatrix | panels.Bars)
    ]
    table = stacked([(part.key, part.result.table) for part in parts])
    shown: list[panels.Panel] = [
        panels.Across(f"By {column}", chart.where, name) for chart in charts if "observed" in table
    ]
    if parts[0].rows is not None:
        shown += [panel for panel in first.panels if isinstance(panel, panels.FieldMap)]
    return Result(
        first.analysis,
        title=f"{words.topic(first.title)}: for each of {len(keys):,} values of {column}",
        _parameters={k: v for k, v in each[0].items() if all(p.get(k) == v for p in each)},
        _table=table,
        notes=tuple(notes),
        _findings=partial(_findings, parts, column),
        _layer=partial(_layer, parts, column) if first.mapped else None,
        panels=tuple(shown),
        _details={
            title: stacked([(key, own[title]) for key, own in details if title in own])
            for title in dict.fromkeys(title for _, own in details for title in own)
        },
    )


def _findings(parts: list[_Part], column: str, table: pd.DataFrame) -> list[str]:
    findings = [
        f"{column} {part.key}. {line}" if words.is_heading(line) else line
        for part in parts[:_MOST_WORDED]
        for line in part.result.findings
    ]
    rest = len(parts) - _MOST_WORDED
    return findings + [f"The table has {rest:,} more values of {column}."] * (rest > 0)


@dataclass(frozen=True, eq=False)
class _Stacked(Layer):
    """As features, the groups' rows one below another. As a raster, their fields side by side."""

    frame: pd.DataFrame | None = None

    def to_frame(self) -> pd.DataFrame:
        assert self.frame is not None
        return self.frame.copy()


def _layer(parts: list[_Part], column: str) -> Layer:
    layers = [part.result.layer for part in parts]
    frames = [layer.to_frame() for layer in layers]
    own_rows = all(
        part.rows is not None and len(frame) == part.rows.size and column in map(str, frame.columns)
        for part, frame in zip(parts, frames, strict=True)
    )
    if isinstance(frames[0], gpd.GeoDataFrame) and frames[0].crs is not None:
        frames = [frame.to_crs(frames[0].crs) for frame in frames]
    frame = pd.concat(frames)
    if own_rows:
        frame = frame.iloc[np.argsort(np.concatenate([np.asarray(p.rows) for p in parts]))]
    else:
        keys = [part.key for part, own in zip(parts, frames, strict=True) for _ in range(len(own))]
        frame.insert(0, free_name(column, set(map(str, frame.columns))), keys)
    grid = layers[0].places
    fields: dict[str, Array] = {}
    legends: dict[str, tuple[str, ...]] = {}
    if isinstance(grid, Grid) and all(layer.places == grid for layer in layers):
        for part, layer in zip(parts, layers, strict=True):
            for name, values in layer.fields.items():
                fields[f"{part.key}_{name}"] = (
                    values if name in layer.legends else layer.numbers(name)
                )
            legends |= {f"{part.key}_{name}": names for name, names in layer.legends.items()}
        inside = np.logical_or.reduce([layer.inside for layer in layers])
        return _Stacked(grid, inside, fields, legends, frame=frame)
    for name in dict.fromkeys(name for layer in layers for name in layer.fields):
        if known := [item for layer in layers for item in layer.legends.get(name, ())]:
            legends[name] = tuple(dict.fromkeys(known))
            fields[name] = pd.Index(legends[name]).get_indexer(frame[name])
        else:
            fields[name] = frame[name].to_numpy(float, na_value=np.nan)
    return _Stacked(Units(frame), np.ones(len(frame), bool), fields, legends, frame=frame)
