"""Read and write GeoTIFF. Reading also serves the other rasters that GDAL opens."""

import base64
import json
import warnings
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.legends import sidecar_legend
from spatialdiv.io.options import ReadOptions
from spatialdiv.model.counts import Counts, checked_counts, stored_attributes, stored_notes
from spatialdiv.model.grid import Grid
from spatialdiv.model.lattice import layout_attributes, with_layout
from spatialdiv.model.layer import Layer, Palette
from spatialdiv.model.raster import Raster, require_raster_fits, stored_legend

# Our tags have a domain of their own, which programs that crop or warp a file do not copy.
_DOMAIN = "SPATIALDIV"


def read_geotiff(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Raster | Counts:
    """A raster with every kind of nodata masked, or the counts that we stored."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.open(path) as file,
        ):
            tags = file.tags(ns=_DOMAIN)
            stored = "categories" in tags and options.get("band") is None
            raster = _read_bands(file, path, None if stored else options.get("band"), tags)
    except RasterioError as error:
        raise SpatialDivError(
            f"{path.name} cannot be read as a raster ({error.__cause__ or error}). "
            "Check that it is whole, and that its suffix is right."
        ) from error
    if not stored or len(names := json.loads(tags["categories"])) != len(raster.bands):
        return raster
    shape = raster.grid.shape[1:] if tags.get("dimensions") == "1" else raster.grid.shape
    values = raster.filled()[0].reshape(-1, *shape)
    counts = checked_counts(values, names, replace(raster.grid, shape=shape), path.name)
    coverage = None
    if "coverage" in tags:
        coverage = np.frombuffer(zlib.decompress(base64.b64decode(tags["coverage"])), "<f8")
        coverage = coverage.reshape(shape).copy() if coverage.size == counts.inside.size else None
    return replace(counts, coverage=coverage, origin=tags["origin"], notes=raster.notes)


def _read_bands(file: Any, path: Path, band: object, tags: Mapping[str, str]) -> Raster:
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
    require_raster_fits(len(indexes) * grid.size, path.name)

    values = file.read(indexes)
    valid = np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    for layer, known, index in zip(values, valid, indexes, strict=True):
        # GDAL applies only one of a mask, an alpha band and a nodata value. All of them count.
        flags, nodata = file.mask_flag_enums[index - 1], file.nodatavals[index - 1]
        if MaskFlags.all_valid not in flags and (
            MaskFlags.nodata not in flags or layer.dtype.kind == "f"
        ):
            known &= file.read_masks(index) > 0
        if nodata is not None:
            known &= layer != nodata
    for index in alphas:
        valid &= file.read(index) > 0
    scales, offsets = (
        np.array(part)[np.array(indexes) - 1] for part in (file.scales, file.offsets)
    )
    if (scales != 1).any() or offsets.any():
        values = values * scales[:, None, None] + offsets[:, None, None]
        notes.append(f"Applied the scale and offset that {path.name} states.")
    first = indexes[0]
    paletted = file.colorinterp[first - 1] == ColorInterp.palette
    legend = stored_legend(file.tags(first, ns=_DOMAIN)) or sidecar_legend(path, first)
    return replace(
        raster,
        values=values,
        valid=valid,
        bands=names,
        nodata=file.nodatavals[first - 1],
        legend=legend if len(indexes) == 1 else {},
        notes=tuple(notes),
        palette=file.colormap(first) if paletted else None,
    )


def write_geotiff(content: Counts | Raster | Layer, path: Path) -> None:
    """A tiled, compressed file with a named band for each class or field."""
    if isinstance(content, Raster):
        values, nodata = content.filled()
        tags = stored_attributes(content.notes) | layout_attributes(content.grid)
        legends = {content.bands[0]: content.legend} if content.legend else {}
        bands = zip(content.bands, values, strict=True)
        _write(
            path,
            content.grid,
            len(values),
            bands,
            values.dtype,
            nodata,
            tags,
            legends,
            content.palette,
        )
        return
    layer, tags = content, stored_attributes(())
    if isinstance(content, Counts):
        layer, tags = content.layer(), stored_attributes(content.notes)
        tags |= {
            "categories": json.dumps(content.names),
            "origin": content.origin,
            "dimensions": content.inside.ndim,
        }
        if content.coverage is not None:
            packed = zlib.compress(content.coverage.astype("<f8").tobytes())
            tags["coverage"] = base64.b64encode(packed).decode()
    assert isinstance(layer, Layer) and isinstance(layer.places, Grid)
    kind = np.dtype(layer.precision)
    blank = np.nan if kind.kind == "f" else 0  # Whole bands are numbers from 1.
    fields = (
        (name, np.nan_to_num(layer.numbers(name), False, blank, np.inf, -np.inf))
        for name in layer.fields
    )
    legends = {name: dict(enumerate(legend)) for name, legend in layer.legends.items()}
    _write(path, layer.places, len(layer.fields), fields, kind, blank, tags, legends)


def _write(
    path: Path,
    grid: Grid,
    count: int,
    bands: Iterable[tuple[str, Array]],
    kind: np.dtype[Any],
    nodata: float | None,
    tags: Mapping[str, Any],
    legends: Mapping[str, Mapping[int, str]],
    palette: Palette | None = None,
) -> None:
    rows, columns = grid.plane
    kind = np.dtype("uint8") if kind.kind == "b" else kind
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.MemoryFile() as memory,
    ):
        with memory.open(
            driver="GTiff",
            height=rows,
            width=columns,
            count=count,
            dtype=kind,
            nodata=nodata,
            transform=grid.transform,
            crs=grid.crs and grid.crs.to_wkt(),
            tiled=True,
            compress="deflate",
            interleave="band",
            bigtiff="if_safer",
            photometric="palette" if palette and kind in ("uint8", "uint16") else "minisblack",
        ) as file:
            file.update_tags(ns=_DOMAIN, **tags)
            if palette and kind in ("uint8", "uint16"):
                file.write_colormap(1, palette)
            for index, (name, values) in enumerate(bands, 1):
                file.write(values.reshape(rows, columns).astype(kind, copy=False), index)
                file.set_band_description(index, name)
                if name in legends:
                    file.update_tags(index, ns=_DOMAIN, class_names=json.dumps(dict(legends[name])))
        # GDAL only logs a full disk when it closes a file. Python raises.
        path.write_bytes(memory.getbuffer())
