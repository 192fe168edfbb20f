import numpy as np
import pytest
import rasterio
import xarray as xr
from scipy import stats
from scipy.spatial.distance import cdist

import spatialdiv as sd
from spatialdiv.analyzers.diversity import mapping
from tests.support import PUERTO_RICO, SAMPLES, command, command_json, noted

NINE = np.array([[1, 1, 2], [1, 2, 4], [2, 4, 4]])


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(
        mapping, "_KINDS", {kind: (*own[:2], 1, 1) for kind, own in mapping._KINDS.items()}
    )


def naive(valid, side, shape, value):
    """`value` gets a mask of the valid cells in one window."""
    result, (i, j), half = np.full(valid.shape, np.nan), np.indices(valid.shape), side // 2
    for y, x in np.argwhere(valid):
        reach = np.hypot(i - y, j - x) if shape == "round" else np.maximum(abs(i - y), abs(j - x))
        result[y, x] = value(valid & (reach <= half))
    return result


def formulas(matrix):
    return {
        "rao": lambda p: (p @ matrix**1.5 @ p) ** (1 / 1.5),
        "gini_simpson": lambda p: 1 - p @ p,
        "shannon": stats.entropy,
        "paired_shannon": lambda p: sum(stats.entropy([q, 1 - q]) for q in p),
        "hill": lambda p: (p**1.5).sum() ** -2,
        "richness": np.count_nonzero,
        "evenness": lambda p: (
            stats.entropy(p) / np.log(np.count_nonzero(p)) if p.max() < 1 else np.nan
        ),
    }


@pytest.mark.parametrize("source", [NINE, NINE.astype(float)], ids=["classes", "values"])
def test_nine_cells(source):
    result = sd.diversity_map(source, window=3, distances="values", alpha=[1, 2]).to_xarray()
    assert (result["rao_a1"][1, 1], result["rao_a1"][0, 0]) == pytest.approx((4 / 3, 0.375))
    assert result["rao_a2"][1, 1] == pytest.approx(1.763834207)


@pytest.mark.parametrize("shape", ["square", "round"])
@pytest.mark.parametrize("seed", range(3))
def test_classes_equal_a_naive_loop(seed, shape):
    rng = np.random.default_rng(seed)
    size = [(23, 7), (5, 57), (9, 11)][seed]
    cells = np.ma.array(rng.choice(4, size, p=[0.7, 0.1, 0.1, 0.1]), mask=rng.random(size) < 0.3)
    spots = rng.random((4, 2))
    checks = formulas(cdist(spots, spots))
    options = {
        "index": list(checks),
        "alpha": 1.5,
        "distances": cdist(spots, spots),
        "window_shape": shape,
    }
    maps = sd.diversity_map(cells, window=[3, 5], **options).to_xarray()
    for side in (3, 5):
        for name, formula in checks.items():
            expected = naive(
                ~cells.mask,
                side,
                shape,
                lambda near, f=formula: f(np.bincount(cells.data[near], minlength=4) / near.sum()),
            )
            np.testing.assert_allclose(maps[f"{name}_w{side}"], expected, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("shape", ["square", "round"])
@pytest.mark.parametrize(
    ("bands", "side", "alpha"), [(1, 3, 1), (3, 5, 1), (2, 7, 2), (2, 3, 0.7), (1, 1, 1)]
)
def test_values_equal_a_naive_loop(bands, side, alpha, shape):
    rng = np.random.default_rng(side)
    values = np.where(
        rng.random((bands, 31, 33)) < 0.1, np.nan, rng.normal(1000, 5, (bands, 31, 33))
    )
    values[:, :9, :9] = 0.1
    found = sd.diversity_map(
        xr.DataArray(values, dims=("band", "y", "x")), window=side, alpha=alpha, window_shape=shape
    )
    expected = naive(
        ~np.isnan(values).any(axis=0),
        side,
        shape,
        lambda near: (cdist(values[:, near].T, values[:, near].T) ** alpha).mean() ** (1 / alpha),
    )
    np.testing.assert_allclose(found.to_xarray()["rao"], expected, rtol=1e-8)


@pytest.mark.parametrize("shape", ["square", "round"])
def test_counts_equal_a_naive_loop(shape):
    rng = np.random.default_rng(0)
    counts = np.where(rng.random((25, 8)) < 0.2, np.nan, rng.poisson(1, (3, 25, 8)))
    found = sd.diversity_map(sd.as_counts(counts), window=5, index="shannon", window_shape=shape)
    expected = naive(
        ~np.isnan(counts[0]), 5, shape, lambda near: stats.entropy(counts[:, near].sum(axis=1))
    )
    np.testing.assert_allclose(found.to_xarray()["shannon"], expected)


def test_one_valid_cell_is_zero_unless_too_few():
    cells = np.ma.masked_equal([[1, 0, 0, 2, 3], [0, 0, 0, 2, 2]], 0)
    assert sd.diversity_map(cells).to_xarray()["rao"][0, 0] == 0
    sparse = sd.diversity_map(cells, min_valid=4 / 9).to_xarray()["rao"]
    assert sparse.notnull().values.tolist() == [[False, False, False, True, True]] * 2


def test_bands_can_be_scaled():
    values = np.random.default_rng(0).random((2, 6, 6))
    plain, stretched = (
        sd.diversity_map(
            xr.DataArray(values * np.array(factors)[:, None, None], dims=("band", "y", "x")),
            scale="standard",
        ).to_xarray()
        for factors in ([1, 1], [1, 1000])
    )
    xr.testing.assert_allclose(plain, stretched)


@pytest.mark.parametrize(
    ("path", "kind"), [(PUERTO_RICO, "classes"), (SAMPLES / "olinda_landsat7.tif", "values")]
)
def test_the_command_writes_a_tiled_file_over_the_input(tmp_path, path, kind):
    document = command_json("diversity", path, "--window", 5, "-o", tmp_path / "rao.tif")
    assert noted(document["notes"], f"hold {kind}")
    with rasterio.open(path) as source, rasterio.open(tmp_path / "rao.tif") as out:
        assert (out.transform, out.crs, out.shape) == (source.transform, source.crs, source.shape)
        assert out.descriptions == ("rao",) and out.profile["tiled"] and out.compression
        np.testing.assert_array_equal(out.read_masks(1), source.read_masks(1))
        assert np.nanmean(out.read(1)) == pytest.approx(document["table"][0]["mean"], rel=1e-5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--window", 4], "odd"),
        (["--window", 85], "limit is 84"),
        (["--min-valid", 0.5], "only with --window"),
        (["--window", 3, "--interval", "bca"], "only without --window"),
        (["--window", 3, "--treat-as", "values", "--index", "shannon"], "bin them"),
    ],
)
def test_refusals(flags, message):
    done = command("diversity", PUERTO_RICO, *flags)
    assert done.exit_code == 2 and message in done.stderr
