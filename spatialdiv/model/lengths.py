"""Lengths as users type them, and a CRS in which they mean what they say."""

import re
from math import isfinite
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError

Length = float | str
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_LENGTH = re.compile(r"([0-9.]+(?:e[+-]?[0-9]+)?) *([a-z]*)")
_UTM_DEGREES = 6


def parse_crs(text: Any) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError as error:
        raise SpatialDivError(f"{text!r} is not a CRS. Give a code such as EPSG:4326.") from error


def to_map_units(length: Length, crs: CRS | None, option: str, *, zero: bool = False) -> float:
    """A length in the units of a projected CRS. A bare number is in those units already."""
    match = _LENGTH.fullmatch(str(length).strip().lower())
    try:
        value, unit = (float(match[1]), match[2]) if match else (-1.0, "")
    except ValueError:
        value, unit = -1.0, ""
    if not isfinite(value) or value < 0 or (value == 0 and not zero) or unit not in (*_METRES, ""):
        raise SpatialDivError(
            f"{option} must be a positive length such as 20, 500m or 2km, not {length!r}. "
            f"The units are {', '.join(_METRES)}."
        )
    if not unit:
        return value
    if crs is None:
        raise SpatialDivError(
            f"{option} is {length!r}, but the data have no CRS, so their unit is unknown. "
            "Give a bare number in the data's own units, or state the CRS with --crs."
        )
    return value * _METRES[unit] / float(crs.axis_info[0].unit_conversion_factor)


def unit_name(crs: CRS | None) -> str:
    """What to write after a length."""
    name = crs.axis_info[0].unit_name if crs is not None and crs.axis_info else "map units"
    return "m" if name in ("metre", "meter") else "ft" if "foot" in name.lower() else name


def measuring_crs(crs: CRS | None, x: Array, y: Array, notes: list[str]) -> CRS | None:
    """The CRS to measure in: the data's own, unless that is in degrees. Notes which."""
    if crs is None:
        notes.append("The data have no CRS, so lengths are in the units of their coordinates.")
        return None
    if not crs.is_geographic:
        if unit_name(crs) != "m":
            notes.append(
                f"Lengths are in the unit of the data's CRS: {crs.axis_info[0].unit_name}."
            )
        if "Pseudo-Mercator" in crs.name:
            notes.append(
                "Web Mercator stretches lengths away from the equator. "
                "For true lengths, give a local CRS with --crs."
            )
        return crs
    if np.abs(y).max() > 90.001 or np.abs(x).max() > 360.001:
        raise SpatialDivError(
            f"The CRS ({crs.name}) is in degrees, but the coordinates reach "
            f"{max(np.abs(x).max(), np.abs(y).max()):g}. Correct the CRS of the data."
        )
    # Longitudes are taken about their circular mean, so the antimeridian is no edge.
    angles = np.radians(x)
    mean = np.degrees(np.arctan2(np.sin(angles).mean(), np.cos(angles).mean()))
    east = (x - mean + 180) % 360 - 180
    longitude = (mean + (east.min() + east.max()) / 2 + 180) % 360 - 180
    latitude = (y.min() + y.max()) / 2
    if np.ptp(east) <= _UTM_DEGREES and np.abs(y).max() < 80:
        code = (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)
        metric = CRS.from_epsg(code)
        name = f"{metric.name} (EPSG:{code})"
    else:
        name = f"+proj=laea +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84 +units=m"
        metric = CRS.from_proj4(name)
    notes.append(f"Longitude and latitude were projected to {name}; lengths are in metres.")
    if max(np.ptp(east), np.ptp(y)) > 60:
        notes.append("The map spans over 60 degrees, so lengths far from its centre are distorted.")
    return metric


def measurable(shapes: gpd.GeoSeries, notes: list[str]) -> gpd.GeoSeries:
    """The geometry in a CRS that lengths can be measured in."""
    corners = np.zeros((1, 2))
    if shapes.crs is not None and shapes.crs.is_geographic:
        corners = shapes.bounds.dropna().to_numpy().reshape(-1, 2)
    crs = measuring_crs(shapes.crs, corners[:, 0], corners[:, 1], notes)
    return shapes if crs == shapes.crs else shapes.to_crs(crs)


def moved(x: Array, y: Array, source: CRS | None, target: CRS | None) -> tuple[Array, Array]:
    """Coordinates in another CRS. Without both, they stay as they are."""
    if source is None or target is None or source == target:
        return x, y
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def in_crs(shapes: gpd.GeoSeries, crs: CRS | None, name: str, notes: list[str]) -> gpd.GeoSeries:
    """Geometry from one source, in the CRS of another."""
    if shapes.crs == crs:
        return shapes
    if shapes.crs is None or crs is None:
        notes.append(f"Of {name} and the other input, one has no CRS; they are taken to share one.")
        return shapes.set_crs(crs, allow_override=True)
    notes.append(f"Reprojected {name} to {crs.name}.")
    return shapes.to_crs(crs)
