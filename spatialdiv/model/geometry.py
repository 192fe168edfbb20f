"""Vector geometry: its kind, its repair, and its rings."""

from typing import NamedTuple

import numpy as np
import shapely

from spatialdiv._arrays import Array
from spatialdiv.errors import counted

_KINDS = {0: "points", 1: "lines", 2: "polygons"}


def geometry_kind(shapes: Array) -> str:
    """'points', 'lines', 'polygons', or 'mixed shapes'. Missing and empty ones do not count."""
    dimensions = shapely.get_dimensions(shapes)
    found = np.flatnonzero(np.bincount(dimensions + 1, minlength=4)[1:])
    if found.size > 1:
        found = np.unique(dimensions[(dimensions >= 0) & ~shapely.is_empty(shapes)])
    return _KINDS[int(found[0])] if found.size == 1 else "mixed shapes"


def repaired(shapes: Array, notes: list[str]) -> Array:
    """Polygons with the invalid ones mended. The input stays as it is."""
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    if not broken.any():
        return shapes
    notes.append(f"Repaired {counted(int(broken.sum()), 'invalid polygon')}.")
    mended = shapes.copy()
    mended[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return mended


class Rings(NamedTuple):
    """The closed outlines of polygons. Ring i has the points from starts[i] to starts[i + 1]."""

    points: Array
    starts: Array
    owner: Array
    hole: Array

    def split(self) -> list[Array]:
        return np.split(self.points, self.starts[1:-1])

    def areas(self) -> Array:
        """Negative for a ring that runs clockwise."""
        x, y = self.points.T
        # From each ring's own first point, or large coordinates would drown a small area.
        x = x - np.repeat(x[self.starts[:-1]], np.diff(self.starts))
        swept = np.append((x[:-1] + x[1:]) * np.diff(y), 0)
        return np.asarray(np.add.reduceat(swept, self.starts[:-1]) / 2)

    def turns(self) -> Array:
        """1 where a ring has its polygon on the left, and -1 where on the right."""
        return np.where((self.areas() > 0) != self.hole, 1, -1)


def rings_of(shapes: Array) -> Rings:
    """Take polygons apart. Those with one ring, the great majority, need no new geometry."""
    simple = (shapely.get_type_id(shapes) == 3) & (shapely.get_num_interior_rings(shapes) == 0)
    parts, part_owner = shapely.get_parts(shapes[~simple], return_index=True)
    while (nested := shapely.get_type_id(parts) > 3).any():  # Collections may hold multipolygons.
        inner, index = shapely.get_parts(parts[nested], return_index=True)
        part_owner = np.concatenate([part_owner[~nested], part_owner[nested][index]])
        parts = np.concatenate([parts[~nested], inner])
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    outlines = np.concatenate([shapes[simple], rings])
    owner = np.concatenate([np.flatnonzero(simple), np.flatnonzero(~simple)[part_owner[ring_part]]])
    hole = np.concatenate([np.zeros(simple.sum(), bool), np.diff(ring_part, prepend=-1) == 0])
    sizes = shapely.get_num_coordinates(outlines)
    starts = np.concatenate([[0], np.cumsum(sizes[sizes > 0])])
    return Rings(shapely.get_coordinates(outlines), starts, owner[sizes > 0], hole[sizes > 0])
