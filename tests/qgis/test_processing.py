"""Every algorithm, through the real qgis_process."""

import json
import subprocess

import pandas as pd
import pytest

import spatialdiv as sd
from spatialdiv.catalogue.commands import COMMANDS
from tests.support import command_json, program

TRACTS, TREES, COVER = "sacramento_tracts_2000.gpkg", "lansing_woods.csv", "puerto_rico_nlcd.tif"
CELLS = {"by": "species", "shape": (3, 3)}
RUNS = {
    "report": ("kenyon_pines.csv", {"by": "status"}),
    "join_scores": (
        TREES,
        {"by": "species", "cell_size": 100, "null": "relabel", "bounds": (0, 0, 924, 924)},
    ),
    "join_counts": (COVER, {"neighbors": "rook", "permutations": 0}),
    "isolated_sites": ("kenyon_pines.csv", {"by": "status", "affected": "browsed", "rng": 3}),
    "exposure": (TRACTS, {"columns": ["WHITE_", "BLACK_"], "total": "TOT_POP", "bandwidth": "2km"}),
    "segregation": (TRACTS, {"columns": ["WHITE_", "BLACK_"], "atkinson": 0.3, "permutations": 19}),
    "diversity": (TREES, CELLS),
    "diversity_map": (COVER, {"window": 5}),
    "compare_diversity": (TREES, CELLS),
    "anodiv": (TREES, {**CELLS, "pairwise": True}),
    "multiresponse_test": ("items.csv", {"rows": ["a", "b"], "columns": ["c"], "resamples": 99}),
    "regionalize": (TRACTS, {"columns": ["HH_INC", "POV_POP"], "n_regions": 5}),
    "cluster": (TRACTS, {"columns": ["HH_INC"], "n_clusters": 3}),
    "homogeneity_test": (TRACTS, {"columns": ["HH_INC"], "n_regions": 3, "permutations": 19}),
    "grid": (TRACTS, {"columns": ["WHITE_"], "cell_size": "5km"}),
    "lattice": ("kenyon_pines.csv", {"by": "status"}),
    "units": (COVER, {"zones": "zones.gpkg"}),
    "neighbors": ("eire.shp", {"kind": "rook"}),
}
DESCRIBED = {command.function: command for command in COMMANDS}


@pytest.fixture(scope="module")
def process(home, environment):
    executable = program("qgis_process.bin", "qgis_process")
    pd.DataFrame({"a": [0, 1, 1, 0] * 5, "b": [1, 1, 0, 0] * 5, "c": [0, 1, 1, 1] * 5}).to_csv(
        home / "items.csv", index=False
    )
    sd.diversity(home / COVER, cell_size="60km").write(home / "zones.gpkg")

    def run(name, values):
        words = [
            f"--{key}={item}"
            for key, value in values.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        return subprocess.run(
            [executable, "run", f"spatialdiv:{name}", *words],
            env=environment | {"QT_QPA_PLATFORM": "offscreen"},
            cwd=home,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )

    return run


def test_every_command_is_run_here():
    assert RUNS.keys() == DESCRIBED.keys() - {"info"}


@pytest.mark.parametrize("name", RUNS)
def test_an_algorithm_equals_the_library(process, home, name, monkeypatch):
    monkeypatch.chdir(home)
    (file, options), described = RUNS[name], DESCRIBED[name]
    values = {key.upper(): value for key, value in options.items()}
    values["RASTER" if file.endswith(".tif") else "INPUT"] = home / file
    if "shape" in options:
        values["SHAPE"] = "3 x 3"
    if "bounds" in options:
        values["BOUNDS"] = "0,924,0,924"
    output = {"features": "OUTPUT", "raster": "OUTPUT_RASTER", "table": "TABLE", "page": "HTML"}[
        described.output
    ]
    suffix = {"OUTPUT": "gpkg", "OUTPUT_RASTER": "tif", "TABLE": "csv", "HTML": "html"}[output]
    path = home / f"résultat {name}.{suffix}"
    done = process(name, values | {output: path, "JSON": home / "result.json"})
    assert done.returncode == 0 and path.stat().st_size > 100, done.stderr
    expected = getattr(sd, name)(home / file, **options)
    if hasattr(expected, "to_dict") and not hasattr(expected, "dims"):
        found = json.loads((home / "result.json").read_text())["table"]
        pd.testing.assert_frame_equal(
            pd.DataFrame(found), pd.DataFrame(expected.to_dict()["table"])
        )
    else:
        sd.write(expected, home / f"expected{path.suffix}", overwrite=True)
        found, expected = sd.read(path), sd.read(home / f"expected{path.suffix}")
        if path.suffix == ".gpkg":  # QGIS adds ids, and makes polygons multiple.
            assert found.geom_equals(expected).all()
            found, expected = (f[expected.columns.drop("geometry")] for f in (found, expected))
        assert found.equals(expected)


def test_outputs_chain(process, home):
    process(
        "grid",
        {
            "INPUT": home / TREES,
            "BY": "species",
            "CELL_SIZE": 100,
            "OUTPUT_RASTER": home / "counts.tif",
        },
    )
    process("join_scores", {"RASTER": home / "counts.tif", "JSON": home / "chained.json"})
    expected = command_json("scores", home / TREES, "--by", "species", "--cell-size", 100)
    assert json.loads((home / "chained.json").read_text())["table"] == expected["table"]


def test_a_failure_shows_our_message_and_leaves_nothing(process, home):
    done = process(
        "join_counts",
        {"INPUT": home / "eire.shp", "BY": "pale", "LOCAL": "7", "OUTPUT": home / "none.gpkg"},
    )
    assert (
        done.returncode
        and "There is no class '7'" in done.stderr
        and "Traceback" not in done.stderr
    )
    assert not [
        *home.glob("none*"),
        *home.glob(".spatialdiv*"),
        *(home / "tmp").glob("spatialdiv*"),
    ]
