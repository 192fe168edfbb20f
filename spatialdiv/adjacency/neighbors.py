"""Finished neighbours, and their conversion to other forms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse as sp

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv._version import __version__
from spatialdiv.adjacency.links import require_few_links
from spatialdiv.errors import SpatialDivError, counted, listing
from spatialdiv.inference.stencil import StencilWeights
from spatialdiv.inference.weights import SparseWeights
from spatialdiv.io.options import FilePath
from spatialdiv.io.weights_files import write_weights
from spatialdiv.io.writing import WEIGHTS, Output, plain_value, write_all
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Places
from spatialdiv.tiling import Tile


@dataclass(frozen=True, eq=False, repr=False)
class Neighbors:
    """Links between the places inside a study area. On a grid they are listed only on request."""

    kind: str
    places: Places
    inside: Array
    weights: SparseWeights | StencilWeights
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    id_column: str | None = None

    @property
    def ids(self) -> pd.Index:
        """What the rows of `sparse` stand for: the input's index, or cells counted row by row."""
        return place_ids(self.places, self.id_column)[self.inside.ravel()]

    @property
    def sparse(self) -> sp.csr_array:
        """The weight of the link from each place (row) to each other (column)."""
        n = int(np.count_nonzero(self.inside))
        if isinstance(self.weights, SparseWeights):
            own = np.flatnonzero(self.inside)
            matrix = self.weights.matrix
            return matrix.copy() if n == self.inside.size else matrix[own][:, own]
        require_few_links(n * self.weights.degree)
        numbers = np.full(self.inside.shape, -1, np.int32)
        numbers[self.inside] = np.arange(n)
        blocks = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
        for starts, ends, weight in self.weights.ends(numbers, -1):
            kept = (starts >= 0) & (ends >= 0) & (np.asarray(weight) > 0)
            blocks.append((starts[kept], ends[kept], np.broadcast_to(weight, kept.shape)[kept]))
        starts, ends, values = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return sp.csr_array((values, (starts, ends)), shape=(n, n))

    @property
    def undirected(self) -> SparseWeights | StencilWeights:
        """The weights that tests use: a link that runs one way counts half."""
        return self.weights.symmetric

    @cached
    def _alone(self) -> Array:
        return np.asarray(self.inside & (self.undirected.dot(self.inside) == 0))

    @property
    def islands(self) -> list[Any]:
        """The ids of the places with no neighbour."""
        return list(place_ids(self.places, self.id_column)[np.flatnonzero(self._alone)].tolist())

    @property
    def notes(self) -> tuple[str, ...]:
        return self.notes_with(int(np.count_nonzero(self._alone)))

    def notes_with(self, alone: int) -> tuple[str, ...]:
        """The notes, given how many islands there are."""
        if not alone:
            return self.remarks
        named = "" if isinstance(self.places, Grid) else f" ({listing(self.islands)})"
        return (*self.remarks, f"Kept {counted(alone, 'island')} with no neighbour{named}.")

    def among(self, inside: Array, tile: Tile | None = None) -> "Neighbors":
        """The same links between some of the places: of the whole map, or of one tile."""
        if tile is None:
            return replace(self, inside=inside)
        assert isinstance(self.places, Grid) and isinstance(self.weights, StencilWeights)
        return Neighbors(self.kind, self.places.part(tile), inside, self.weights.within(tile))

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """A line for each link. One that runs both ways with the same weight is drawn once."""
        matrix, positions = self.sparse, np.flatnonzero(self.inside)
        links, ids = matrix.tocoo(), self.ids.to_numpy()
        mutual = matrix[links.col, links.row] == links.data if links.nnz else links.data > 0
        kept = ~mutual | (links.row < links.col)
        a, b = links.row[kept], links.col[kept]
        if isinstance(self.places, Grid):
            points = np.column_stack(self.places.centres(positions))
        else:
            shapes = self.places.geometry("A layer of links").to_numpy()[positions]
            points = shapely.get_coordinates(shapely.point_on_surface(shapes))
        columns = {
            "source": ids[a],
            "target": ids[b],
            "weight": links.data[kept],
            "mutual": mutual[kept],
        }
        lines = shapely.linestrings(np.stack([points[a], points[b]], axis=1))
        return gpd.GeoDataFrame(columns, geometry=lines, crs=self.places.crs)

    def to_libpysal(self) -> Any:
        """A libpysal Graph with the same ids. libpysal must be installed."""
        try:
            from libpysal.graph import Graph
        except ImportError as error:
            raise SpatialDivError("This needs libpysal: pip install libpysal.") from error
        if not self.ids.is_unique:
            raise SpatialDivError("libpysal needs unique ids. Reset the index, or give ids=.")
        return Graph.from_sparse(self.sparse, self.ids.tolist())

    def to_dict(self) -> dict[str, Any]:
        """A summary, as the command line's JSON."""
        reach = self.weights.dot(self.inside)[self.inside]
        if isinstance(self.weights, SparseWeights) or not self.weights.binary:
            reach = np.diff(self.sparse.indptr)
        row = {
            "places": reach.size,
            "directed_links": reach.sum(dtype=np.int64),
            "fewest": reach.min(),
            "mean": reach.mean(),
            "most": reach.max(),
            "islands": np.count_nonzero(self._alone),
        }
        document = {"analysis": "neighbors", "version": __version__, "parameters": self.parameters}
        return dict(plain_value(document | {"table": [row], "notes": self.notes}))

    def write(self, *paths: FilePath, overwrite: bool = False) -> list[str]:
        """Write .gal or .gwt, or the links as lines in any vector or table format."""
        others = dict.fromkeys(WEIGHTS, partial(_write_weights, self))
        output = Output(self.to_geodataframe, document=self.to_dict, others=others)
        return write_all(output, paths, overwrite=overwrite)

    def __repr__(self) -> str:
        return f"Neighbors({self.kind!r}, {counted(int(np.count_nonzero(self.inside)), 'place')})"


def place_ids(places: Places, column: str | None) -> pd.Index:
    """An id for every place, inside or not."""
    if isinstance(places, Grid):
        return pd.RangeIndex(places.size)
    if column is None:
        return places.frame.index
    return pd.Index(places.frame[Features(places.frame, "the data").column(column)])


def _write_weights(neighbors: Neighbors, path: Any) -> None:
    write_weights(neighbors.sparse, neighbors.ids.tolist(), neighbors.id_column, path)
