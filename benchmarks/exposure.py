"""Exposure, and sharing polygons out to a grid."""

from collections.abc import Iterator
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from segregation.inference import SingleValueTest
from segregation.singlegroup import Interaction
from tobler.area_weighted import area_interpolate

import spatialdiv as sd
from benchmarks.maps import SIDE, voronoi
from benchmarks.timing import Measure, beside, growth


def _people(n: int, groups: str) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.arange(1, len(groups) + 1) * 3, n)
    return pd.DataFrame(rng.multinomial(rng.integers(2000, 6000, n), shares), columns=list(groups))


def exposure_test() -> Iterator[Measure]:
    tracts = voronoi(1000).join(_people(1000, "ab"))
    tracts["all"] = tracts["a"] + tracts["b"]

    def agree(ours: sd.Result, peer: SingleValueTest) -> bool:
        row = ours.table.query("statistic == 'exposure' and a == 'a'").iloc[0]
        same_mean = abs(row["expected"] - np.mean(peer.est_sim)) < 1e-4
        return same_mean and np.isclose(row["observed"], peer.statistic)

    yield beside(
        "The test of exposure, 1,000 tracts",
        "segregation SingleValueTest, 500 draws",
        1000,
        lambda: sd.exposure(tracts, columns=["a", "b"]),
        lambda: SingleValueTest(Interaction(tracts, "a", "all"), iterations_under_null=500),
        agree,
    )


def area_sharing() -> Iterator[Measure]:
    tracts, side = voronoi(10_000).join(_people(10_000, "ab")), SIDE / 200
    rows, columns = np.divmod(np.arange(40_000), 200)
    left, top = side * columns, SIDE - side * rows
    cells = gpd.GeoDataFrame(
        geometry=shapely.box(left, top - side, left + side, top), crs=tracts.crs
    )
    yield beside(
        "10,000 polygons to 200 x 200 cells",
        "tobler area_interpolate",
        10,
        lambda: sd.grid(tracts, columns=["a", "b"], shape=(200, 200), bounds=(0, 0, SIDE, SIDE)),
        lambda: area_interpolate(tracts, cells, extensive_variables=["a", "b"]),
        # tobler keeps its areas in single precision.
        lambda ours, peer: np.allclose(ours.values.reshape(2, -1).T, peer[["a", "b"]], rtol=1e-5),
    )


def exposure_growth() -> Iterator[Measure]:
    small, large = (
        partial(sd.exposure, _people(n, "abcde"), columns=list("abcde"))
        for n in (100_000, 1_000_000)
    )
    yield from growth("Exposure of 5 groups in a million units", small, large)


CASES = (exposure_test, area_sharing, exposure_growth)
