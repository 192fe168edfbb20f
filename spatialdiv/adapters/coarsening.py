"""Count the pixels of a raster, by their centres, in the cells of a coarser grid."""

from collections.abc import Callable
from math import ceil, prod

import numpy as np
from affine import Affine

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import GridOptions, given
from spatialdiv.adapters.points import cells_within
from spatialdiv.adapters.rows import Rows, require_counts_fit
from spatialdiv.adapters.study_area import Planner, StudyArea, extent_of
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.lengths import moved, to_map_units

_BLOCK = 1 << 20


def coarsen(
    pixels: Rows, source: Grid, origin: str, options: GridOptions, notes: list[str]
) -> Counts:
    """`pixels` has a row for each cell of `source`. A cell with no valid pixel is outside."""
    if len(source.shape) != 2:
        raise SpatialDivError("Only maps with rows and columns can be put on another grid.")
    area = _target(source, len(pixels.names), options, notes)

    def cells_of(indexes: Array) -> Array:
        return cells_within(area, *moved(*source.centres(indexes), source.crs, area.grid.crs))

    values, filled = summed_pixels(pixels, cells_of, area.grid.size, "the study area", notes)
    inside = (filled > 0).reshape(area.grid.shape)
    coverage = None if origin == "pixels" else (filled / filled.max()).reshape(inside.shape)
    values = values.reshape(-1, *inside.shape)
    return Counts(values, pixels.names, area.grid, inside, coverage, origin, tuple(notes))


def summed_pixels(
    pixels: Rows, places_of: Callable[[Array], Array], n_places: int, where: str, notes: list[str]
) -> tuple[Array, Array]:
    """Counts by class and place, and the valid pixels of each place. Works in blocks."""
    require_counts_fit(len(pixels.names), n_places)
    values, filled = np.zeros((len(pixels.names), n_places)), np.zeros(n_places)
    for start in range(0, pixels.usable.size, _BLOCK):
        indexes = start + np.flatnonzero(pixels.usable[start : start + _BLOCK])
        places = places_of(indexes)
        indexes, places = indexes[places >= 0], places[places >= 0]
        if not places.size:
            continue
        block = Rows(
            pixels.names,
            pixels.usable[indexes],
            None if pixels.codes is None else pixels.codes[indexes],
            None if pixels.amounts is None else pixels.amounts[..., indexes],
        )
        low, high = int(places.min()), int(places.max()) + 1
        values[:, low:high] += block.summed(places - low, high - low)
        filled[low:high] += np.bincount(places - low)
    if not filled.any():
        raise SpatialDivError(f"No pixel with data lies in {where}. Check the extents and CRS.")
    if lost := int(np.count_nonzero(pixels.usable) - filled.sum()):
        notes.append(f"Left out {counted(lost, 'pixel')} outside {where}.")
    return values, filled


def _target(source: Grid, n_classes: int, options: GridOptions, notes: list[str]) -> StudyArea:
    rows, columns = source.plane
    steps = np.linspace(0, 1, 21)
    x, y = source.position(np.repeat(steps * rows, 21), np.tile(steps * columns, 21))
    if not given(options, "cell_size", "like") and options.get("bounds") is None:
        options = {**options, "bounds": source.bounds}
    if not given(options, "cell_size", "shape", "like"):  # Only clipped, so the pixels stay.
        outline = Planner(source.crs, x, y, options, notes).outline(always=True)
        return StudyArea(source, np.broadcast_to(1.0, source.shape), outline)
    planner = Planner(source.crs, x, y, options, notes)
    x, y = moved(x, y, source.crs, planner.crs)
    if planner.crs == source.crs and not given(options, "bounds", "like"):
        size = to_map_units(options["cell_size"], source.crs, "cell_size")
        grid = _aligned(source, size, notes)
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


def _aligned(source: Grid, size: float, notes: list[str]) -> Grid:
    """Square cells from the raster's top left corner, turned as it is."""
    a, b, c, d, e, f = source.transform[:6]
    rows, columns = source.plane
    if e > 0 and not source.rotated:
        e, f = -e, f + e * rows
    across, down = (size / side for side in source.cell_size)
    if max(abs(ratio - round(ratio)) for ratio in (across, down)) > 1e-6:
        notes.append(
            f"A cell is {across:.4g} x {down:.4g} pixels, so cells hold unequal numbers of them."
        )
    shape = (ceil(rows / down - 1e-9), ceil(columns / across - 1e-9))
    return Grid(shape, Affine(a * across, b * down, c, d * across, e * down, f), source.crs)
