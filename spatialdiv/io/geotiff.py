"""Read GeoTIFF, and the other rasters that GDAL opens, whole or by windows."""

import base64
import json
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.legends import sidecar_legend
from spatialdiv.io.options import ReadOptions, wants_tiles
from spatialdiv.model.counts import Counts, checked_counts, stored_notes
from spatialdiv.model.grid import Grid
from spatialdiv.model.lattice import with_layout
from spatialdiv.model.raster import Raster, stored_legend
from spatialdiv.tiling import FIRST_CELL, Tile, Tiled

# Our tags have a domain of their own, which programs that crop or warp a file do not copy.
DOMAIN = "SPATIALDIV"


def read_geotiff(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Raster | Counts:
    """A raster with every kind of nodata masked, or the counts that we stored."""
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        _opened(path) as file,
    ):
        tags = file.tags(ns=DOMAIN)
        stored = "categories" in tags and options.get("band") is None
        raster = _read_bands(
            file, path, None if stored else options.get("band"), tags, in_tiles=wants_tiles(options)
        )
    if not stored or len(names := json.loads(tags["categories"])) != len(raster.bands):
        return raster
    if raster.tiles is not None and "coverage" not in tags:
        tiles = raster.tiles.around(partial(_counts_in, raster, names, tags["origin"]), 0)
        return replace(tiles.read(FIRST_CELL), places=raster.grid, notes=raster.notes, tiles=tiles)
    shape = raster.grid.shape[1:] if tags.get("dimensions") == "1" else raster.grid.shape
    values = raster.filled()[0].reshape(-1, *shape)
    counts = checked_counts(values, names, replace(raster.grid, shape=shape), path.name)
    coverage = None
    if "coverage" in tags:
        coverage = np.frombuffer(zlib.decompress(base64.b64decode(tags["coverage"])), "<f8")
        coverage = coverage.reshape(shape).copy() if coverage.size == counts.inside.size else None
    return replace(counts, _coverage=coverage, origin=tags["origin"], notes=raster.notes)


def _counts_in(
    raster: Raster,
    names: list[str],
    origin: str,
    cells: tuple[Array, Array],
    outer: Tile,
    core: Tile,
) -> Counts:
    values = np.where(cells[1], cells[0], np.nan)
    return replace(
        checked_counts(values, names, raster.grid.part(outer), raster.name), origin=origin
    )


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with rasterio.open(path) as file:
            yield file
    except RasterioError as error:
        raise SpatialDivError(
            f"{path.name} cannot be read as a raster ({error.__cause__ or error}). "
            "Check that it is whole, and that its suffix is right."
        ) from error


def _read_bands(
    file: Any, path: Path, band: object, tags: Mapping[str, str], *, in_tiles: bool
) -> Raster:
    notes = stored_notes(tags, path.name)
    alphas = [i for i in file.indexes if file.colorinterp[i - 1] == ColorInterp.alpha]
    indexes = [i for i in file.indexes if i not in alphas]
    if not indexes or "complex" in file.dtypes[0]:
        raise SpatialDivError(f"{path.name} has no band of plain numbers. Export one as GeoTIFF.")
    names = tuple(file.descriptions[i - 1] or str(i) for i in indexes)
    names = names if len(set(names)) == len(names) else tuple(map(str, indexes))
    grid = Grid.plain(file.shape)
    if not file.transform.is_identity:
        crs = CRS.from_wkt(file.crs.to_wkt(version="WKT2_2019")) if file.crs else None
        grid = Grid(file.shape, file.transform, None if crs and crs.is_engineering else crs)
    raster = Raster(np.empty(0), np.empty(0), with_layout(grid, tags), path.name, names)
    if band is not None:
        chosen = raster.band_index(band)
        indexes, names = indexes[chosen : chosen + 1], names[chosen : chosen + 1]
    tiles = None
    if in_tiles or len(indexes) * grid.size > limits.WHOLE_CELLS:
        side = max(256, 2048 // isqrt(len(indexes)) // 256 * 256)
        # A file in strips would be decoded once for every tile across it.
        size = (
            (side, side) if file.block_shapes[0][1] < file.width else (256, min(file.width, 65_536))
        )
        tiles = Tiled(grid.shape, partial(_read_tile, path.resolve(), indexes, alphas), size)
    values, valid = _read_cells(
        file, indexes, alphas, FIRST_CELL if tiles else Tile.whole(grid.shape)
    )
    if any((file.scales[i - 1], file.offsets[i - 1]) != (1, 0) for i in indexes):
        notes.append(f"Applied the scale and offset that {path.name} states.")
    first = indexes[0]
    paletted = file.colorinterp[first - 1] == ColorInterp.palette
    legend = stored_legend(file.tags(first, ns=DOMAIN)) or sidecar_legend(path, first)
    return replace(
        raster,
        _values=values,
        _valid=valid,
        tiles=tiles,
        bands=names,
        nodata=file.nodatavals[first - 1],
        legend=legend if len(indexes) == 1 else {},
        notes=tuple(notes),
        palette=file.colormap(first) if paletted else None,
    )


def _read_tile(
    path: Path, indexes: list[int], alphas: list[int], tile: Tile
) -> tuple[Array, Array]:
    """Each tile opens the file anew, so that threads and workers share nothing."""
    with _opened(path) as file:
        return _read_cells(file, indexes, alphas, tile)


def _read_cells(
    file: Any, indexes: list[int], alphas: list[int], tile: Tile
) -> tuple[Array, Array]:
    window = Window.from_slices(tile.rows, tile.columns)
    values = file.read(indexes, window=window)
    valid = np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    for layer, known, index in zip(values, valid, indexes, strict=True):
        # GDAL applies only one of a mask, an alpha band and a nodata value. All of them count.
        flags, nodata = file.mask_flag_enums[index - 1], file.nodatavals[index - 1]
        if MaskFlags.all_valid not in flags and (
            MaskFlags.nodata not in flags or layer.dtype.kind == "f"
        ):
            known &= file.read_masks(index, window=window) > 0
        if nodata is not None:
            whole = nodata.is_integer() and layer.dtype.kind in "iu"
            known &= layer != (int(nodata) if whole else nodata)
    for index in alphas:
        valid &= file.read(index, window=window) > 0
    scales, offsets = (
        np.array(part)[np.array(indexes) - 1] for part in (file.scales, file.offsets)
    )
    if (scales != 1).any() or offsets.any():
        values = values * scales[:, None, None] + offsets[:, None, None]
    return values, valid
