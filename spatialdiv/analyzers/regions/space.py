"""The places as points in the space of their variables, and how unlike two of them are."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.class_distances import DistanceOptions, class_distances
from spatialdiv.adapters.measurements import SCALES, scaled
from spatialdiv.adapters.options import CountOptions, given
from spatialdiv.adapters.variables import Variables, variables_of
from spatialdiv.adjacency.building import needs_lattice
from spatialdiv.errors import SpatialDivError, require_choice
from spatialdiv.io.reading import Source
from spatialdiv.results.analyzer import AnalyzerOptions

LINKAGES = ("single", "complete", "average")
_BLOCK = 1 << 17


class SpaceOptions(CountOptions, DistanceOptions, AnalyzerOptions, total=False):
    """What is clustered.

    scale: 'standard' (the default), 'range' or 'none'.
    dissimilarity: 'euclidean'; or for counts 'rao' (Zhao's between / total) or 'bhattacharyya'.
    """

    scale: str | None
    dissimilarity: str | None


@dataclass(frozen=True, eq=False)
class ClassSet:
    """One set of classes: its columns of the points, each place's individuals and own entropy."""

    columns: slice
    sizes: Array
    entropies: Array


@dataclass(frozen=True, eq=False)
class Space:
    """The loss of a partition is the weighted sum of squares of `points` about their means.

    For Rao's entropy the points are placed so that this is N times the entropy lost in merging.
    """

    points: Array
    weights: Array
    dissimilarity: str = "euclidean"
    sets: tuple[ClassSet, ...] = ()

    def taken(self, rows: Array) -> "Space":
        sets = tuple(ClassSet(s.columns, s.sizes[rows], s.entropies[rows]) for s in self.sets)
        return replace(self, points=self.points[rows], weights=self.weights[rows], sets=sets)

    def gaps(self, a: Array, b: Array) -> Array:
        """The dissimilarity of each of some pairs."""
        blocks = (slice(start, start + _BLOCK) for start in range(0, max(a.size, 1), _BLOCK))
        return np.concatenate([self._gaps(a[block], b[block]) for block in blocks])

    def _gaps(self, a: Array, b: Array) -> Array:
        squares = (self.points[a] - self.points[b]) ** 2
        if not self.sets or (len(self.sets) == 1 and self.dissimilarity != "rao"):
            return np.asarray(np.sqrt(squares.sum(axis=1)))
        between, total = np.zeros((2, a.size))
        for each in self.sets:  # Zhao's eqs. IV.4.1 and IV.4.5.
            square, both = squares[:, each.columns].sum(axis=1), each.sizes[a] + each.sizes[b]
            weight, share = both / (2 * each.sizes.sum()), each.sizes[a] / both
            part = share * (1 - share) * square if self.dissimilarity == "rao" else np.sqrt(square)
            between += weight * part
            total += weight * (part + share * each.entropies[a] + (1 - share) * each.entropies[b])
        return between / np.where(total > 0, total, 1) if self.dissimilarity == "rao" else between

    def losses(self, labels: Array) -> Array:
        """The loss within each group, for labels from 0."""
        sizes, losses = np.bincount(labels, self.weights), np.zeros(labels.max() + 1)
        for values in self.points.T:
            means = np.bincount(labels, self.weights * values) / sizes
            losses += np.bincount(labels, self.weights * (values - means[labels]) ** 2)
        return losses


def space_of(
    source: Source, method: str | None, options: SpaceOptions, neighbors: Any = None
) -> tuple[Variables, Space, str]:
    """Also settles the method: by default Rao's for counts, and Ward's otherwise."""
    asked, scale = options.get("dissimilarity"), options.get("scale")
    require_choice("dissimilarity", asked or "rao", ("euclidean", "rao", "bhattacharyya"))
    require_choice("scale", scale or "none", SCALES)
    distances = given(options, "distances", "traits", "taxonomy")
    counted = method == "rao" or asked in ("rao", "bhattacharyya") or bool(distances)
    data = variables_of(source, options, as_counts=counted, on_lattice=needs_lattice(neighbors, {}))
    method = method or ("rao" if data.sets and asked in (None, "rao") else "ward")
    kind = asked or ("rao" if method == "rao" or distances or data.sets[1:] else "euclidean")
    if kind != "rao" and (method == "rao" or distances):
        raise SpatialDivError(
            f"Rao's method and class distances do not go with {kind} dissimilarity."
        )
    parts = np.split(data.values, np.cumsum(data.sets)[:-1]) if data.sets else []
    if kind == "euclidean":
        values = (
            np.vstack([part / part.sum(axis=0) for part in parts]) if parts else data.values.copy()
        )
        if parts:
            data.notes.append("The variables are the shares of the classes in each place.")
        points = np.ascontiguousarray(scaled(values, scale or "standard", "the data").T)
        return data, Space(points - points.mean(axis=0), np.ones(len(points))), method
    if scale not in (None, "none"):
        raise SpatialDivError(f"--scale does not apply to {kind} dissimilarity. Leave it out.")
    if parts[1:] and method in ("rao", "ward"):
        raise SpatialDivError("Several sets of classes need a linkage or skater as the --method.")
    blocks, sets, start = [], [], 0
    for part in parts:
        sizes, columns = part.sum(axis=0), slice(start, start + len(part))
        shares, entropies = part / sizes, np.zeros(sizes.size)
        if kind == "rao":
            matrix = class_distances(data.names[columns], part, options, data.notes).matrix
            entropies = (shares * (matrix @ shares)).sum(axis=0)
        blocks.append(shares.T @ _embedding(matrix) if kind == "rao" else np.sqrt(shares.T))
        sets.append(ClassSet(columns, sizes, entropies))
        start = columns.stop
    weights = sets[0].sizes if kind == "rao" else np.ones(data.values.shape[1])
    return data, Space(np.ascontiguousarray(np.hstack(blocks)), weights, kind, tuple(sets)), method


def _embedding(matrix: Array) -> Array:
    """E with -(p - q)'D(p - q) = |(p - q)'E|^2 for any shares p and q."""
    centring = np.eye(len(matrix)) - 1 / len(matrix)
    roots, vectors = np.linalg.eigh(-centring @ matrix @ centring)
    if roots.min() < -1e-9 * matrix.max():
        raise SpatialDivError(
            "The distances between classes are not conditionally negative definite, so merging "
            "could gain entropy. Use Euclidean or tree distances; square roots often serve."
        )
    return np.asarray(vectors * np.sqrt(np.maximum(roots, 0)))
