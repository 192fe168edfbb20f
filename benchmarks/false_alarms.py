"""How often the default tests reject at 5% on random maps.

    python -m benchmarks.false_alarms [MAPS [WORD]]

Each scene draws maps from one null, and every row of its table is a test. WORD picks the scenes
whose name has it. The exit status is 1 if any test rejects more than 6.5%.
"""

import sys
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd

import spatialdiv as sd
from benchmarks.maps import voronoi

LIMIT = 0.065
Scene = Callable[[np.random.Generator], sd.Result]


def shuffled_cells(
    sizes: tuple[int, ...], side: int, kind: str, rng: np.random.Generator, **options: object
) -> sd.Result:
    cells = rng.permutation(np.repeat(np.arange(len(sizes)), sizes)).reshape(side, side)
    return sd.join_counts(cells, neighbors=kind, rng=rng, **options)


def free_cells(shares: tuple[float, ...], known: bool, rng: np.random.Generator) -> sd.Result:
    cells = rng.choice(len(shares), (20, 20), p=shares)
    given = known and np.unique(cells).size == len(shares)
    return sd.join_counts(
        cells, neighbors="rook", null="free", shares=shares if given else None, rng=rng
    )


@cache
def _polygons(kind: str) -> sd.Neighbors:
    return sd.neighbors(voronoi(100), kind, **({"bandwidth": 20_000} if kind == "kernel" else {}))


def shuffled_polygons(kind: str, rng: np.random.Generator) -> sd.Result:
    labels = rng.permutation(np.repeat([0, 1, 2], [60, 34, 6]))
    return sd.join_counts(labels, neighbors=_polygons(kind).sparse, rng=rng)


def scattered(
    sizes: tuple[int, ...], shape: tuple[int, ...], rng: np.random.Generator
) -> sd.Result:
    counts = rng.multinomial(sizes, np.full(np.prod(shape), 1 / np.prod(shape)))
    return sd.join_scores(sd.as_counts(counts.reshape(-1, *shape)), null="scatter", rng=rng)


def on_patchy_ground(sizes: tuple[int, ...], rng: np.random.Generator) -> sd.Result:
    ground = np.kron(rng.gamma(0.5, size=(4, 5)), np.ones((2, 2))).ravel()
    counts = rng.multinomial(sizes, ground / ground.sum())
    return sd.join_scores(sd.as_counts(counts.reshape(-1, 8, 10)), null="relabel", rng=rng)


def assigned(
    units: int, size: int, shares: tuple[float, ...], rng: np.random.Generator
) -> sd.Result:
    people = np.random.default_rng(0).poisson(size, units) + 1
    return sd.exposure(sd.as_counts(rng.multinomial(people, shares).T), rng=rng)


def orchard(incidence: float, rng: np.random.Generator) -> sd.Result:
    rows, columns = rng.integers(15, 26, 2)
    occupied = rng.random((rows, columns)) > 0.05
    sites = np.full(occupied.shape, np.nan)
    sites[occupied] = rng.permutation(occupied.sum()) < incidence * occupied.sum()
    return sd.isolated_sites(sites, affected=1, rng=rng)


SCENES: dict[str, Scene] = {
    "Joins, relabel: 20 x 20 rook, classes of 200 and 200": partial(
        shuffled_cells, (200, 200), 20, "rook"
    ),
    "Joins, relabel: 20 x 20 queen, 300, 77, 20 and 3": partial(
        shuffled_cells, (300, 77, 20, 3), 20, "queen"
    ),
    "Joins, relabel: 10 x 10 rook torus, 88 and 12": partial(
        shuffled_cells, (88, 12), 10, "rook", torus=True
    ),
    "Joins, relabel: 100 polygons, 60, 34 and 6": partial(shuffled_polygons, "queen"),
    "Joins, relabel: the same with kernel weights": partial(shuffled_polygons, "kernel"),
    "Joins, free: known shares 0.7, 0.27, 0.03": partial(free_cells, (0.7, 0.27, 0.03), True),
    "Joins, free: the same, taken from the map": partial(free_cells, (0.7, 0.27, 0.03), False),
    "Scores, scatter: 8 x 10, 86 and 36": partial(scattered, (86, 36), (8, 10)),
    "Scores, scatter: 8 x 10, 70, 8 and 2": partial(scattered, (70, 8, 2), (8, 10)),
    "Scores, scatter: a line of 40, 30 and 20": partial(scattered, (30, 20), (40,)),
    "Scores, relabel: patchy ground, 86 and 36": partial(on_patchy_ground, (86, 36)),
    "Scores, relabel: patchy ground, 100, 10 and 3": partial(on_patchy_ground, (100, 10, 3)),
    "Exposure: 100 tracts of 3,000, shares 0.7, 0.299, 0.001": partial(
        assigned, 100, 3000, (0.7, 0.299, 0.001)
    ),
    "Exposure: 60 classrooms of 20, shares 0.9, 0.1": partial(assigned, 60, 20, (0.9, 0.1)),
    **{
        f"Isolated sites: 15 to 25 a side, 5% gaps, {share:.0%} affected": partial(orchard, share)
        for share in (0.02, 0.1, 0.5)
    },
}


def rejection_rates(scene: Scene, maps: int) -> pd.Series:
    """The share of maps on which each test rejects."""
    tables = pd.concat(scene(np.random.default_rng(seed)).table for seed in range(maps))
    tables = tables.dropna(subset="p_value")
    tests = [tables[column].fillna("") for column in ("statistic", "a", "b")]
    return (tables["p_value"] <= 0.05).groupby(tests).sum() / maps


def main(maps: int, word: str) -> int:
    print("| Random maps | Tests | Mean rate | Highest rate |\n|---|--:|--:|--:|")
    highest = 0.0
    for name in (name for name in SCENES if word in name):
        rates = rejection_rates(SCENES[name], maps)
        print(f"| {name} | {len(rates)} | {rates.mean():.1%} | {rates.max():.1%} |", flush=True)
        highest = max(highest, rates.max())
    return int(highest > LIMIT)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 2000, "".join(sys.argv[2:3])))
