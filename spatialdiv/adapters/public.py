"""The public functions that make, read and write counts."""

from collections.abc import Sequence
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd
import xarray as xr

from spatialdiv._signatures import spelled_out
from spatialdiv.adapters.labelling import labels_of, load_sites
from spatialdiv.adapters.options import (
    CountOptions,
    GridOptions,
    SiteOptions,
    UnitOptions,
    grid_flags,
    wanted_columns,
)
from spatialdiv.adapters.rasters import raster_labels
from spatialdiv.adapters.sources import counts_of, grid_counts, load_counted, unit_counts
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.options import FilePath, ReadOptions
from spatialdiv.io.reading import Source, load, plain_array
from spatialdiv.io.writing import output_of, write_all
from spatialdiv.model.counts import checked_counts
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster


@spelled_out
def grid(source: Source, **options: Unpack[GridOptions]) -> xr.DataArray:
    """Counts by class on a grid, with dimensions (category, y, x). NaN marks outside.

    Points are counted `by` their class; with no cell size there is about one a cell. The
    `columns` of polygons are shared out by area, or `by` gives the area of each class. A class
    raster is counted on a coarser grid, or with no grid options stays a (y, x) array of labels.
    docs/data.md describes the options.
    """
    loaded = load_counted(source, cast(CountOptions, options))
    if isinstance(loaded, Raster) and options.get("columns") is None and not grid_flags(options):
        loaded.require_fit()
        return raster_labels(loaded, options).to_raster().to_xarray()
    return grid_counts(loaded, cast(CountOptions, options)).to_xarray()


@spelled_out
def units(source: Source, **options: Unpack[UnitOptions]) -> xr.DataArray:
    """Counts by class for each polygon or table row, with dimensions (category, unit).

    With `zones`, points or pixels are counted into those polygons. The units keep their index,
    order, attributes and geometry.
    """
    loaded = load(source, options, wanted_columns(options))
    if options.get("zones") is not None:
        return counts_of(loaded, cast(CountOptions, options)).to_xarray()
    if not isinstance(loaded, Features):
        raise SpatialDivError("A raster has no units of its own. Give polygons with --zones.")
    return unit_counts(loaded, cast(CountOptions, options)).to_xarray()


@spelled_out
def lattice(source: Source, **options: Unpack[SiteOptions]) -> xr.DataArray:
    """The status of each planting site, as text with dimensions (y, x). '' marks an empty site.

    Sites come from row and column numbers, from a field map typed as a matrix, from a raster, or
    from surveyed points, whose spacing, rotation and layout are found.
    """
    loaded = load_sites(source, options)
    if isinstance(loaded, Raster):
        loaded.require_fit()
    labels = labels_of(loaded, options, on_lattice=True)
    if not isinstance(labels.places, Grid):
        labels = labels_of(loaded, {**options, "layout": options.get("layout") or "square"})
    return labels.to_xarray()


def as_counts(array: Any, categories: Sequence[Any] | None = None) -> xr.DataArray:
    """Counts from an array with the class first, then 1, 2 or 3 dimensions of cells.

    NaN or a mask in every class marks a cell as outside. Classes are named 0, 1, ... by default.
    """
    values = plain_array(array, 4)
    if values.ndim < 2:
        raise SpatialDivError(
            "Counts need the class first, then the cells. For one class: [array]."
        )
    if np.ma.is_masked(array):
        values = np.where(np.ma.getmaskarray(array), np.nan, values)
    names = range(len(values)) if categories is None else categories
    return checked_counts(
        values, list(names), Grid.plain(values.shape[1:]), "the array"
    ).to_xarray()


@spelled_out
def read(path: FilePath, **options: Unpack[ReadOptions]) -> xr.DataArray | pd.DataFrame:
    """A stored grid or a raster as a DataArray; a vector file or a table as a (Geo)DataFrame."""
    loaded = load(path, options)
    if isinstance(loaded, Features):
        loaded.frame.attrs["notes"] = loaded.notes
        return loaded.frame
    return loaded.to_xarray()


def write(data: Any, *paths: FilePath, overwrite: bool = False) -> list[str]:
    """Write counts, a raster or a frame in the formats that the suffixes name.

    All the files are written, or none. Returns notes on what a format could not hold as it was.
    """
    if hasattr(data, "write"):
        return list(data.write(*paths, overwrite=overwrite))
    loaded = load(data, {})
    if isinstance(loaded, Features):
        return write_all(output_of(data), paths, overwrite=overwrite)
    if isinstance(loaded, Raster) and loaded.dtype.kind in "OSU":
        loaded = raster_labels(loaded, {}).to_raster()
    return write_all(output_of(loaded), paths, overwrite=overwrite)
