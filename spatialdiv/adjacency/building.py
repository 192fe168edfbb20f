"""From a kind's name, or from neighbours made elsewhere, to `Neighbors` on the data's places."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
from scipy import sparse

from spatialdiv._arrays import Array
from spatialdiv.adjacency.kernels import Kernel
from spatialdiv.adjacency.links import higher_order, spread
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.adjacency.options import BY_DISTANCE, KINDS, STENCILS, NeighborOptions
from spatialdiv.adjacency.stencils import distance_stencil, named_stencil
from spatialdiv.errors import SpatialDivError, require_choice, require_whole
from spatialdiv.inference.stencil import StencilWeights
from spatialdiv.inference.weights import SparseWeights
from spatialdiv.io.writing import WEIGHTS
from spatialdiv.model.geometry import geometry_kind
from spatialdiv.model.grid import Grid
from spatialdiv.model.labels import Labels
from spatialdiv.model.layer import Places
from spatialdiv.model.lengths import measurable, measuring_crs, to_map_units, unit_name

_KIND_OF_OPTION = {"k": "knn", "distance": "distance", "bandwidth": "kernel", "kernel": "kernel"}


def build(given: Any, places: Places, inside: Array, options: NeighborOptions) -> Neighbors:
    """With nothing given: queen for cells and polygons, and Delaunay for points."""
    notes: list[str] = []
    chosen = {
        name: value
        for name, value in options.items()
        if name in NeighborOptions.__annotations__ and value is not None and value is not False
    }
    order = options.get("order")
    require_whole("order", order := 1 if order is None else order, 1)
    is_file = isinstance(given, str | PathLike) and Path(given).suffix.lower() in WEIGHTS
    kind = "given"
    if given is None or (isinstance(given, str | PathLike) and not is_file):
        kind = default_kind(places, options) if given is None else str(given).lower()
        require_choice("neighbors", kind, (*KINDS, "a .gal or .gwt file"))
    _require_fitting(kind, places, chosen)
    parameters = {"neighbors": kind, **chosen}
    if isinstance(given, Neighbors) and _same_places(given, places) and not chosen:
        return replace(given, places=places, inside=inside)

    def finished(weights: SparseWeights | StencilWeights) -> Neighbors:
        remarks = tuple(dict.fromkeys(notes))
        return Neighbors(kind, places, inside, weights, parameters, remarks, options.get("ids"))

    if isinstance(places, Grid) and (stencil := _stencil(places, kind, order, options, notes)):
        if not options.get("link_islands"):
            return finished(stencil)
        matrix, order = finished(stencil).sparse, 1
    elif kind == "given":
        from spatialdiv.adjacency.foreign import foreign_links

        positions = np.flatnonzero(inside)
        matrix = foreign_links(given, places, inside, options.get("ids"), notes)
        matrix = matrix if inside.all() else matrix[positions][:, positions]
    else:
        matrix = _from_geometry(shapes_of(places, inside), kind, options, notes)
    matrix = _connected(matrix, places, inside, options, notes)
    if order > 1:
        matrix = higher_order(matrix, order, bool(options.get("include_lower")))
    return finished(
        SparseWeights(spread(matrix, np.flatnonzero(inside), inside.size), inside.shape)
    )


def on_tiles(labels: Labels, given: Any, options: NeighborOptions) -> Labels:
    """The labels with their tiles if these neighbours can go by tiles, and otherwise in memory."""
    kind = default_kind(labels.places, options) if labels.tiles and given is None else given
    planar = isinstance(labels.places, Grid) and not (
        labels.places.crs and labels.places.crs.is_geographic
    )
    local = isinstance(kind, str) and (
        kind.lower() in STENCILS
        or (kind in ("distance", "kernel") and planar and not options.get("order"))
    )
    if labels.tiles is None or (
        local and not options.get("torus") and not options.get("link_islands")
    ):
        return labels
    return labels.holding(labels.codes)


def needs_lattice(given: Any, options: NeighborOptions, *, by_default: bool = False) -> bool:
    """Whether these neighbours make sense for points only once they are snapped to a lattice."""
    if given is None:
        implied = any(options.get(option) is not None for option in _KIND_OF_OPTION)
        return not implied and (by_default or bool(options.get("torus")))
    if isinstance(given, Neighbors):
        return isinstance(given.places, Grid)
    return isinstance(given, str) and given.lower() in STENCILS


def default_kind(places: Places, options: NeighborOptions) -> str:
    """The kind that the options imply, or else the usual one for such places."""
    for option, kind in _KIND_OF_OPTION.items():
        if options.get(option) is not None:
            return kind
    if isinstance(places, Grid):
        triangular = getattr(places, "triangular", False)
        return "hex" if triangular else "queen" if len(places.shape) > 1 else "line"
    shapes = places.geometry("Finding neighbours").to_numpy()
    return "queen" if geometry_kind(shapes) == "polygons" else "delaunay"


def shapes_of(places: Places, inside: Array, purpose: str = "Finding neighbours") -> gpd.GeoSeries:
    """The geometry of the units that are inside, or the centres of such cells."""
    if not isinstance(places, Grid):
        shapes = places.geometry(purpose)
        return shapes if inside.all() else shapes[inside]
    if len(places.shape) > 2:
        raise SpatialDivError("In three dimensions, use rook, queen, distance or kernel.")
    x, y = places.centres(np.flatnonzero(inside))
    return gpd.GeoSeries.from_xy(x, y, crs=places.crs)


def _same_places(given: Neighbors, places: Places) -> bool:
    if isinstance(given.places, Grid) and isinstance(places, Grid):
        if given.places.shape != places.shape:
            raise SpatialDivError(
                f"The neighbours belong to a grid of shape {given.places.shape}, and the data to "
                f"one of {places.shape}. Build them from the same data."
            )
        return True
    if isinstance(given.places, Grid) or isinstance(places, Grid) or given.id_column:
        return False
    return bool(given.places.frame.index.equals(places.frame.index))


def _require_fitting(kind: str, places: Places, chosen: dict[str, Any]) -> None:
    on_grid = isinstance(places, Grid)
    fits = {option: kind == needed for option, needed in _KIND_OF_OPTION.items()}
    fits["torus"] = on_grid and kind in (*STENCILS, "distance", "kernel")
    fits["tolerance"] = not on_grid and kind in STENCILS
    fits["ids"] = not on_grid
    for option in chosen:
        if not fits.get(option, True):
            raise SpatialDivError(
                f"--{option} does not apply to {kind} neighbours of "
                f"{'cells' if on_grid else 'points or polygons'}. Leave it out."
            )
    if kind == "kernel" and "bandwidth" not in chosen:
        raise SpatialDivError("Kernel weights need a --bandwidth, such as 500m.")


def _stencil(
    grid: Grid, kind: str, order: int, options: NeighborOptions, notes: list[str]
) -> StencilWeights | None:
    torus = bool(options.get("torus"))
    if kind in STENCILS:
        return named_stencil(grid, kind, order, bool(options.get("include_lower")), torus)
    if kind not in ("distance", "kernel"):
        return None
    if (
        order > 1
        or (grid.crs and grid.crs.is_geographic)
        or np.any(grid.stagger(np.array(grid.shape[-1])))
    ):
        if torus:
            raise SpatialDivError("A torus needs a projected grid and order 1. Leave out --torus.")
        return None
    measuring_crs(grid.crs, np.zeros(1), np.zeros(1), notes)
    kernel = _kernel(kind, grid.crs, options) or Kernel("uniform", max(grid.cell_size))
    return distance_stencil(grid, kernel.reach, kernel, torus)


def _kernel(kind: str, crs: Any, options: NeighborOptions) -> Kernel | None:
    if kind == "kernel":
        bandwidth = to_map_units(options["bandwidth"], crs, "bandwidth")
        return Kernel(options.get("kernel") or "triangular", bandwidth)
    if options.get("distance") is None:
        return None
    return Kernel("uniform", to_map_units(options["distance"], crs, "distance"))


def _from_geometry(
    shapes: gpd.GeoSeries, kind: str, options: NeighborOptions, notes: list[str]
) -> sparse.csr_array:
    if kind not in BY_DISTANCE:
        return _from_polygons(shapes, kind, options, notes)
    from spatialdiv.adjacency import distances

    unitless = kind in ("knn", "delaunay") and not (shapes.crs and shapes.crs.is_geographic)
    shapes = shapes if unitless else measurable(shapes, notes)
    points = distances.centres(shapes.to_numpy())
    if len(points) < 2:
        return sparse.csr_array((len(points), len(points)))
    if kind == "delaunay":
        return distances.delaunay(points, notes)
    if kind == "knn":
        k = options.get("k")
        return distances.nearest(points, min(4, len(points) - 1) if k is None else k, notes)
    if (kernel := _kernel(kind, shapes.crs, options)) is None:
        kernel = Kernel("uniform", distances.connecting_distance(points))
        notes.append(
            f"Links reach {kernel.bandwidth:.6g} {unit_name(shapes.crs)}, the least that gives "
            "every place a neighbour. --distance sets another."
        )
    return distances.within(points, kernel)


def _from_polygons(
    shapes: gpd.GeoSeries, kind: str, options: NeighborOptions, notes: list[str]
) -> sparse.csr_array:
    from spatialdiv.adjacency.contiguity import contiguity
    from spatialdiv.adjacency.islands import note_near_misses

    held = geometry_kind(shapes.to_numpy())
    if held != "polygons" or kind not in ("rook", "queen", "bishop"):
        raise SpatialDivError(
            f"{kind} neighbours do not apply to {held}. Choose from {', '.join(BY_DISTANCE)}"
            + (", rook or queen." if held == "polygons" else ".")
        )
    tolerance = 0.0
    if options.get("tolerance"):
        shapes = measurable(shapes, notes)
        tolerance = to_map_units(options["tolerance"], shapes.crs, "tolerance", zero=True)
    matrix = contiguity(shapes.to_numpy(), kind, tolerance, notes)
    if kind != "bishop":
        note_near_misses(matrix, shapes, notes)
    return matrix


def _connected(
    matrix: sparse.csr_array,
    places: Places,
    inside: Array,
    options: NeighborOptions,
    notes: list[str],
) -> sparse.csr_array:
    from spatialdiv.adjacency.islands import link_parts, note_parts

    if options.get("link_islands"):
        return link_parts(matrix, measurable(shapes_of(places, inside), []).to_numpy(), notes)
    note_parts(matrix, notes)
    return matrix
