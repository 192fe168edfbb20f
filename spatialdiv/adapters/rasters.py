"""Read the bands of a raster as classes, or as counts."""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import ClassOptions, ColumnOptions
from spatialdiv.adapters.rows import Rows, read_rows
from spatialdiv.errors import SpatialDivError, counted, listing
from spatialdiv.model.classes import class_name, code_type, encode, require_few_classes
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.labels import Labels
from spatialdiv.model.raster import Raster

_BLOCK = 1 << 20


def one_band(raster: Raster, options: ClassOptions) -> Raster:
    """The only band, or the one that `by` names."""
    if len(raster.bands) == 1:
        return raster
    if options.get("by") is None:
        raise SpatialDivError(
            f"{raster.name} has {len(raster.bands)} bands: {listing(raster.bands)}. Pick a band of "
            "classes with --band, or name bands of counts with --columns."
        )
    return raster.band(options["by"])


def raster_labels(raster: Raster, options: ClassOptions) -> Labels:
    """One class a cell. Nodata is outside the study area."""
    raster = one_band(raster, options)
    notes, numbers, tiles = list(raster.notes), None, None
    if raster.dtype.kind not in "biuf":
        values, valid = raster.values[0], raster.valid[0]
        cells = pd.Series(np.where(valid, values.astype(object), np.array(None)).ravel())
        codes, names = encode(cells, raster.name, notes, exact=bool(options.get("exact_classes")))
        codes, outside = codes.reshape(values.shape), int(np.count_nonzero(codes < 0))
    else:
        found, outside = _classes_found(raster)
        names, numbers = _names(found, raster), tuple(int(value) for value in found)
        tiles = raster.tiles.map(partial(_codes, found)) if raster.tiles else None
        codes = np.zeros(0) if tiles else _codes(found, (raster.values, raster.valid))
    if not names:
        raise all_nodata(raster)
    if outside:
        notes.append(f"Took {counted(outside, 'cell')} with no data as outside the study area.")
    return Labels(
        codes, names, raster.grid, tuple(dict.fromkeys(notes)), numbers, raster.palette, tiles
    )


def all_nodata(raster: Raster) -> SpatialDivError:
    return SpatialDivError(f"Every cell of {raster.name} is nodata. Check its nodata value.")


def _classes_found(raster: Raster) -> tuple[Array, int]:
    """The sorted values, and how many cells have none."""
    if raster.tiles is None:
        return _survey(raster.name, (raster.values, raster.valid))
    found, outside = np.zeros(0, raster.dtype), 0
    surveys = raster.tiles.enlarged().map(partial(_survey, raster.name))
    for _, (values, blanks) in surveys.each("Finding classes"):
        found, outside = np.union1d(found, values), outside + blanks
        require_few_classes(found.size, raster.name)
    return found, outside


def _survey(name: str, cells: tuple[Array, Array]) -> tuple[Array, int]:
    return _distinct(*cells, name), cells[1].size - int(np.count_nonzero(cells[1]))


def band_rows(raster: Raster, options: ColumnOptions, notes: list[str]) -> Rows:
    """Bands of counts, with a row for each cell. Nodata in every band is outside."""
    wanted = name_list(options.get("columns"), raster.bands)
    total = [] if options.get("total") is None else [options["total"]]
    indexes = [raster.band_index(name) for name in [*wanted, *total]]
    bands = [raster.bands[index] for index in indexes]
    inside = raster.valid[indexes].any(axis=0).ravel()
    values = np.where(raster.valid[indexes], raster.values[indexes], np.nan)
    frame = pd.DataFrame(dict(zip(bands, values.reshape(len(bands), -1), strict=True)))
    frame.loc[~inside] = 0
    chosen: ColumnOptions = {
        "columns": bands[: len(wanted)],
        "total": bands[-1] if total else None,
        "drop_invalid": options.get("drop_invalid"),
    }
    rows = read_rows(Features(frame, f"{raster.name} (a row is a cell)", notes), chosen)
    return Rows(rows.names, rows.usable & inside, None, rows.amounts)


def _distinct(values: Array, valid: Array, name: str) -> Array:
    """The sorted values. Works in blocks, so that measurements are refused at once."""
    flat, known = values.ravel(), valid.ravel()
    if _many_bytes(values):
        from spatialdiv.adapters._byte_kernels import mark_present

        mark_present(flat, known.view(np.uint8), seen := np.zeros(512, bool))
        return np.flatnonzero(seen[256:]).astype(np.uint8)
    found = flat[:0]
    for start in range(0, flat.size, _BLOCK):
        block = flat[start : start + _BLOCK][known[start : start + _BLOCK]]
        found = np.union1d(found, pd.unique(block.astype(block.dtype.newbyteorder("="))))
        if found.dtype.kind == "f" and (fractional := found[found != np.floor(found)]).size:
            raise SpatialDivError(
                f"{name} holds measurements such as {fractional[0]:g}, and classes are needed. "
                "Bin the values first, for example with numpy.digitize or QGIS's Reclassify."
            )
        require_few_classes(found.size, name)
    return found


def _many_bytes(values: Array) -> bool:
    """Whether a compiled pass repays the loading of the compiler."""
    return values.dtype == np.uint8 and values.size > 2_000_000


def _codes(found: Array, cells: tuple[Array, Array]) -> Array:
    (values,), (valid,) = cells
    codes, flat = np.empty(values.size, code_type(found.size)), values.ravel()
    if _many_bytes(values):
        from spatialdiv.adapters._byte_kernels import look_up

        look_up(flat, np.searchsorted(found, np.arange(256)).astype(codes.dtype), codes)
    else:
        for start in range(0, flat.size, _BLOCK):
            codes[start : start + _BLOCK] = np.searchsorted(found, flat[start : start + _BLOCK])
    if not valid.all():
        codes |= valid.ravel().view(np.int8) - 1  # Without a branch for each cell.
    return codes.reshape(values.shape)


def _names(found: Array, raster: Raster) -> tuple[str, ...]:
    names = [raster.legend.get(int(value)) or class_name(value) for value in found]
    uses = Counter(names)
    return tuple(
        name if uses[name] == 1 else f"{name} ({class_name(value)})"
        for name, value in zip(names, found, strict=True)
    )
