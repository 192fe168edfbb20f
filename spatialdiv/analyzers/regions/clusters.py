"""Clusters that need not be connected on the map."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from spatialdiv._arrays import Array
from spatialdiv.adapters.variables import Variables
from spatialdiv.adjacency.links import require_few_links, undirected
from spatialdiv.analyzers.regions.criteria import checked_number
from spatialdiv.analyzers.regions.outcome import Partition, partition_of
from spatialdiv.analyzers.regions.space import LINKAGES, Space, SpaceOptions, space_of
from spatialdiv.analyzers.regions.trees import Graph, Merges, free_tree, in_reading_order
from spatialdiv.errors import SpatialDivError, require_choice
from spatialdiv.inference.choices import SeedOptions, resampling_of
from spatialdiv.io.reading import Source
from spatialdiv.results.analyzer import analyzer

_FROM_MEANS = ("kmeans", "mqec", "mqec_gini")
_STARTS = 10
# By default a window holds about a fifth of the points, but no more than this.
_MOST_IN_WINDOW = 200


class ClusterOptions(SpaceOptions, SeedOptions, total=False):
    """The shared options of `cluster`."""


@analyzer
def cluster(
    data: Source,
    *,
    n_clusters: int,
    method: str | None = None,
    radius: float | None = None,
    **options: Unpack[ClusterOptions],
) -> Partition:
    """Group places by their values alone, wherever they lie.

    method: 'ward', 'single', 'complete', 'average' or 'rao', as in `regionalize`; 'kmeans'; or
        minimum quadratic entropy clustering from k-means, with the average linkage between
        clusters ('mqec') or with unit distances ('mqec_gini'). These may lose clusters.
    radius: the radius of their Parzen windows, in the units of the scaled variables.
    """
    require_choice("method", method or "ward", ("ward", *LINKAGES, "rao", *_FROM_MEANS))
    if radius is not None and not (method in _FROM_MEANS[1:] and radius > 0):
        raise SpatialDivError("radius must be positive, and applies only to mqec and mqec_gini.")
    variables, space, method = space_of(data, method, options)
    k = checked_number(n_clusters, space.weights.size, option="n_clusters")
    notes, parameters = variables.notes, {"method": method, "dissimilarity": space.dissimilarity}
    if method not in _FROM_MEANS:
        return _cut(variables, space, free_tree(space, method, notes), parameters, k)
    labels, details = _k_means(space, k, resampling_of(options).generator()), {}
    if method != "kmeans":
        radius, details["criterion"] = _lower_entropy(
            space.points, labels, radius, method == "mqec_gini"
        )
    if (left := np.unique(labels).size) < k:
        notes.append(f"Of the {k} clusters, {left} are left; the others lost all their members.")
    result = partition_of(
        variables, space, labels, "cluster", {**parameters, "radius": radius}, notes
    )
    return replace(result, _details=result.details | details)


def _cut(
    data: Variables, space: Space, tree: Merges, parameters: dict[str, Any], k: int
) -> Partition:
    (labels,) = tree.cuts([checked_number(k, tree.n, option="n_clusters")])
    result = partition_of(data, space, labels, "cluster", parameters, data.notes)
    return replace(result, _recut=partial(_cut, data, space, tree, parameters), _tree=tree)


def _k_means(space: Space, k: int, rng: np.random.Generator) -> Array:
    k = min(k, len(np.unique(space.points, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # About a start that leaves a cluster empty.
        tries = [
            in_reading_order(kmeans2(space.points, k, 50, minit="++", seed=rng)[1])
            for _ in range(_STARTS)
        ]
    return min(tries, key=lambda labels: space.losses(labels).sum())


def _lower_entropy(
    points: Array, labels: Array, radius: float | None, unit: bool
) -> tuple[float, pd.DataFrame]:
    """Changes the labels in place. Returns the radius, and the criterion after each pass."""
    from spatialdiv.analyzers.regions._entropy_moves import criterion, sweep

    n, tree = len(points), KDTree(points)
    sample = points[:: n // 1000 + 1]
    if radius is None:
        radius = float(np.median(tree.query(sample, [min(max(n // 5, 2), _MOST_IN_WINDOW, n)])[0]))
    require_few_links(n * tree.query_ball_point(sample, radius, return_length=True).mean())
    a, b = tree.query_pairs(radius, output_type="ndarray").T
    windows = Graph.of(sparse.csr_array(undirected(a, b, n) + sparse.eye_array(n)))
    problem = (windows.starts, windows.targets, points, labels, unit)
    rows = [(0, criterion(*problem))]
    while len(rows) == 1 or rows[-1][0]:
        moves, change = sweep(*problem)
        rows.append((moves, rows[-1][1] + change))
    return radius, pd.DataFrame(rows, columns=["moves", "criterion"]).rename_axis("pass")
