import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import Polygon, box

import spatialdiv as sd
from tests.support import LANSING, UTM, points, polygons, squares, write_raster


def counted(x, y, **options):
    return sd.grid(points(x, y), **options).sum("category", skipna=False).to_numpy()


def test_equals_a_histogram():
    rng = np.random.default_rng(0)
    x, y, kind = rng.random(500) * 8, rng.random(500) * 5, rng.choice(["a", "b"], 500)
    counts = sd.grid(points(x, y, UTM, kind=kind), by="kind", cell_size=1)
    expected = np.histogram2d(y[kind == "b"], x[kind == "b"], (5, 8), [(0, 5), (0, 8)])[0]
    np.testing.assert_array_equal(counts.sel(category="b"), expected[::-1])
    assert counts.dims == ("category", "y", "x") and counts.rio.crs == UTM
    assert counts.rio.transform()[:6] == (1, 0, 0, 0, -1, 5) and counts.y[0] == 4.5


def test_edges_go_east_and_south_and_outer_edges_are_inside():
    found = counted([1, 0, 2, 2, 0, 1], [1, 2, 2, 0, 0, 1], cell_size=1, bounds=(0, 0, 2, 2))
    assert found.tolist() == [[1, 1], [1, 3]]


@pytest.mark.parametrize("origin", [0, 500_000])
def test_tenths_fall_in_their_own_cells(origin):
    steps = origin + np.arange(10) / 10
    found = counted(
        steps, steps + 0.1, cell_size=0.1, bounds=(origin, origin, origin + 1, origin + 1)
    )
    np.testing.assert_array_equal(found, np.eye(10)[::-1])


def test_the_default_is_about_one_individual_a_cell():
    counts = sd.grid(LANSING, by="species")
    assert counts.sum() == 2251 and counts.sum("category").mean() == pytest.approx(1, abs=0.05)


def test_outside_differs_from_empty():
    shape = Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    counts = sd.grid(points([0.5, 1, 1.5], [0.5, 1.5, 1.5]), cell_size=1, boundary=shape)
    np.testing.assert_array_equal(counts[0], [[1, np.nan], [1, 0]])
    assert "1 point outside" in counts.attrs["notes"]


def test_a_boundary_in_another_crs():
    plot = polygons([box(500_000, 4e6, 500_100, 4e6 + 100)], UTM)
    trees = points([500_010, 500_500], [4e6 + 10] * 2, UTM)
    counts = sd.grid(trees, shape=(2, 2), boundary=plot.to_crs(4326))
    assert counts.sum() == 1 and counts.rio.bounds() == pytest.approx(plot.total_bounds)


@pytest.mark.parametrize("longitudes", [(10.0, 10.02), (179.99, -179.99)])
def test_degrees_are_never_metres(longitudes):
    counts = sd.grid(points(longitudes, [0.5, 0.5], 4326), cell_size="100m")
    assert counts.rio.crs.is_projected and counts.sizes["x"] in (23, 24) and counts.sum() == 2


def test_bounds_in_degrees_outline_the_study_area():
    trees = points([10.005, 10.5], [50.005, 50.005], 4326)
    counts = sd.grid(trees, cell_size="100m", bounds=(10, 50, 10.01, 50.01))
    assert counts.sum() == 1
    assert float(counts["coverage"].sum()) == pytest.approx(717 * 1112 / 1e4, rel=0.005)


def test_a_length_in_metres_on_a_crs_in_feet():
    counts = sd.grid(points([0, 1000], [0, 1000], 2263), cell_size="100m")
    assert counts.rio.resolution()[0] == pytest.approx(328.0833, abs=1e-3)


def test_a_template_in_another_crs(tmp_path):
    template = write_raster(tmp_path / "like.tif", np.zeros((3, 4), np.uint8))
    counts = sd.grid(points([500_035], [3_999_985], UTM).to_crs(4326), like=template)
    assert counts.shape == (1, 3, 4) and counts[0, 1, 3] == 1


def test_null_empty_and_multipoint_geometry():
    shapes = [None, shapely.Point(), shapely.MultiPoint([(0, 0), (1, 1)]), shapely.Point(2, 2, 9)]
    counts = sd.grid(polygons(shapes, kind=list("abcc")), by="kind", shape=(1, 1))
    assert counts.to_numpy().ravel().tolist() == [0, 0, 3]


def test_points_may_carry_counts():
    plots = points([0.5, 0.6, 1.5], [0.5] * 3, kind=list("aba"), n=[2, 3, 4], m=[1, 0, 1])
    grid = {"cell_size": 1, "bounds": (0, 0, 2, 1)}
    assert sd.grid(plots, columns="n,m", **grid)[:, 0].values.tolist() == [[5, 4], [1, 1]]
    assert sd.grid(plots, by="kind", columns="n", **grid)[:, 0].values.tolist() == [[2, 4], [3, 0]]


def test_zones_count_each_point_once_and_keep_their_rows():
    zones = squares(1, 3, crs=UTM, name=list("pqr")).set_axis([7, 7, 2])
    trees = points([0.5, 1, 1.5, 9], [0.5] * 4, UTM, kind=list("aabb"))
    counts = sd.units(trees, by="kind", zones=zones)
    assert counts.values.tolist() == [[2, 0, 0], [0, 1, 0]]
    assert (
        counts["unit"].values.tolist() == [7, 7, 2] and "1 row in no zone" in counts.attrs["notes"]
    )


def test_a_column_can_name_the_zones():
    table = pd.DataFrame({"plot": ["02", "01", "02"], "kind": list("aab"), "n": [1, 2, 3]})
    counts = sd.units(table, by="kind", columns="n", zones="plot")
    assert counts.to_pandas().to_dict() == {"01": {"a": 2, "b": 0}, "02": {"a": 1, "b": 3}}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell_size": 1e-4}, "limit is"),
        ({"cell_size": 1e-300}, "limit is"),
        ({"shape": (10**6, 10**6)}, "limit is"),
        ({"cell_size": -1}, "positive length"),
        ({"cell_size": "5m"}, "no CRS"),
        ({"cell_size": 5, "shape": (2, 2)}, "Leave one out"),
        ({"bounds": (5, 5, 1, 1)}, "xmin"),
        ({"bounds": (-9, -9, -1, -1)}, "No point"),
        ({"by": "x"}, "ids or measurements"),
        ({"by": "specie"}, "Did you mean 'species'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sd.SpatialDivError, match=message):
        sd.grid(LANSING, **{"by": "species", **options})


def test_a_mistyped_option_is_a_type_error():
    with pytest.raises(TypeError, match="cellsize"):
        sd.grid(LANSING, cellsize=20)
