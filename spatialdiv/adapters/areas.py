"""The larger area, such as a county, that each place belongs to."""

from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.zones import names_column, zone_of_cells, zone_of_rows
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Places


def larger_areas(
    places: Places, needed: Array, within: Any, notes: list[str]
) -> tuple[Array, list[Any]]:
    """The area of each `needed` place as a code, and the ids of the areas.

    `within` is a column of the units, or polygons.
    """
    frame = getattr(places, "rows", None) if isinstance(places, Grid) else places.frame
    features = None if frame is None else Features(frame, "the units")
    if features is not None and names_column(within, features):
        codes, ids = features.groups(within)
        if isinstance(places, Grid):
            cells = places.features(needed)[0]
            codes, by_row = np.full(places.size, -1), codes
            codes[cells[cells >= 0]] = by_row[cells >= 0]
    else:
        if isinstance(places, Grid):
            codes, areas, _ = zone_of_cells(places, within, notes)
        else:
            assert features is not None
            codes, areas, _ = zone_of_rows(features, within)
        ids = areas.frame.index.tolist()
    codes = codes[needed.ravel()]
    if astray := int(np.count_nonzero(codes < 0)):
        raise SpatialDivError(
            f"--within gives no area for {counted(astray, 'place')} that hold individuals. "
            "Give every place one, or leave those out of the input."
        )
    used, codes = np.unique(codes, return_inverse=True)
    return codes, [ids[code] for code in used]


def summed_by_area(values: Array, areas: Array) -> Array:
    """Values (..., unit) as (..., area), given codes in which every area occurs."""
    order = np.argsort(areas, kind="stable")
    starts = np.flatnonzero(np.diff(areas[order], prepend=-1))
    return np.add.reduceat(values[..., order], starts, axis=-1)
