"""Measured values: the bands of a raster, or the columns of a table."""

from functools import partial
from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError, TooLittleData
from spatialdiv.model.features import name_list
from spatialdiv.model.raster import Raster
from spatialdiv.tiling import Tiled

SCALES = ("none", "standard", "range")
_UNMARKED_NODATA = 1e30


def band_values(
    raster: Raster, wanted: Any, scale: str, notes: list[str]
) -> tuple[Array, list[str]]:
    """Floats with the band first, NaN where any band has no data; and the names of the bands."""
    chosen = _chosen(raster, wanted, notes)
    values = _floats(chosen, (raster.values, raster.valid))
    return scaled(values, scale, raster.name), [raster.bands[index] for index in chosen]


def band_tiles(
    raster: Raster, wanted: Any, scale: str, notes: list[str]
) -> tuple[Tiled[Array], list[str]]:
    """As `band_values`, for a raster that is read by tiles."""
    assert raster.tiles is not None
    chosen = _chosen(raster, wanted, notes)
    tiles, shift, factor = raster.tiles.map(partial(_floats, chosen)), np.zeros(1), np.ones(1)
    if scale != "none":
        n, means, squares, lows, highs = np.stack(
            [part for _, part in tiles.map(_spread).each("Scaling")], axis=1
        )
        shift = (n * means).sum(axis=0) / n.sum(axis=0)
        factor = np.sqrt((squares + n * (means - shift) ** 2).sum(axis=0) / n.sum(axis=0))
        if scale == "range":
            shift, factor = lows.min(axis=0), highs.max(axis=0) - lows.min(axis=0)
    rescale = partial(_rescaled, shift, np.where(factor > 0, factor, 1), raster.name)
    return tiles.map(rescale), [raster.bands[index] for index in chosen]


def _chosen(raster: Raster, wanted: Any, notes: list[str]) -> list[int]:
    if raster.dtype.kind not in "biuf":
        raise SpatialDivError(f"{raster.name} holds text, and numbers are needed.")
    notes += raster.notes
    chosen = [raster.band_index(name) for name in name_list(wanted, raster.bands)]
    return chosen or list(range(len(raster.bands)))


def _floats(chosen: list[int], cells: tuple[Array, Array]) -> Array:
    values = cells[0][chosen].astype(float)
    values[:, ~cells[1][chosen].all(axis=0)] = np.nan
    return values


def _spread(values: Array) -> Array:
    known = values[:, ~np.isnan(values[0])]
    n = np.full(len(values), known.shape[1])
    means = known.sum(axis=1) / np.maximum(n, 1)
    squares = ((known - means[:, None]) ** 2).sum(axis=1)
    return np.stack(
        [n, means, squares, known.min(axis=1, initial=np.inf), known.max(axis=1, initial=-np.inf)]
    )


def _rescaled(shift: Array, factor: Array, name: str, values: Array) -> Array:
    if not np.isnan(values[0]).all():
        scaled(values, "none", name)
    return np.asarray((values - shift[:, None, None]) / factor[:, None, None])


def scaled(values: Array, scale: str, name: str) -> Array:
    """Variables along the first axis, put on one scale in place. A constant one becomes 0."""
    for line in values:
        known = line[~np.isnan(line)]
        if not known.size:
            raise TooLittleData(f"No place in {name} has all its values. Check the nodata value.")
        low, high = known.min(), known.max()
        if max(-low, high) > _UNMARKED_NODATA:
            raise SpatialDivError(
                f"{name} holds {low if -low > high else high:g}, which looks like nodata that is "
                "not marked as such. Set the nodata value."
            )
        if scale != "none":
            line -= known.mean() if scale == "standard" and high > low else low
            line /= (known.std() if scale == "standard" else high - low) if high > low else 1.0
    return values
