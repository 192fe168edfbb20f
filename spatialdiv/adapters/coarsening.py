"""Count the pixels of a raster, by their centres, in the cells of a coarser grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil, prod
from typing import Any

import numpy as np
import pandas as pd
from affine import Affine

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import GridOptions, given
from spatialdiv.adapters.points import cells_within
from spatialdiv.adapters.rows import Rows, require_counts_fit
from spatialdiv.adapters.study_area import Planner, StudyArea, checked_shape, extent_of
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.lengths import moved, to_map_units
from spatialdiv.tiling import Tile, Tiled

_SIDE = 1024


@dataclass(frozen=True, eq=False)
class Pixels:
    """What the cells of a grid hold, with a row for each cell of a tile."""

    tiles: Tiled[Rows]
    names: tuple[str, ...]
    grid: Grid
    origin: str


def in_tiles(
    grid: Grid, tiles: Tiled[Any] | None, part: Callable[[Tile], Any], threads: int | None
) -> Tiled[Any]:
    """The source's own tiles, or tiles of what is in memory."""
    if len(grid.shape) != 2:
        raise SpatialDivError("Only maps with rows and columns can be counted in other places.")
    return tiles or Tiled(grid.shape, part, (_SIDE, _SIDE), threads)


def coarsen(pixels: Pixels, options: GridOptions, notes: list[str]) -> Counts:
    """A cell with no valid pixel is outside."""
    area = _target(pixels.grid, len(pixels.names), options, notes)
    values, filled = summed_pixels(
        pixels, partial(_cells_of, area), area.grid.size, "the study area", notes
    )
    inside = (filled > 0).reshape(area.grid.shape)
    coverage = None if pixels.origin == "pixels" else (filled / filled.max()).reshape(inside.shape)
    values = values.reshape(-1, *inside.shape)
    return Counts(values, pixels.names, area.grid, inside, coverage, pixels.origin, tuple(notes))


def _cells_of(area: StudyArea, part: Grid) -> Array:
    step = 1 << 18  # A few at a time, since each takes a dozen floats on its way.
    blocks = (np.arange(start, min(start + step, part.size)) for start in range(0, part.size, step))
    return np.concatenate(
        [cells_within(area, *moved(*part.centres(b), part.crs, area.grid.crs)) for b in blocks]
    )


def summed_pixels(
    pixels: Pixels, places_of: Callable[[Grid], Array], n_places: int, where: str, notes: list[str]
) -> tuple[Array, Array]:
    """Counts by class and place, and the valid pixels of each place."""
    require_counts_fit(len(pixels.names), n_places)
    values, filled, lost = np.zeros((len(pixels.names), n_places)), np.zeros(n_places), 0
    work = partial(_tile_sums, pixels.grid, places_of)
    for _, (places, sums, counts, astray) in pixels.tiles.around(work, 0).each("Counting pixels"):
        values[:, places] += sums
        filled[places] += counts
        lost += astray
    if not filled.any():
        raise SpatialDivError(f"No pixel with data lies in {where}. Check the extents and CRS.")
    if lost:
        notes.append(f"Left out {counted(lost, 'pixel')} outside {where}.")
    return values, filled


def _tile_sums(
    grid: Grid, places_of: Callable[[Grid], Array], rows: Rows, outer: Tile, core: Tile
) -> tuple[Array, Array, Array, int]:
    places = places_of(grid.part(outer))
    kept, local = rows.usable & (places >= 0), np.full(places.size, -1)
    local[kept], found = pd.factorize(places[kept])
    sums = rows.summed(local, found.size) if found.size else np.zeros((len(rows.names), 0))
    return found, sums, np.bincount(local[kept]), int(np.count_nonzero(rows.usable & ~kept))


def _target(source: Grid, n_classes: int, options: GridOptions, notes: list[str]) -> StudyArea:
    rows, columns = source.plane
    steps = np.linspace(0, 1, 21)
    x, y = source.position(np.repeat(steps * rows, 21), np.tile(steps * columns, 21))
    aligned = not given(options, "bounds", "like")
    if aligned and not given(options, "cell_size"):
        options = {**options, "bounds": source.bounds}
    planner = Planner(source.crs, x, y, options, notes)
    if not given(options, "cell_size", "shape", "like"):  # Only clipped, so the pixels stay.
        return StudyArea(source, np.broadcast_to(1.0, source.shape), planner.outline(always=True))
    x, y = moved(x, y, source.crs, planner.crs)
    if aligned and planner.crs == source.crs:
        grid = _aligned(source, options, notes)
        require_counts_fit(n_classes, grid.size)
        area = StudyArea(grid, np.broadcast_to(1.0, grid.shape), planner.outline())
    else:
        area = planner.area(extent_of(x, y), n_classes, 1)
    pixel = np.hypot(x[20] - x[0], y[20] - y[0]) * np.hypot(x[-21] - x[0], y[-21] - y[0])
    if prod(area.grid.cell_size) < 0.999 * pixel / source.size:
        raise SpatialDivError(
            "The cells would be smaller than the raster's pixels, so some would hold none. "
            "Give a larger --cell-size, or leave it out."
        )
    return area


def _aligned(source: Grid, options: GridOptions, notes: list[str]) -> Grid:
    """Cells from the raster's top left corner, turned as it is."""
    a, b, c, d, e, f = source.transform[:6]
    rows, columns = source.plane
    if e > 0 and not source.rotated:
        e, f = -e, f + e * rows
    if given(options, "cell_size"):
        size = to_map_units(options["cell_size"], source.crs, "cell_size")
        across, down = (size / side for side in source.cell_size)
    else:
        down, across = np.divide(source.plane, checked_shape(options["shape"])).tolist()
    if max(abs(ratio - round(ratio)) for ratio in (across, down)) > 1e-6:
        notes.append(
            f"A cell is {across:.4g} x {down:.4g} pixels, so cells hold unequal numbers of them."
        )
    shape = (ceil(rows / down - 1e-9), ceil(columns / across - 1e-9))
    return Grid(shape, Affine(a * across, b * down, c, d * across, e * down, f), source.crs)
