"""The options that say which places are neighbours."""

from typing import Any, TypedDict

STENCILS = ("rook", "queen", "bishop", "hex", "line", "across")
BY_DISTANCE = ("knn", "distance", "delaunay", "kernel")
KINDS = (*STENCILS, *BY_DISTANCE)


class NeighborOptions(TypedDict, total=False):
    """Details of a kind of neighbours.

    order: link places exactly this many steps apart.
    include_lower: with `order`, also link those fewer steps apart.
    torus: join the opposite edges of a grid.
    tolerance: gaps and overlaps between polygons up to this length count as a shared border.
    k: how many nearest neighbours, for 'knn'.
    distance: the greatest length of a link, for 'distance'.
    bandwidth, kernel: the reach and the shape of 'kernel' weights.
    link_islands: link each island and separate part to its nearest.
    ids: the column that holds the ids used in a weights file.
    """

    order: int | None
    include_lower: bool | None
    torus: bool | None
    tolerance: Any
    k: int | None
    distance: Any
    bandwidth: Any
    kernel: str | None
    link_islands: bool | None
    ids: str | None
