"""Contiguous regions."""

from collections.abc import Iterator
from functools import partial

import higra
import numpy as np
import pygeoda
from scipy import ndimage
from sklearn.cluster import AgglomerativeClustering
from sklearn.feature_extraction.image import grid_to_graph

import spatialdiv as sd
from benchmarks.maps import voronoi
from benchmarks.timing import Measure, beside, resident_peak, within_memory


def scene(side: int) -> np.ndarray:
    """Three bands of smooth patches under noise."""
    rng = np.random.default_rng(0)
    return 20 * ndimage.gaussian_filter(rng.normal(size=(3, side, side)), (0, 8, 8)) + rng.normal(
        size=(3, side, side)
    )


def _same(ours: sd.Partition, labels: np.ndarray) -> bool:
    return sd.adjusted_rand_index(ours, labels) > 0.9999


def ward() -> Iterator[Measure]:
    bands = scene(500)
    rows, ours = bands.reshape(3, -1).T, partial(sd.regionalize, bands, n_regions=20, scale="none")

    def by_higra() -> np.ndarray:
        tree, _ = higra.binary_partition_tree_ward_linkage(
            higra.get_4_adjacency_graph((500, 500)), rows
        )
        order = np.maximum(np.arange(tree.num_vertices()) - len(rows) + 1, 0)
        return higra.labelisation_horizontal_cut_from_threshold(tree, order, len(rows) - 20)

    def by_sklearn() -> np.ndarray:
        return AgglomerativeClustering(20, connectivity=grid_to_graph(500, 500)).fit_predict(rows)

    job = "Ward regions, 500 x 500 cells of 3 bands"
    yield beside(job, "higra binary_partition_tree_ward_linkage", 2, ours, by_higra, _same)
    yield beside(job, "scikit-learn", 20, ours, by_sklearn, _same)


def skater() -> Iterator[Measure]:
    frame, names = voronoi(10_000), list("abc")
    x, y = (frame.centroid.get_coordinates().to_numpy() / 200).astype(int).T
    frame[names] = scene(500)[:, y, x].T
    links, weights = sd.neighbors(frame), pygeoda.queen_weights(pygeoda.open(frame))
    yield beside(
        "SKATER, 10,000 polygons, 10 regions",
        "pygeoda",
        100,
        lambda: sd.regionalize(
            frame, columns=names, n_regions=10, method="skater", neighbors=links
        ),
        lambda: np.array(pygeoda.skater(10, weights, frame[names])["Clusters"]),
        _same,
    )


def large_ward() -> Iterator[Measure]:
    code = (
        "import numpy as np, spatialdiv as sd; "
        "sd.regionalize(np.random.default_rng(0).random((3, 2000, 2000)), n_regions=20).labels"
    )
    yield within_memory("Ward regions, four million cells", resident_peak(code)[1], 4)


CASES = (ward, skater, large_ward)
