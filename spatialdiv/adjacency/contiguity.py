"""Polygons that share a border (rook) or at least a point (queen).

Shared corners and edges are found by hashing. A polygon whose every edge has one exact twin on the
other side is sealed: it can touch nothing else. Only the others need real geometry.
"""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from spatialdiv._arrays import Array
from spatialdiv.adjacency.links import linked, undirected
from spatialdiv.errors import counted
from spatialdiv.model.geometry import Rings, repaired, rings_of

# A border must be this many tolerances long, since a blurred corner is about two.
_BORDER_TOLERANCES = 3


def contiguity(shapes: Array, kind: str, tolerance: float, notes: list[str]) -> sparse.csr_array:
    """Binary links of the kind 'queen', 'rook' or 'bishop'. Overlapping polygons are linked."""
    rings, n = rings_of(shapes), len(shapes)
    owner = np.repeat(rings.owner, np.diff(rings.starts))
    corner, corners = pd.factorize((rings.points + 0.0).view(complex).ravel())
    starts = np.flatnonzero(corner[:-1] != corner[1:])
    starts = starts[~_ring_ends(rings)[starts]]
    low, high = (pick(corner[starts], corner[starts + 1]) for pick in (np.minimum, np.maximum))
    edge, edges = pd.factorize(low * len(corners) + high)
    side = np.repeat(rings.turns(), np.diff(rings.starts))[starts]
    side = np.where(corner[starts] == low, side, -side)
    twinned = ((np.bincount(edge) == 2) & (np.bincount(edge, side) == 0))[edge]

    # A corner on another polygon's edge is off that edge by rounding.
    slack = tolerance or 1e-14 * float(np.abs(rings.points).max())
    queen = _sharing(owner[starts], corner[starts], n, len(corners))
    loose = np.unique(owner[starts[~twinned]]) if not tolerance else np.arange(n)
    mended, pairs = _near_pairs(shapes, loose, slack, notes)
    unknown = pairs[:, ~linked(queen, *pairs)]
    if not np.isin(unknown, loose).all():  # Something lies on top of a sealed polygon.
        mended, pairs = _near_pairs(mended, np.arange(n), slack, notes)
        unknown = pairs[:, ~linked(queen, *pairs)]
    if unknown.size:
        queen = queen.maximum(undirected(unknown[0], unknown[1], n))
        _note_overlaps(mended, unknown, tolerance, notes)
    if kind == "queen":
        return queen

    rook = _sharing(owner[starts], edge, n, len(edges))
    a, b = pairs[:, ~linked(rook, *pairs)]
    outline = shapely.length(mended)
    least = np.minimum(
        _BORDER_TOLERANCES * (tolerance or 100 * slack), np.minimum(outline[a], outline[b]) / 8
    )
    open_starts = starts if tolerance else starts[~twinned]
    open_starts = open_starts[np.isin(owner[open_starts], np.union1d(a, b))]
    side_by_side = _lengths_side_by_side(rings.points, open_starts, owner[open_starts], slack, n)
    border = (side_by_side[a, b] if a.size else least) > least
    rest = ~border
    border[rest] = (
        shapely.length(shapely.intersection(mended[a[rest]], mended[b[rest]])) > 2 * least[rest]
    )
    rook = rook.maximum(undirected(a[border], b[border], n))
    return rook if kind == "rook" else sparse.csr_array(queen > rook, dtype=float)


def _ring_ends(rings: Rings) -> Array:
    ends = np.zeros(len(rings.points), bool)
    ends[rings.starts[1:] - 1] = True
    return ends


def _sharing(owner: Array, item: Array, n: int, n_items: int) -> sparse.csr_array:
    """Links between the polygons that have an item in common."""
    holds = sparse.csr_array((np.ones(owner.size, bool), (owner, item)), shape=(n, n_items))
    links = holds @ holds.T
    links.data[links.indices == np.repeat(np.arange(n), np.diff(links.indptr))] = False
    links.eliminate_zeros()
    links.sort_indices()
    return links.astype(float)


def _near_pairs(
    shapes: Array, chosen: Array, reach: float, notes: list[str]
) -> tuple[Array, Array]:
    """The shapes with those in question repaired, and each near pair that has a chosen one."""
    left, bottom, right, top = shapely.bounds(shapes[chosen]).T
    boxes = shapely.box(left - reach, bottom - reach, right + reach, top + reach)
    found, other = shapely.STRtree(shapes).query(boxes)
    keys = np.unique(
        np.minimum(chosen[found], other) * len(shapes) + np.maximum(chosen[found], other)
    )
    a, b = np.divmod(keys, len(shapes))
    a, b = a[a != b], b[a != b]
    involved, mended = np.union1d(a, b), shapes.copy()
    mended[involved] = repaired(shapes[involved], notes)
    # Copies are prepared, which makes long outlines fast and leaves the caller's as they were.
    long = involved[shapely.get_num_coordinates(mended[involved]) > 50]
    mended[long] = shapely.transform(mended[long], lambda points: points)
    shapely.prepare(mended[long])
    near = shapely.dwithin(mended[a], mended[b], reach)
    return mended, np.stack([a[near], b[near]])


def _note_overlaps(shapes: Array, pairs: Array, tolerance: float, notes: list[str]) -> None:
    if tolerance:
        notes.append(
            f"The tolerance joined {counted(pairs.shape[1], 'pair')} that share no corner."
        )
        return
    sample = shapes[pairs[:, :1000]]
    if (shapely.area(shapely.intersection(*sample)) > 1e-9 * shapely.area(sample[0])).any():
        notes.append(
            "Some polygons overlap, and count as neighbours. If that comes from digitising, "
            "give the width of the slivers with --tolerance."
        )


def _lengths_side_by_side(
    points: Array, starts: Array, owner: Array, reach: float, n: int
) -> sparse.csr_array:
    """For each two polygons, how far their edges run within reach of one another."""
    ends = np.stack([points[starts], points[starts + 1]], axis=1)
    boxes = shapely.box(*(ends.min(axis=1) - reach).T, *(ends.max(axis=1) + reach).T)
    s, t = shapely.STRtree(boxes).query(boxes)
    s, t = s[owner[s] < owner[t]], t[owner[s] < owner[t]]
    ends = np.ascontiguousarray(ends).view(complex)[..., 0]
    direction = ends[s, 1] - ends[s, 0]
    # The ends of t, with s as the real axis.
    p, q = ((ends[t, end] - ends[s, 0]) * np.abs(direction) / direction for end in (0, 1))
    first, last = (np.clip(end.real, 0, np.abs(direction)) for end in (p, q))
    slope = np.divide((q - p).imag, (q - p).real, out=np.zeros(s.size), where=first != last)
    off = np.maximum(*(np.abs(p.imag + slope * (at - p.real)) for at in (first, last)))
    lengths = np.where(off <= reach, np.abs(last - first), 0)
    return sparse.csr_array((lengths, (owner[s], owner[t])), shape=(n, n))
