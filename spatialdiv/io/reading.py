"""The one way in: any source, as features, a raster or stored counts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from spatialdiv.errors import SpatialDivError, nearest, require_choice
from spatialdiv.io.choice import choose_layer
from spatialdiv.io.coordinates import locate
from spatialdiv.io.options import FilePath, ReadOptions, wants_tiles
from spatialdiv.model.counts import Counts, counts_from_xarray
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.lengths import parse_crs
from spatialdiv.model.raster import Raster, raster_from_xarray
from spatialdiv.tiling import Tiled

Source = Any
Loaded = Features | Raster | Counts
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

# Readers are named, not imported, so that a CSV file does not wait for GDAL.
_READERS = {
    "tables.read_table": TABLE_SUFFIXES,
    "vectors.read_shapefile": (".shp",),
    "vectors.read_zipped": (".zip",),
    "vectors.read_vector": (".gpkg", ".geojson", ".json", ".fgb"),
    "vectors.read_parquet": (".parquet", ".geoparquet"),
    "geotiff.read_geotiff": (".tif", ".tiff", ".vrt", ".img", ".asc"),
    "netcdf.read_netcdf": (".nc", ".nc4", ".zarr"),
}


def load(source: Source, options: ReadOptions, wanted: Sequence[Any] = ()) -> Loaded:
    """Read a path, or take in a frame or an array. `wanted` columns help to pick a layer."""
    if options.get("decimal") is not None:
        require_choice("decimal", options["decimal"], (".", ","))
    if isinstance(source, Features):  # Read already, for an earlier step of the same call.
        return replace(source, notes=list(source.notes))
    if isinstance(source, str | PathLike):
        loaded = _read_file(source, options, [str(name) for name in wanted if name is not None])
    else:
        loaded = _take_in(source, options)
    if isinstance(loaded, Features):
        if len(loaded.frame) == 0:
            raise SpatialDivError(f"{loaded.name} has no rows. Check the file, layer or filter.")
        loaded.exact_classes = bool(options.get("exact_classes"))
        locate(loaded, options)
        return loaded
    loaded = _in_tiles(loaded, options)
    if isinstance(loaded, Counts):
        if isinstance(loaded.places, Grid):
            return replace(loaded, places=_with_crs(loaded.places, options))
        return loaded
    if options.get("band") is not None and len(loaded.bands) > 1:
        loaded = loaded.band(options["band"])
    if options.get("legend") is not None:
        loaded = replace(loaded, legend=_legend(options["legend"]))
    return replace(loaded, grid=_with_crs(loaded.grid, options))


def load_map(source: Source, option: str) -> Loaded:
    """A second input, such as zones. Text after '|' in a path names its layer, as in QGIS."""
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    layer = None
    if isinstance(source, str) and "|" in source:
        source, _, layer = source.rpartition("|")
        layer = layer.removeprefix("layername=")
    try:
        loaded = load(source, {"layer": layer})
    except SpatialDivError as error:
        hint = str(error).replace("with --layer", "as FILE|LAYER")
        raise SpatialDivError(f"For {option}: {hint}") from error
    if isinstance(loaded, Features) and not isinstance(source, str | PathLike):
        loaded.name = f"the {option}"
    return loaded


def existing_file(source: FilePath) -> Path:
    """The path of a file that is there."""
    path = Path(source).expanduser()
    try:
        if path.is_file() or (path.suffix.lower() == ".zarr" and path.is_dir()):
            return path
        others = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise SpatialDivError(f"{path} cannot be opened: {error.strerror}.") from error
    if path.is_dir():
        raise SpatialDivError(f"{path} is a folder. Name a file in it.")
    hint = nearest(path.name, others)
    raise SpatialDivError(f"There is no file {path}. {hint if '?' in hint else 'Check the path.'}")


def _read_file(source: FilePath, options: ReadOptions, wanted: list[str]) -> Loaded:
    path = existing_file(source)
    for name, suffixes in _READERS.items():
        if path.suffix.lower() in suffixes:
            module, function = name.split(".")
            reader: Callable[..., Loaded] = getattr(
                import_module(f"spatialdiv.io.{module}"), function
            )
            try:
                return reader(path, options, wanted)
            except OSError as error:
                raise SpatialDivError(
                    f"{path} cannot be read: {error.strerror or error}."
                ) from error
    known = ", ".join(suffix for suffixes in _READERS.values() for suffix in suffixes)
    raise SpatialDivError(f"{path.name} has a suffix that is not read. Save it as one of: {known}.")


def _take_in(source: Source, options: ReadOptions) -> Loaded:
    if isinstance(source, Raster | Counts):
        return source
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        if isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name not in source:
            source = pd.DataFrame(source)
        return Features(source.copy(deep=False), "the table", decimal=options.get("decimal"))
    if isinstance(source, xr.Dataset):
        names = [str(name) for name, array in source.data_vars.items() if array.ndim]
        source = source[choose_layer(names, options.get("layer"), "The dataset", [])]
    if isinstance(source, xr.DataArray):
        read = counts_from_xarray if "category" in source.dims else raster_from_xarray
        return read(source, "the array")
    values = plain_array(source)
    valid = ~np.ma.getmaskarray(source)
    if values.dtype.kind == "f":
        valid = valid & np.isfinite(values)
    return Raster(values[None], valid[None], Grid.plain(values.shape), "the array")


def plain_array(source: Source, most_dimensions: int = 3) -> np.ndarray[Any, Any]:
    """A numpy array or nested lists, as an array that has cells."""
    if not isinstance(source, np.ndarray | list | tuple):
        raise SpatialDivError(
            "Expected a path, a GeoDataFrame, a DataFrame, a DataArray or a numpy array, "
            f"but got {type(source).__name__}."
        )
    try:
        values = np.asarray(source)
    except ValueError as error:
        raise SpatialDivError("The rows of the array differ in length. Pad them.") from error
    if not 1 <= values.ndim <= most_dimensions or values.size == 0:
        raise SpatialDivError(
            f"Expected cells in 1, 2 or 3 dimensions, but got an array of shape {values.shape}."
        )
    return values


def _in_tiles(loaded: Raster | Counts, options: ReadOptions) -> Raster | Counts:
    """Data that are in memory go by tiles only if that is asked for."""
    tiles: Tiled[Any] | None = loaded.tiles
    places = loaded.grid if isinstance(loaded, Raster) else loaded.places
    if wants_tiles(options) and tiles is None and len(places.shape) == 2:
        tiles = Tiled(places.shape, loaded.part)
    if tiles is None:
        return loaded
    return replace(loaded, tiles=tiles.configured(options))  # type: ignore[arg-type]


def _with_crs(grid: Grid, options: ReadOptions) -> Grid:
    if options.get("crs") is None:
        return grid
    crs = parse_crs(options["crs"])
    if grid.crs is not None and not grid.crs.equals(crs, ignore_axis_order=True):
        raise SpatialDivError(
            f"The raster is in {grid.crs.name}, and --crs does not warp rasters. "
            "Leave it out, or count the pixels on another grid with --like."
        )
    return replace(grid, crs=crs)


def _legend(source: Source) -> dict[int, str]:
    try:
        if isinstance(source, Mapping):
            return {int(value): str(name) for value, name in source.items()}
        table = load(source, {})
        if isinstance(table, Features) and len(table.attributes) >= 2:
            values, names = table.numbers(table.attributes[0]), table.frame[table.attributes[1]]
            return {
                int(v): str(n).strip() for v, n in zip(values, names, strict=True) if pd.notna(n)
            }
    except SpatialDivError:
        raise
    except ValueError:
        pass
    raise SpatialDivError("A legend needs a column of class numbers, then a column of names.")
