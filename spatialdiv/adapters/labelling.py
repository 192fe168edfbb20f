"""Choose the adapter for a source with one class a place: a cell, a site, a point or a polygon."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import SiteOptions, given
from spatialdiv.adapters.rasters import all_nodata, raster_labels
from spatialdiv.adapters.sites import has_sites, is_numbered, lattice_of, numbering
from spatialdiv.adapters.statuses import emptied, site_labels
from spatialdiv.errors import SpatialDivError, listing, require_choice
from spatialdiv.io.reading import TABLE_SUFFIXES, Loaded, Source, existing_file, load
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features, match_column, name_list
from spatialdiv.model.grid import Grid
from spatialdiv.model.labels import Labels
from spatialdiv.model.lattice import LAYOUTS, Lattice
from spatialdiv.model.layer import Places
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units


def labels_of(source: Source, options: SiteOptions, *, on_lattice: bool = False) -> Labels:
    """With `on_lattice`, points are snapped to the lattice that they were planted on."""
    (_, labels), *others = surveys_of(source, options, on_lattice=on_lattice, several=False)
    if others:
        raise SpatialDivError("--by names several columns, and this takes one.")
    return labels


def surveys_of(
    source: Source,
    options: SiteOptions,
    date: Any = None,
    *,
    on_lattice: bool,
    several: bool = True,
) -> list[tuple[str, Labels]]:
    """The same places on each date: a column of `by` each, a value of `date`, or a band."""
    loaded = load_sites(source, options)
    if not isinstance(loaded, Features):
        if date is not None:
            raise SpatialDivError("--date names a column. In a raster, each band is a date.")
        if isinstance(loaded, Counts):
            return [("", _from_counts(loaded))]
        bands = name_list(options.get("by"), loaded.bands) if len(loaded.bands) > 1 else []
        bands = bands or (list(loaded.bands) if several else [])
        rasters = [loaded.band(band) for band in bands] or [loaded]
        return [(raster.bands[0], _from_raster(raster, options)) for raster in rasters]
    columns = loaded.columns(options.get("by")) or [_status_column(loaded, options)]
    planted = on_lattice and (
        not loaded.mapped or loaded.kind("Sites") == "points" or numbering(loaded, options)
    )
    if not (planted or is_numbered(loaded, options) or given(options, "layout")):
        if date is not None:
            raise SpatialDivError(
                "--date needs sites on a lattice. Give each date a column in --by."
            )
        return [(str(column), _from_rows(loaded, column, options, several)) for column in columns]
    lattice = lattice_of(loaded, options)
    if date is None:
        return [(str(c), site_labels(loaded, c, lattice, options)) for c in columns]
    if len(columns) > 1:
        raise SpatialDivError("With --date, --by names the one column of statuses.")
    return [
        (name, site_labels(loaded, columns[0], lattice, options, rows))
        for name, rows in _dates(loaded, date)
    ]


def places_of(
    source: Source, options: SiteOptions, *, on_lattice: bool = False
) -> tuple[Places, Array, tuple[str, ...]]:
    """The places of a source whatever they hold, which of them are inside, and notes."""
    loaded = load(source, options, [options.get("by")])
    if isinstance(loaded, Counts):
        return loaded.places, loaded.inside, loaded.notes
    if isinstance(loaded, Raster) and loaded.dtype.kind in "biuf":
        if not loaded.inside.any():
            raise all_nodata(loaded)
        return _laid_out(loaded.grid, options), loaded.inside, loaded.notes
    if isinstance(loaded, Raster) or options.get("by") is not None:
        labels = labels_of(loaded, options, on_lattice=on_lattice)
        return labels.places, labels.inside, labels.notes
    if not has_sites(loaded, options, on_lattice):
        return Units(loaded.frame), loaded.located(), tuple(loaded.notes)
    lattice = lattice_of(loaded, options)
    inside = np.isin(np.arange(lattice.size), np.asarray(lattice.cells)).reshape(lattice.shape)
    return lattice, inside, tuple(loaded.notes)


def load_sites(source: Source, options: SiteOptions) -> Loaded:
    """A table with no `by` and no positions is a field map."""
    wanted = name_list(options.get("by"))
    is_table = isinstance(source, str | PathLike) and Path(source).suffix.lower() in TABLE_SUFFIXES
    wanted += name_list(options.get("columns"))
    if wanted or not is_table or given(options, "row", "column", "x"):
        return load(source, options, wanted)
    from spatialdiv.io.field_maps import read_field_map

    try:
        table = load(source, options)
        assert isinstance(table, Features)
        if table.mapped or numbering(table, options) or match_column("status", table.attributes):
            return table
    except SpatialDivError:
        pass  # A ragged matrix is no table. What is wrong with the file itself is found again.
    return read_field_map(existing_file(source), options)


def _status_column(features: Features, options: SiteOptions) -> Any:
    others = [c for c in features.attributes if c not in (numbering(features, options) or ())]
    if len(others) == 1 and len(features.attributes) != 2:
        return others[0]
    raise SpatialDivError(
        f"Name the column of classes with --by. {features.name} has: "
        f"{listing(features.attributes, 20)}."
    )


def _dates(features: Features, date: Any) -> list[tuple[str, Array]]:
    """In order of time where that is plain, and otherwise in the order of the file."""
    codes, names = features.groups(date)
    order = list(range(len(names)))
    times = pd.to_datetime(pd.Series(names, dtype=str), format="ISO8601", errors="coerce", utc=True)
    if isinstance(names[0], str):
        order = times.argsort().tolist() if times.notna().all() else pd.unique(codes[codes >= 0])
    features.notes.append(f"The dates were taken in the order {listing(names[i] for i in order)}.")
    return [(str(names[code]), codes == code) for code in order]


def _from_rows(features: Features, column: Any, options: SiteOptions, sites: bool) -> Labels:
    codes, names = features.classes(column)
    codes = np.where(features.located(), codes, -1).astype(codes.dtype)
    labels = Labels(codes, names, Units(features.frame), tuple(features.notes))
    return emptied(labels, options) if sites or given(options, "missing") else labels


def _from_raster(raster: Raster, options: SiteOptions) -> Labels:
    labels = emptied(raster_labels(raster, options), options)
    return replace(labels, places=_laid_out(raster.grid, options))


def _laid_out(grid: Grid, options: SiteOptions) -> Grid:
    if (layout := options.get("layout")) is None:
        return grid
    require_choice("layout", layout, LAYOUTS)
    return Lattice(
        grid.shape, grid.transform, grid.crs, "offset" if layout == "triangular" else layout
    )


def _from_counts(counts: Counts) -> Labels:
    if counts.totals.max() > 1 or not counts.whole:
        raise SpatialDivError(
            "This needs one class a place, but some places hold several individuals. "
            "For counts on a grid, use join scores."
        )
    codes = np.where(counts.totals > 0, counts.values.argmax(axis=0), -1).astype(np.int16)
    return Labels(codes, counts.names, counts.places, counts.notes)
