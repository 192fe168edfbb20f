"""Diversity in moving windows."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
import xarray as xr
from skimage.filters import rank

import spatialdiv as sd
from benchmarks.timing import Measure, beside


def _map(source: object, **options: object) -> np.ndarray:
    (values,) = sd.diversity_map(source, **options).layer.fields.values()
    return values


def class_windows() -> Iterator[Measure]:
    rng = np.random.default_rng(0)
    cells, spots = rng.integers(16, size=(2000, 2000), dtype=np.uint8), rng.random((16, 3))
    distances = np.linalg.norm(spots[:, None] - spots, axis=2)
    for side in (9, 51):
        peer = partial(rank.entropy, cells, np.ones((side, side), bool))
        shares = np.bincount(cells[:side, :side].ravel(), minlength=16) / side**2
        yield beside(
            f"Rao map, 2,000 x 2,000, 16 classes, window {side}",
            "scikit-image rank.entropy",
            15,
            partial(_map, cells, window=side, distances=distances),
            peer,
            lambda ours, _, p=shares, at=side // 2: np.isclose(ours[at, at], p @ distances @ p),
        )
        yield beside(
            f"Shannon map, the same, window {side}",
            "scikit-image rank.entropy",
            10,
            partial(_map, cells, window=side, index="shannon"),
            peer,
            lambda ours, bits: np.allclose(ours / np.log(2), bits),
        )


@numba.njit(parallel=True)
def _all_pairs(pixels: np.ndarray, half: int) -> np.ndarray:
    rows, columns, bands = pixels.shape
    result = np.empty((rows, columns))
    for y in numba.prange(rows):
        for x in range(columns):
            block = pixels[max(y - half, 0) : y + half + 1, max(x - half, 0) : x + half + 1]
            members, total = block.copy().reshape(-1, bands), 0.0
            for a in range(len(members)):
                for b in range(a):
                    square = 0.0
                    for band in range(bands):
                        square += (members[a, band] - members[b, band]) ** 2
                    total += np.sqrt(square)
            result[y, x] = 2 * total / len(members) ** 2
    return result


def value_windows() -> Iterator[Measure]:
    pixels = np.random.default_rng(0).random((500, 500, 6))
    yield beside(
        "Rao map, 500 x 500, 6 float bands, window 9",
        "a threaded numba loop over all pairs",
        5,
        partial(_map, xr.DataArray(pixels, dims=("y", "x", "band")), window=9),
        partial(_all_pairs, pixels, 4),
        np.allclose,
    )


CASES = (class_windows, value_windows)
