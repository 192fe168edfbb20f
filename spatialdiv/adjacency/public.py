"""The public function that builds neighbours."""

from dataclasses import replace
from typing import Any, Unpack

from spatialdiv._signatures import spelled_out
from spatialdiv.adapters.labelling import places_of
from spatialdiv.adapters.options import SiteOptions
from spatialdiv.adjacency.building import build, needs_lattice
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.adjacency.options import NeighborOptions
from spatialdiv.io.reading import Source


class LinkedOptions(SiteOptions, NeighborOptions, total=False):
    """The places, and the links between them."""


@spelled_out
def neighbors(data: Source, kind: Any = None, **options: Unpack[LinkedOptions]) -> Neighbors:
    """Link the cells, polygons or points of `data`.

    `kind` is 'queen' (the default; 'delaunay' for points), 'rook', 'bishop', 'hex', 'line',
    'across', 'knn', 'distance', 'delaunay' or 'kernel'. It may also be a libpysal Graph or W, a
    scipy sparse matrix, or a .gal or .gwt file. docs/neighbors.md describes the options.
    """
    places, inside, notes = places_of(data, options, on_lattice=needs_lattice(kind, options))
    built = build(kind, places, inside, options)
    return replace(built, remarks=(*notes, *built.remarks))
