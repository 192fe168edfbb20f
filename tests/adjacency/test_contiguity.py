import geopandas as gpd
import libpysal
import numpy as np
import pytest
import shapely
from shapely import Polygon, box

import spatialdiv as sd
from tests.support import EIRE, SACRAMENTO, noted, outside_file, polygons, squares, voronoi


def pairs(data, kind, **options):
    links = sd.neighbors(data, kind, **options).sparse
    assert (links != links.T).nnz == 0 and (links.data == 1).all()
    return {(int(a), int(b)) for a, b in zip(*links.nonzero(), strict=True) if a < b}


def by_geos(shapes, kind):
    a, b = shapely.STRtree(shapes).query(shapes, "intersects")
    kept = a < b
    if kind == "rook":
        kept &= shapely.length(shapely.intersection(shapes[a], shapes[b])) > 0
    return set(zip(a[kept].tolist(), b[kept].tolist(), strict=True))


@pytest.mark.parametrize("kind", ["rook", "queen"])
@pytest.mark.parametrize("path", [EIRE, SACRAMENTO])
def test_equals_libpysal(path, kind):
    frame = gpd.read_file(path)
    peer = libpysal.graph.Graph.build_contiguity(frame, rook=kind == "rook").sparse
    assert (sd.neighbors(frame, kind).sparse != peer).nnz == 0


@pytest.mark.parametrize("kind", ["rook", "queen"])
@pytest.mark.parametrize("seed", range(6))
def test_equals_geos_on_maps_with_holes_parts_and_overlaps(seed, kind):
    rng = np.random.default_rng(seed)
    merged = voronoi(80, rng, group=rng.integers(45, size=80)).dissolve("group").geometry.to_numpy()
    extra = shapely.buffer(shapely.points(rng.random((seed % 3, 2)) * 100), 6)
    shapes = np.concatenate([merged, extra])
    assert pairs(polygons(shapes), kind) == by_geos(shapes, kind)


def test_four_squares():
    assert [len(pairs(squares(2, 2), kind)) for kind in ("rook", "queen", "bishop")] == [4, 6, 2]


@pytest.mark.parametrize("angle", [0, 17, 45])
def test_a_border_with_no_shared_vertex(angle):
    bricks = polygons([box(0, 0, 2, 1), box(0.5, 1, 1.5, 2), box(1.5, 2, 3, 3)])
    bricks.geometry = bricks.rotate(angle, (0, 0)).translate(500_000.1, 4_000_000.7)
    assert pairs(bricks, "rook") == {(0, 1)}
    assert pairs(bricks, "queen") == {(0, 1), (1, 2)}


def test_meeting_at_two_points_is_not_a_border():
    arch = Polygon([(0, 1), (1, 2), (2, 1), (2, 3), (0, 3)])
    for base in (box(0, 0, 2, 1), box(-1, 0, 3, 1)):
        assert pairs(polygons([base, arch]), "queen") == {(0, 1)}
        assert pairs(polygons([base, arch]), "rook") == set()


def test_a_polygon_that_fills_a_hole():
    inner = box(1, 1, 2, 2)
    assert pairs(polygons([box(0, 0, 3, 3) - inner, inner]), "rook") == {(0, 1)}


@pytest.mark.parametrize("change", [-0.002, 0.002], ids=["gaps", "overlaps"])
def test_a_tolerance_mends_digitising(change):
    clean = squares(3, 3)
    rough = polygons(clean.buffer(change, join_style="mitre"))
    for kind in ("rook", "queen"):
        assert pairs(rough, kind, tolerance=0.01) == pairs(clean, kind)
    assert noted(sd.neighbors(rough).notes, "--tolerance")


def test_a_tolerance_in_metres_on_degrees():
    gap = 5 / 111_000
    frame = polygons([box(0, 0, 0.01, 0.01), box(0.01 + gap, 0, 0.02, 0.01)], 4326)
    assert pairs(frame, "rook", tolerance="6m") == {(0, 1)}
    assert pairs(frame, "rook", tolerance=4) == set()


def test_invalid_and_missing_geometry():
    bow_tie = Polygon([(1, 0), (2, 1), (2, 0), (1, 1)])
    links = sd.neighbors(polygons([box(0, -1, 1, 2), None, bow_tie]), "rook")
    assert links.ids.tolist() == [0, 2] and links.sparse.nnz == 2
    assert noted(links.notes, "Repaired 1") and noted(links.notes, "no geometry")


def test_islands_and_parts_are_reported_and_can_be_linked():
    frame = polygons([box(x, 0, x + 1, 1) for x in (0, 1, 5, 6, 9)]).set_axis(list("abcde"))
    links = sd.neighbors(frame)
    assert links.islands == ["e"] and noted(links.notes, "2 separate parts")
    assert pairs(frame, "queen", link_islands=True) == {(0, 1), (1, 2), (2, 3), (3, 4)}


def test_the_world_has_21_islands():
    assert len(sd.neighbors(outside_file("awkward/naturalearth_lowres.shp")).islands) == 21
