"""Lay a grid over the study area, and find how much of each cell lies inside it."""

from dataclasses import dataclass, replace
from math import ceil, floor, isfinite, sqrt
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import GridOptions, given
from spatialdiv.adapters.rows import require_counts_fit
from spatialdiv.errors import SpatialDivError, require_whole
from spatialdiv.io.reading import Source, load_map
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.geometry import repaired
from spatialdiv.model.grid import Grid
from spatialdiv.model.lengths import in_crs, measuring_crs, to_map_units, unit_name
from spatialdiv.model.raster import Raster

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class StudyArea:
    """A grid, the share of each cell that is inside, and the outline where it is no rectangle."""

    grid: Grid
    coverage: Array
    outline: Any = None

    def holds(self, x: Array, y: Array) -> Array:
        return np.asarray(shapely.intersects_xy(self.outline, x, y))

    def counts(
        self, values: Array, names: tuple[str, ...], origin: str, notes: list[str]
    ) -> Counts:
        partial = ((self.coverage > 0) & (self.coverage < 1)).any()
        return Counts(
            values.reshape(-1, *self.grid.shape),
            names,
            self.grid,
            self.coverage > 0,
            self.coverage if partial else None,
            origin,
            tuple(notes),
        )


class Planner:
    """Settles the CRS first, since the data's extent can only be measured in that."""

    def __init__(
        self, crs: CRS | None, x: Array, y: Array, options: GridOptions, notes: list[str]
    ) -> None:
        sizing = given(options, "cell_size", "shape", "like")
        if len(sizing) > 1 or len(given(options, "bounds", "like")) > 1:
            flags = " and ".join(given(options, "cell_size", "shape", "bounds", "like"))
            raise SpatialDivError(f"{flags} cannot all set the grid. Leave one out.")
        self._options, self._notes, self._source_crs = options, notes, crs
        self._bounds = _checked_bounds(options.get("bounds"))
        self._template = None if options.get("like") is None else _template(options["like"])
        if self._template is not None:
            self.crs = self._template.grid.crs or crs
            if crs is not None and self.crs is not None and self.crs != crs:
                notes.append(f"Reprojected the data to the CRS of the template, {self.crs.name}.")
        elif self._bounds is not None and options.get("cell_size") is None:
            self.crs = crs
        else:
            self.crs = measuring_crs(crs, x, y, notes)

    def area(self, extent: Bounds, n_classes: int, wanted_cells: float) -> StudyArea:
        """The study area, given the extent of the data in `self.crs`."""
        outline, bounds = self.outline(), self._bounds if self.crs == self._source_crs else None
        if self._template is not None:
            area = replace(self._template, grid=replace(self._template.grid, crs=self.crs))
            require_counts_fit(n_classes, area.grid.size)
        else:
            extent = bounds or (extent if outline is None else outline.bounds)
            if outline is not None and outline.area:
                wanted_cells *= shapely.box(*extent).area / outline.area
            grid = self._grid(extent, bounds is not None, n_classes, wanted_cells)
            area = StudyArea(grid, _rectangle_coverage(grid, extent))
            if bounds is not None and area.coverage.min() < 1:
                area = replace(area, outline=shapely.box(*bounds))
        if outline is None:
            return area
        from spatialdiv.adapters.overlap import overlaps

        shares = overlaps(np.array([outline]), area.grid).toarray().reshape(area.grid.shape)
        if not shares.any():
            raise SpatialDivError("The boundary lies outside the grid. Check the CRS of both.")
        return StudyArea(area.grid, np.minimum(shares, area.coverage), outline)

    def outline(self, *, always: bool = False) -> Any:
        """The boundary within the bounds, or None if the grid's own edges will do."""
        parts = []
        if self._options.get("boundary") is not None:
            features = read_polygons(self._options["boundary"], "boundary", self._notes)
            shapes = features.frame.geometry
            if shapes.crs is None or self.crs is None:
                shapes = in_crs(shapes, self._source_crs, features.name, self._notes)
            shapes = in_crs(shapes, self.crs, features.name, self._notes)
            parts.append(shapely.union_all(repaired(shapes.to_numpy(), self._notes)))
        if self._bounds is not None and (always or parts or self.crs != self._source_crs):
            parts.append(self._bounds_outline(self._bounds))
        outline = shapely.intersection_all(parts) if parts else None
        if outline is not None and outline.area == 0:
            raise SpatialDivError("The boundary has no area within the bounds. Check both.")
        shapely.prepare(outline)
        return outline

    def _bounds_outline(self, bounds: Bounds) -> Any:
        box = shapely.box(*bounds)
        if self.crs == self._source_crs:
            return box
        if max(map(abs, bounds[::2])) > 360 or max(map(abs, bounds[1::2])) > 90:
            raise SpatialDivError(
                "The data are in degrees, and --bounds are not. Give them in degrees, or name "
                "the CRS that they are in with --crs."
            )
        dense = shapely.segmentize(box, box.length / 400)
        return gpd.GeoSeries([dense], crs=self._source_crs).to_crs(self.crs).iloc[0]

    def _grid(self, extent: Bounds, anchored: bool, n_classes: int, wanted_cells: float) -> Grid:
        left, bottom, right, top = extent
        width, height = right - left, top - bottom
        shape = self._options.get("shape")
        if self._options.get("cell_size") is not None:
            across = down = to_map_units(self._options["cell_size"], self.crs, "cell_size")
            require_counts_fit(n_classes, max(width / across, 1) * max(height / down, 1))
            if not anchored:
                left, top = across * _floor(left / across), -down * _floor(-top / down)
            rows = max(1, -_floor((bottom - top) / down))
            columns = max(1, -_floor((left - right) / across))
        else:
            rows, columns = (
                _fitting_shape(width, height, wanted_cells)
                if shape is None
                else checked_shape(shape)
            )
            across = width / columns or height / rows or 1.0
            down = height / rows or across
        require_counts_fit(n_classes, rows * columns)
        grid = Grid((rows, columns), Affine(across, 0, left, 0, -down, top), self.crs)
        if not given(self._options, "cell_size", "shape"):
            self._notes.append(
                f"No cell size was given, so the grid has {rows} x {columns} cells of "
                f"{across:.4g} x {down:.4g} {unit_name(self.crs)}. --cell-size sets another."
            )
        return grid


def read_polygons(source: Source, option: str, notes: list[str]) -> Features:
    """The polygons of a boundary or of zones."""
    features = load_map(source, option)
    if not isinstance(features, Features):
        raise SpatialDivError(f"--{option} must be polygons, not a raster. Polygonise it first.")
    if (kind := features.kind(f"--{option}")) != "polygons":
        raise SpatialDivError(f"--{option} must be polygons, but {features.name} holds {kind}.")
    notes += features.notes
    return features


def extent_of(x: Array, y: Array) -> Bounds:
    extent = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    if not all(map(isfinite, extent)):
        raise SpatialDivError("Some coordinates are infinite in the grid's CRS. Check the CRS.")
    return extent


def _floor(number: float) -> int:
    """Rounds down, except where only floating point keeps a number from being whole."""
    return floor(number + 1e-9 + 1e-15 * abs(number))


def _fitting_shape(width: float, height: float, cells: float) -> tuple[int, int]:
    """About so many cells, as near to square as will tile the extent."""
    if not width or not height:
        return (ceil(cells) if height else 1), (ceil(cells) if width else 1)
    side = max(sqrt(width * height / cells), max(width, height) / cells)
    return max(1, round(height / side)), max(1, round(width / side))


def _rectangle_coverage(grid: Grid, extent: Bounds) -> Array:
    rows, columns = grid.fractions(np.array(extent[::2]), np.array(extent[:0:-2]))
    shares: list[Array] = []
    for (low, high), size in zip((rows, columns), grid.shape, strict=True):
        share: Array = np.round(np.diff(np.clip(np.arange(size + 1), low, high)), 9)
        shares.append(share if share.any() else np.eye(1, size)[0])
    return np.outer(*shares)


def _template(source: Source) -> StudyArea:
    loaded = load_map(source, "like")
    grid = loaded.grid if isinstance(loaded, Raster) else getattr(loaded, "places", None)
    if not isinstance(grid, Grid) or len(grid.shape) != 2:
        raise SpatialDivError("--like must be a raster or a stored grid with rows and columns.")
    if isinstance(loaded, Counts):
        return StudyArea(
            grid, loaded.inside * (1.0 if loaded.coverage is None else loaded.coverage)
        )
    return StudyArea(grid, np.broadcast_to(1.0, grid.shape))


def _checked_bounds(bounds: Any) -> Bounds | None:
    if bounds is None:
        return None
    try:
        left, bottom, right, top = map(float, bounds)
        if left < right and bottom < top and isfinite(right - left + top - bottom):
            return left, bottom, right, top
    except (TypeError, ValueError):
        pass
    raise SpatialDivError(
        f"bounds must be xmin, ymin, xmax, ymax with each max above its min, not {bounds!r}."
    )


def checked_shape(shape: Any) -> tuple[int, int]:
    if np.shape(shape) != (2,):
        raise SpatialDivError(f"shape must be rows and columns, such as (8, 10), not {shape!r}.")
    for side in shape:
        require_whole("Each side of shape", side, 1)
    return int(shape[0]), int(shape[1])
