"""Lay out the panels that are drawn from the layer."""

from math import cos, radians
from typing import Any

import numpy as np
import shapely

from spatialdiv._arrays import Array
from spatialdiv.model.geometry import Rings, geometry_kind, rings_of
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.lengths import unit_name
from spatialdiv.model.units import Units
from spatialdiv.results.colours import Key, Ramp
from spatialdiv.results.drawings import Box, Cells, Dots, Map, round_below
from spatialdiv.results.panels import FieldMap
from spatialdiv.results.words import shortened

_METRES_A_DEGREE = 111_195
_MOST_STAGGERED = 50_000
_Placed = tuple[Cells | Dots | Rings, Array, Box]


def drawable(layer: Layer, name: str) -> bool:
    return name in layer.fields and (isinstance(layer.places, Grid) or layer.places.mapped)


def coloured(panel: FieldMap, layer: Layer) -> tuple[Array, Key | Ramp]:
    """A field's values, and the colours that they take."""
    values, names = layer.overview(panel.name), layer.legends.get(panel.name)
    if panel.numbered:
        values, names = values - 1, tuple(map(str, range(1, int(np.nanmax(values)) + 1)))
    if names is None:
        return values, Ramp.of(shortened(panel.label or panel.name, 44), values, panel.centre)
    return values, Key.of(names, layer.palettes.get(panel.name))


def field_map(panel: FieldMap, layer: Layer) -> Map:
    """One field, with a legend or a colour bar, and a scale."""
    (values, key), places, title = coloured(panel, layer), layer.places, panel.title
    if isinstance(key, Key) and panel.name == "verdict" and not (values > 0).any():
        title += ": no place stands out alone"
    if values.ndim == 3:
        title += f", level {len(values) // 2 + 1} of {len(values)}"
        values = values[len(values) // 2]
    if isinstance(places, Grid):
        shapes, values, bounds = _cells(places, np.atleast_2d(values))
    else:
        shapes, values, bounds = _units(places, values)
    aspect, scale = _scale(bounds, places.crs)
    if isinstance(places, Grid) and len(places.shape) == 1:  # A line would be too thin to see.
        aspect = (bounds[2] - bounds[0]) / (bounds[3] - bounds[1]) / 8
    return Map(title, shapes, values, key, bounds, aspect, scale)


def _cells(grid: Grid, values: Array) -> _Placed:
    if values.size == grid.size <= _MOST_STAGGERED and np.any(grid.stagger(np.arange(grid.size))):
        cells = np.flatnonzero(~np.isnan(values))
        return _polygons(grid.polygons(cells), values.ravel()[cells])
    down, across = np.divide(grid.plane, values.shape)
    matrix = np.reshape(tuple(grid.transform), (3, 3)) * (across, down, 1)
    return Cells(matrix), values, grid.bounds


def _units(units: Units, values: Array) -> _Placed:
    shapes = units.geometry("A map").to_numpy()
    kept = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    shapes, values = shapes[kept], values[kept]
    if geometry_kind(shapes) == "polygons":
        return _polygons(shapes, values)
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    side = max(np.ptp(x), np.ptp(y)) or 1.0
    # As wide as the gaps would be if the points were spread evenly.
    width = float(np.clip(0.7 * (np.ptp(x) * np.ptp(y) / x.size) ** 0.5 / side, 0.004, 0.025))
    margin = 0.02 * side
    bounds = x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin
    return Dots(x, y, width), values, bounds


def _polygons(shapes: Array, values: Array) -> _Placed:
    return rings_of(shapes), values, tuple(shapely.total_bounds(shapes))


def _scale(bounds: Box, crs: Any) -> tuple[float, tuple[float, str]]:
    """The aspect that keeps shapes true, and a bar of about a quarter of the width."""
    (left, bottom, right, top), unit, stretch, shrink = bounds, unit_name(crs), 1.0, 1.0
    if crs is not None and crs.is_geographic:
        shrink = max(cos(radians((bottom + top) / 2)), 0.05)
        unit, stretch = "m", _METRES_A_DEGREE * shrink
    length = round_below((right - left) * stretch / 3)
    text = f"{length / 1000:,g} km" if unit == "m" and length >= 1000 else f"{length:,g} {unit}"
    return 1 / shrink, (length / stretch, text)
