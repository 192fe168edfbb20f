"""What is clustered: measured values or counts, for each place that has them all."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.adapters.measurements import band_values
from spatialdiv.adapters.options import CountOptions, given, grid_flags, wanted_columns
from spatialdiv.adapters.sites import has_sites, lattice_of
from spatialdiv.adapters.sources import counts_of
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, listing
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.layer import Places
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units

_SENTINELS = (-999, -9999, -99999, *(-111111111 * digit for digit in (2, 3, 5, 6, 8, 9)))
_INDIVIDUALS_A_CELL = 30


@dataclass(frozen=True, eq=False)
class Variables:
    """`values` is (variable, place inside). Counts have `sets`: how many classes each set has."""

    places: Places
    inside: Array
    values: Array
    names: list[str]
    sets: list[int]
    notes: list[str]
    source: Loaded

    def further(self, wanted: Any) -> Array:
        """Another column or band, or an array with a value for each place, for those inside."""
        if not isinstance(wanted, str):
            values = np.asarray(wanted).ravel()
            if values.size != self.inside.size:
                raise SpatialDivError(
                    f"Expected {self.inside.size:,} values, one for each place, but got "
                    f"{values.size:,}."
                )
        elif isinstance(self.source, Raster) and not self.sets:
            values = self.source.band(wanted).filled()[0].ravel()
        elif isinstance(self.places, Units):
            features = Features(self.places.frame, "the data")
            values = self.places.frame[features.column(wanted)].to_numpy()
        else:
            raise SpatialDivError(f"{wanted!r} names a column, and cells have none. Give an array.")
        return np.asarray(values[self.inside.ravel()])


def variables_of(
    source: Source, options: CountOptions, *, as_counts: bool, on_lattice: bool
) -> Variables:
    """`columns` may hold several sets of classes, as lists or with ';' between them."""
    asked: Any = options.get("columns")
    if isinstance(asked, str):
        sets = [name_list(names) for names in asked.split(";")] if ";" in asked else []
    else:
        nested = any(isinstance(item, list | tuple) for item in name_list(asked))
        sets = [name_list(names) for names in asked] if nested else []
    options = {**options, "columns": [name for names in sets for name in names] or asked}
    if isinstance(source, np.ndarray) and source.ndim == 3:
        source = xr.DataArray(source, dims=("band", "y", "x"))
    loaded = load(source, options, wanted_columns(options))
    if (
        as_counts
        or sets
        or isinstance(loaded, Counts)
        or grid_flags(options)
        or given(options, "by", "zones", "total")
    ):
        return _of_counts(loaded, options, [len(names) for names in sets])
    notes: list[str] = []
    places: Places
    if isinstance(loaded, Raster):
        if loaded.palette or loaded.legend:
            raise SpatialDivError(
                f"{loaded.name} holds classes, and not measurements. Count them in larger "
                "cells with --cell-size."
            )
        places = _few(loaded.grid)
        values, names = band_values(loaded, options.get("columns"), "none", notes)
    else:
        places, values, names = _of_rows(loaded, options, on_lattice)
        notes = loaded.notes
    inside = np.asarray(np.isfinite(values).all(axis=0))
    if not inside.any():
        raise TooLittleData(f"No place has a value for all of {listing(names)}.")
    if lost := int(np.count_nonzero(~inside)):
        notes.append(f"Left {counted(lost, 'place')} with missing values unlabelled.")
    return Variables(places, inside, values[:, inside], names, [], notes, loaded)


def _few(places: Places) -> Places:
    limits.require_within(
        places.size,
        limits.REGION_PLACES,
        "Clustering holds the whole map in memory, and this has {} places",
        "Clip or coarsen it.",
    )
    return places


def _of_rows(
    features: Features, options: CountOptions, on_lattice: bool
) -> tuple[Places, Array, list[str]]:
    columns = features.columns(options.get("columns"))
    if not columns:
        raise SpatialDivError(
            f"Name the variables with --columns. {features.name} has: "
            f"{listing(features.attributes, 20)}."
        )
    values = np.stack([features.numbers(column) for column in columns])
    for column, line in zip(columns, values, strict=True):
        marked = np.isin(line, _SENTINELS)
        if marked.any() and not (line[~marked] < line[marked].max() / 2).any():
            features.notes.append(f"Took {line[marked][0]:.0f} in {column!r} to mean missing.")
            line[marked] = np.nan
    names = list(map(str, columns))
    if not has_sites(features, options, on_lattice):
        return _few(Units(features.frame)), np.where(features.located(), values, np.nan), names
    lattice = lattice_of(features, options)
    assert lattice.cells is not None
    kept = lattice.cells >= 0
    records = np.bincount(lattice.cells[kept], minlength=_few(lattice).size)
    if (shared := kept & (records > 1)[lattice.cells]).any():
        raise SpatialDivError(
            f"{features.name} has several records of one site, in "
            f"{features.rows(shared)}. Keep one."
        )
    cells = np.full((len(columns), lattice.size), np.nan)
    cells[:, lattice.cells[kept]] = values[:, kept]
    return lattice, cells.reshape(-1, *lattice.shape), names


def _of_counts(loaded: Loaded, options: CountOptions, sets: list[int]) -> Variables:
    if isinstance(loaded, Raster) and len(loaded.bands) > 1 and not given(options, "columns", "by"):
        options = {**options, "columns": loaded.bands}
    counts = counts_of(loaded, options, _INDIVIDUALS_A_CELL)
    counts = counts if sets else counts.present()
    sets, notes = sets or [len(counts.names)], list(counts.notes)
    if sum(sets) != len(counts.names):
        raise SpatialDivError("With several sets of classes, --by and --total do not apply.")
    parts = np.split(counts.values, np.cumsum(sets)[:-1])
    inside = np.logical_and.reduce([part.any(axis=0) for part in parts])
    if not inside.any():
        raise TooLittleData("No place has individuals in every set of classes.")
    if empty := int(np.count_nonzero(counts.inside & ~inside)):
        notes.append(f"Left {counted(empty, 'place')} with nobody unlabelled.")
    return Variables(
        _few(counts.places),
        inside,
        counts.values[:, inside],
        list(counts.names),
        sets,
        notes,
        loaded,
    )
