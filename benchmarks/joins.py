"""Join counts, contiguity and gridding."""

from collections.abc import Iterator

import esda
import geopandas as gpd
import libpysal
import numpy as np
import pygeoda
import shapely

import spatialdiv as sd
from benchmarks.maps import voronoi
from benchmarks.timing import Measure, beside


def join_counts() -> Iterator[Measure]:
    cells = np.random.default_rng(0).integers(2, size=(100, 100))
    weights = libpysal.weights.lat2W(100, 100)

    def agree(ours: sd.Result, peer: esda.Join_Counts) -> bool:
        table = ours.table
        same_p = abs(table["p_upper"][2] - peer.p_sim_bb) < 0.08
        return table["observed"].tolist()[:3] == [peer.ww, peer.bw, peer.bb] and same_p

    for how, permutations, target in (("999 permutations", 999, 100), ("exact moments", None, 500)):
        yield beside(
            f"Join counts, 100 x 100 cells, {how}",
            "esda Join_Counts, 999 permutations",
            target,
            lambda n=permutations: sd.join_counts(cells, neighbors="rook", permutations=n),
            lambda: esda.Join_Counts(cells.ravel(), weights, permutations=999),
            agree,
        )


def contiguity() -> Iterator[Measure]:
    frame = voronoi(100_000)
    yield beside(
        "Queen contiguity, 100,000 polygons",
        "libpysal Graph",
        10,
        lambda: sd.neighbors(frame, "queen").sparse,
        lambda: libpysal.graph.Graph.build_contiguity(frame, rook=False).sparse,
        lambda ours, peer: (ours != peer).nnz == 0,
    )


def gridding() -> Iterator[Measure]:
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 1_000_000)) * 1000
    kinds = {"kind": rng.choice(list("abcdef"), x.size)}
    trees = gpd.GeoDataFrame(kinds, geometry=gpd.points_from_xy(x, y), crs=32617)
    rows, columns = np.divmod(np.arange(40_000), 200)
    boxes = shapely.box(5 * columns, 995 - 5 * rows, 5 * columns + 5, 1000 - 5 * rows)
    cells = gpd.GeoDataFrame(geometry=boxes, crs=32617)
    yield beside(
        "A million points in 6 classes to 200 x 200 cells",
        "geopandas sjoin and groupby",
        10,
        lambda: sd.grid(trees, by="kind", shape=(200, 200), bounds=(0, 0, 1000, 1000)),
        lambda: trees.sjoin(cells, predicate="within").groupby(["kind", "index_right"]).size(),
        lambda ours, peer: np.array_equal(ours.values.reshape(6, -1), peer.unstack(fill_value=0)),
    )


def local_joins() -> Iterator[Measure]:
    frame = voronoi(10_000)
    frame["sick"] = (np.random.default_rng(0).random(len(frame)) < 0.3).astype(int)
    links, weights = sd.neighbors(frame), pygeoda.queen_weights(pygeoda.open(frame))
    values = frame["sick"].tolist()

    def agree(ours: gpd.GeoDataFrame, peer: object) -> bool:
        tested = (ours["joins"] > 0).to_numpy()
        # pygeoda reports the smaller of its two simulated tails.
        folded = np.minimum(ours["p_upper"], 1 - ours["p_upper"])[tested]
        close = np.abs(folded - np.array(peer.lisa_pvalues())[tested]).mean() < 0.02
        return np.array_equal(ours["joins"].fillna(0), peer.lisa_values()) and close

    yield beside(
        "Local join counts, 10,000 polygons",
        "pygeoda, 999 permutations",
        10,
        lambda: sd.join_counts(frame, by="sick", neighbors=links, local=1).to_geodataframe(),
        lambda: pygeoda.local_joincount(weights, values, permutations=999),
        agree,
    )


CASES = (join_counts, contiguity, gridding, local_joins)
