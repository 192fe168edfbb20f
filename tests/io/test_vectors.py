import zipfile

import geopandas as gpd
import pytest

import spatialdiv as sd
from tests.support import UTM, noted, points

TREES = points([500_000.5, 500_010.25], [4e6, 4e6 + 5], UTM, species=["chêne", "frêne"], n=[1, 2])


def assert_same(frame, expected=TREES):
    assert frame["species"].tolist() == expected["species"].tolist()
    assert frame.geometry.to_wkt().tolist() == expected.geometry.to_wkt().tolist()


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb", "parquet", "csv", "xlsx"])
def test_round_trip(tmp_path, suffix):
    sd.write(TREES, tmp_path / f"arbres é.{suffix}")
    frame = sd.read(tmp_path / f"arbres é.{suffix}")
    assert_same(frame)
    assert frame.crs == (None if suffix in ("csv", "xlsx") else UTM)


@pytest.mark.parametrize("lost", ["shx", "prj", "cpg"])
def test_a_shapefile_without_a_part(tmp_path, lost):
    TREES.to_file(tmp_path / "trees.shp")
    (tmp_path / f"trees.{lost}").unlink()
    assert_same(sd.read(tmp_path / "trees.shp"))


def test_upper_case_suffixes_in_a_zip(tmp_path):
    TREES.to_file(tmp_path / "trees.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "trees.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"survey/{part.name.upper()}")
    assert_same(sd.read(tmp_path / "trees.zip"))


@pytest.mark.parametrize(
    ("encoding", "names"), [("latin-1", ["chêne", "frêne"]), ("gbk", ["橡树", "白蜡树"])]
)
def test_legacy_encodings(tmp_path, encoding, names):
    frame = TREES.assign(species=names)
    frame.to_file(tmp_path / "trees.shp", encoding=encoding.replace("latin-1", "ISO-8859-1"))
    (tmp_path / "trees.cpg").unlink()
    assert_same(sd.read(tmp_path / "trees.shp"), frame)
    assert_same(sd.read(tmp_path / "trees.shp", encoding=encoding), frame)


def test_several_layers(tmp_path):
    path = tmp_path / "survey.gpkg"
    TREES.to_file(path, layer="trees")
    TREES[["geometry"]].to_file(path, layer="posts")
    with pytest.raises(sd.SpatialDivError, match=r"posts, trees.*--layer"):
        sd.read(path)
    assert sd.grid(path, by="species").sum() == 2
    sd.write(TREES, path, overwrite=True)
    assert set(gpd.list_layers(path)["name"]) == {"trees", "posts", "survey"}


def test_field_names_of_a_shapefile(tmp_path):
    frame = TREES.assign(**{"population_white": 1, "population_black": 2, "2020": 3, "größe": 4})
    notes = sd.write(frame, tmp_path / "out.shp")
    assert noted(notes, "population_black as populati_2")
    assert len(sd.read(tmp_path / "out.shp").columns) == len(frame.columns)
    assert sd.units(tmp_path / "out.shp", columns="population_white").sum() == 2


@pytest.mark.parametrize(
    "suffix", ["shp", "gpkg", "geojson", "fgb", "parquet", "xlsx", "tif", "nc", "zip"]
)
def test_a_damaged_file_is_refused_by_name(tmp_path, suffix):
    (tmp_path / f"broken.{suffix}").write_bytes(b"not what it seems" * 20)
    with pytest.raises(sd.SpatialDivError, match="broken"):
        sd.read(tmp_path / f"broken.{suffix}")
