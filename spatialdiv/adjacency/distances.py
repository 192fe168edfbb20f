"""Neighbours among points. Row order never decides a tie."""

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import Delaunay, KDTree, QhullError

from spatialdiv._arrays import Array
from spatialdiv.adjacency.kernels import Kernel
from spatialdiv.adjacency.links import require_few_links, spread, undirected, without_diagonal
from spatialdiv.errors import SpatialDivError, counted, require_whole


def centres(shapes: Array) -> Array:
    """The x and y of points, or of the centroids of other shapes."""
    points = (shapely.get_type_id(shapes) == 0).all()
    found = shapely.get_coordinates(shapes if points else shapely.centroid(shapes))
    if not np.isfinite(found).all():
        raise SpatialDivError("Some coordinates are infinite. Check them and their CRS.")
    return np.asarray(found)


def nearest(points: Array, k: int, notes: list[str]) -> sparse.csr_array:
    """A link from each point to its k nearest, which need not link back."""
    require_whole("k", k, 1)
    n = len(points)
    if k >= n:
        raise SpatialDivError(f"k is {k}, but there are only {n} places. Give a smaller k.")
    require_few_links(n * k)
    order = np.lexsort(points.T)
    lengths, found = KDTree(points[order]).query(points[order], min(k + 2, n))
    # Among points at one spot, a point need not come first in its own list.
    others = np.argsort(found == np.arange(n)[:, None], axis=1, kind="stable")[:, :-1]
    lengths, found = (np.take_along_axis(part, others, axis=1) for part in (lengths, found))
    if k + 1 < n and (ties := np.isclose(lengths[:, k - 1], lengths[:, k], 1e-9, 0).sum()):
        notes.append(
            f"For {counted(int(ties), 'place')} the last of the {k} nearest is tied with the next. "
            "Distance neighbours treat ties alike."
        )
    links = sparse.csr_array((np.ones(n * k), found[:, :k].ravel(), np.arange(n + 1) * k), (n, n))
    return spread(links.sorted_indices(), order, n)


def connecting_distance(points: Array) -> float:
    """The least distance at which every point has a neighbour."""
    return float(KDTree(points).query(points, [2])[0].max()) or 1.0


def within(points: Array, kernel: Kernel) -> sparse.csr_array:
    """Links between all points within the kernel's reach, weighted by it."""
    tree, sample = KDTree(points), points[:: len(points) // 1000 + 1]
    require_few_links(
        tree.query_ball_point(sample, kernel.reach, return_length=True).mean() * len(points)
    )
    a, b = tree.query_pairs(kernel.reach, output_type="ndarray").T
    weights = kernel(np.hypot(*(points[a] - points[b]).T))
    return undirected(a[weights > 0], b[weights > 0], len(points), weights[weights > 0])


def delaunay(points: Array, notes: list[str]) -> sparse.csr_array:
    """The edges of the triangulation. Points at one spot are linked, and share their links."""
    spots, spot = np.unique(points - points.min(axis=0), axis=0, return_inverse=True)
    m, n = len(spots), len(points)
    try:
        triangulation = Delaunay(spots)
        starts, ends = triangulation.vertex_neighbor_vertices
        links = sparse.csr_array((np.ones(ends.size), ends, starts), shape=(m, m))
        merged = np.arange(m)
        merged[triangulation.coplanar[:, 0]] = triangulation.coplanar[:, 2]
        spot = merged[spot.ravel()]
    except QhullError:  # The points lie on one line.
        order = np.argsort(spots[:, np.ptp(spots, axis=0).argmax()])
        links = undirected(order[:-1], order[1:], m)
    crowds = np.bincount(spot.ravel())
    if shared := int(crowds[crowds > 1].sum()):
        notes.append(f"{shared:,} points share a spot with another, and so share its neighbours.")
    require_few_links(float((crowds.astype(float) ** 2).sum()))
    at = sparse.csr_array((np.ones(n), (np.arange(n), spot.ravel())), shape=(n, m))
    return without_diagonal(at @ (links + sparse.eye_array(m)) @ at.T)
