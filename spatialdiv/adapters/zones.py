"""Count points, rows or pixels in zones. Where zones overlap or meet, the first one counts."""

import threading
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialdiv._arrays import Array
from spatialdiv.adapters.coarsening import Pixels, summed_pixels
from spatialdiv.adapters.options import UnitOptions
from spatialdiv.adapters.points import scattered
from spatialdiv.adapters.rows import read_rows
from spatialdiv.adapters.study_area import read_polygons
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features, match_column
from spatialdiv.model.geometry import repaired
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Places
from spatialdiv.model.lengths import in_crs
from spatialdiv.model.units import Units

# rasterize changes the warning filters, which threads share.
_BURNING = threading.Lock()


def rows_in_zones(features: Features, options: UnitOptions) -> Counts:
    """Points or polygons in polygon zones, or rows in the zones that a column names."""
    rows = read_rows(features, options, one_class=True)
    places, units, inside = zone_of_rows(features, options["zones"])
    values = rows.summed(places, units.size)
    return Counts(values, rows.names, units, inside, notes=tuple(features.notes))


def names_column(zones: Any, features: Features) -> bool:
    """Whether text is meant as a column, and not as a file."""
    if not isinstance(zones, str):
        return False
    return "." not in zones or bool(match_column(zones, features.attributes))


def zone_of_rows(features: Features, zones: Any) -> tuple[Array, Units, Array]:
    """The zone of each row (-1 for none), the zones, and which of those have a place."""
    if names_column(zones, features):
        return _named_zones(features, zones)
    shapes, located = features.geometry("Counting in zones"), features.located()
    units, polygons, inside = _zone_shapes(zones, features.frame.crs, features.notes)
    points = shapes[located]
    if features.kind("Zones") != "points":
        features.notes.append("Each feature counts whole in the zone that holds its inner point.")
        points = shapely.point_on_surface(points)
    zone, point = shapely.STRtree(points).query(polygons, predicate="intersects")
    places = np.full(len(points), len(polygons))
    np.minimum.at(places, point, zone)
    places[places == len(polygons)] = -1
    if not zone.size:
        raise SpatialDivError(f"Nothing in {features.name} lies in a zone. Check the CRS of both.")
    if lost := int(np.count_nonzero(places < 0)):
        features.notes.append(f"Left out {counted(lost, 'row')} in no zone.")
    if shared := int(np.count_nonzero(np.bincount(point) > 1)):
        features.notes.append(f"{counted(shared, 'row')} in several zones went to the first.")
    return scattered(places, located), units, inside


def pixels_in_zones(pixels: Pixels, zones: Any, notes: list[str]) -> Counts:
    """Each pixel counts in the zone that holds its centre."""
    units, polygons, inside = _zone_shapes(zones, pixels.grid.crs, notes)
    values, filled = summed_pixels(
        pixels, partial(_burnt, polygons), units.size, "the zones", notes
    )
    if empty := int(np.count_nonzero(inside & (filled == 0))):
        notes.append(f"No pixel's centre lies in {counted(empty, 'zone')}.")
    return Counts(values, pixels.names, units, inside, None, pixels.origin, tuple(notes))


def zone_of_cells(grid: Grid, zones: Any, notes: list[str]) -> tuple[Array, Units, Array]:
    """As `zone_of_rows`, for the centres of the cells of a grid."""
    if len(grid.shape) != 2:
        raise SpatialDivError("Only maps with rows and columns can be counted in zones.")
    units, polygons, inside = _zone_shapes(zones, grid.crs, notes)
    return _burnt(polygons, grid), units, inside


def _burnt(polygons: Array, grid: Grid) -> Array:
    from rasterio.features import rasterize

    near = np.sort(shapely.STRtree(polygons).query(shapely.box(*grid.bounds)))
    if not near.size:
        return np.full(grid.size, -1)
    last_first = [(polygons[zone], zone) for zone in near[::-1]]
    with _BURNING:
        burnt = rasterize(last_first, grid.shape, fill=-1, transform=grid.transform, dtype="int32")
    return np.asarray(burnt.ravel())


def _zone_shapes(zones: Any, crs: Any, notes: list[str]) -> tuple[Units, Array, Array]:
    features = read_polygons(zones, "zones", notes)
    features.notes = notes
    shapes = in_crs(features.frame.geometry, crs, features.name, notes).to_numpy()
    inside = features.located()
    shapes = repaired(shapes, notes)
    return Units(features.frame), shapes, inside & ~shapely.is_empty(shapes)


def _named_zones(features: Features, zones: str) -> tuple[Array, Units, Array]:
    column = features.column(zones)
    places, names = features.groups(column)
    frame = pd.DataFrame(index=pd.Index(names, name=column))
    if features.mapped:
        order = np.flatnonzero(places >= 0)[np.argsort(places[places >= 0], kind="stable")]
        shapes = repaired(features.geometry("Zones"), features.notes)[order]
        groups = np.split(shapes, np.flatnonzero(np.diff(places[order])) + 1)
        merged = [shapely.union_all(group) for group in groups]
        frame = gpd.GeoDataFrame(frame, geometry=merged, crs=features.frame.crs)
    return places, Units(frame), np.ones(len(names), bool)


def dissolved(places: Places, numbers: Array) -> list[Any]:
    """The union of the places with each number from 1."""
    from rasterio.features import shapes

    if isinstance(places, Grid) and not np.any(places.stagger(np.array(places.shape[-1]))):
        if len(places.shape) > 2:
            raise SpatialDivError("A map in three dimensions has no outlines. Write .nc.")
        cells = numbers.reshape(places.plane)
        outlines = list(shapes(cells, cells > 0, transform=places.transform))
        parts = np.array([shapely.geometry.shape(outline) for outline, _ in outlines])
        numbers = np.array([number for _, number in outlines])
    elif isinstance(places, Grid):
        parts, numbers = places.polygons(np.arange(places.size)), numbers.ravel()
    else:
        parts = repaired(places.geometry("Dissolving").to_numpy(), [])
    order = np.argsort(numbers, kind="stable")
    firsts = np.searchsorted(numbers[order], np.arange(1, numbers.max() + 1))
    return [shapely.union_all(group) for group in np.split(parts[order], firsts)[1:]]
