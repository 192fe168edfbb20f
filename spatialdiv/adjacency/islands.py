"""Places and parts that no link reaches."""

import geopandas as gpd
import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spatialdiv._arrays import Array
from spatialdiv.adjacency.links import undirected
from spatialdiv.errors import counted
from spatialdiv.model.lengths import measurable, unit_name

# A gap below this share of an island's width looks like a fault of digitising.
_NEAR_MISS = 0.01


def link_parts(matrix: sparse.csr_array, shapes: Array, notes: list[str]) -> sparse.csr_array:
    """Link each separate part to its nearest place in another, until all are connected."""
    tree, before = shapely.STRtree(shapes), matrix.nnz
    left, bottom, right, top = shapely.total_bounds(shapes)
    start = (max(right - left, top - bottom) or 1.0) / len(shapes)
    while (parts := connected_components(matrix, directed=False))[0] > 1:
        part = parts[1]
        sizes = np.bincount(part)
        waiting, reach, pairs = np.flatnonzero(part != sizes.argmax()), start, []
        while waiting.size:
            found, b = tree.query(shapes[waiting], "dwithin", reach)
            a = waiting[found]
            a, b = a[part[a] != part[b]], b[part[a] != part[b]]
            order = np.argsort(shapely.distance(shapes[a], shapes[b]), kind="stable")
            done, first = np.unique(part[a[order]], return_index=True)
            pairs.append(np.stack([a, b])[:, order[first]])
            waiting, reach = waiting[~np.isin(part[waiting], done)], reach * 2
        a, b = np.unique(np.sort(np.hstack(pairs), axis=0), axis=1)
        weight = matrix.data.min(initial=1.0)
        matrix = matrix + undirected(a, b, len(shapes), np.full(a.size, weight))
    if added := (matrix.nnz - before) // 2:
        notes.append(f"Added {counted(added, 'link')} from islands and parts to their nearest.")
    return matrix


def note_parts(matrix: sparse.csr_array, notes: list[str]) -> None:
    """Say so if the places that do have neighbours fall into several parts."""
    sizes = np.bincount(connected_components(matrix, directed=False)[1])
    if (parts := int(np.count_nonzero(sizes > 1))) > 1:
        notes.append(f"The links fall into {parts:,} separate parts. --link-islands joins them.")


def note_near_misses(matrix: sparse.csr_array, polygons: gpd.GeoSeries, notes: list[str]) -> None:
    """Say so if islands all but touch another polygon."""
    islands = np.flatnonzero(np.diff(matrix.indptr) == 0)[:1000]
    if not islands.size:
        return
    metric = measurable(polygons, [])
    shapes = metric.to_numpy()
    reach = _NEAR_MISS * np.sqrt(np.nan_to_num(shapely.area(shapes[islands])))
    found, other = shapely.STRtree(shapes).query(shapes[islands], "dwithin", reach)
    found, other = found[islands[found] != other], other[islands[found] != other]
    gaps = shapely.distance(shapes[islands[found]], shapes[other])
    if gaps.any():
        notes.append(
            f"{counted(np.unique(found[gaps > 0]).size, 'island')} came within {gaps.max():.3g} "
            f"{unit_name(metric.crs)} of another polygon. A --tolerance above that joins them."
        )
