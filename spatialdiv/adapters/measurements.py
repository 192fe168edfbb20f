"""Measured values: the bands of a raster, or the columns of a table."""

from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError, TooLittleData
from spatialdiv.model.features import name_list
from spatialdiv.model.raster import Raster

SCALES = ("none", "standard", "range")
_UNMARKED_NODATA = 1e30


def band_values(
    raster: Raster, wanted: Any, scale: str, notes: list[str]
) -> tuple[Array, list[str]]:
    """Floats with the band first, NaN where any band has no data; and the names of the bands."""
    chosen = [raster.band_index(name) for name in name_list(wanted, raster.bands)] or list(
        range(len(raster.bands))
    )
    if raster.values.dtype.kind not in "biuf":
        raise SpatialDivError(f"{raster.name} holds text, and numbers are needed.")
    notes += raster.notes
    values = raster.values[chosen].astype(float)
    values[:, ~raster.valid[chosen].all(axis=0)] = np.nan
    return scaled(values, scale, raster.name), [raster.bands[index] for index in chosen]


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
