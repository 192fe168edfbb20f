"""How often regions are called real, on noise and on planted maps; and Zhao's two Gaussians.

python -m benchmarks.real_regions [MAPS]
"""

import sys

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import spatialdiv as sd

# Zhao's Table 29: k-means, and quadratic entropy with unit distances and with average linkage.
TABLE_29 = {
    2: (0.572, 0.712, 0.735),
    3: (0.409, 0.625, 0.674),
    4: (0.310, 0.365, 0.374),
    5: (0.241, 0.425, 0.457),
    6: (0.209, 0.497, 0.516),
    7: (0.170, 0.631, 0.678),
    8: (0.154, 0.597, 0.624),
    9: (0.140, 0.511, 0.589),
    10: (0.133, 0.487, 0.512),
}


def noise(rng: np.random.Generator) -> tuple[np.ndarray, int]:
    return rng.random((10, 10)), 4


def planted(rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """3 to 7 Voronoi regions on 15 x 15 cells; 4 variables, means of sd 2, noise of sd 0.7."""
    k, cells = rng.integers(3, 8), np.indices((15, 15)).reshape(2, -1).T
    labels = KDTree(cells[rng.choice(225, k, replace=False)]).query(cells)[1].reshape(15, 15)
    return rng.normal(0, 2, (4, k))[:, labels] + rng.normal(0, 0.7, (4, 15, 15)), int(k)


def rejections(make: object, method: str, maps: int) -> pd.Series:
    """By `p_value`. A test that has none on a map does not reject there."""
    tables = []
    for seed in range(maps):
        values, k = make(rng := np.random.default_rng(seed))
        tables.append(
            sd.homogeneity_test(values, n_regions=k, method=method, permutations=199, rng=rng).table
        )
    table = pd.concat(tables)
    return (table["p_value"] <= 0.05).groupby(table["statistic"], sort=False).mean()


def found_number(maps: int) -> pd.Series:
    hits = []
    for seed in range(maps):
        values, k = planted(rng := np.random.default_rng(seed))
        hits.append(
            sd.homogeneity_test(values, permutations=49, rng=rng).details["criteria"].idxmax() == k
        )
    return pd.DataFrame(hits).mean()


def two_gaussians(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    parts = [
        rng.multivariate_normal([mean] * 2, [[1, c], [c, 1]], 200)
        for mean, c in ((0, 0.3), (2, -0.3))
    ]
    return pd.DataFrame(np.vstack(parts), columns=["u", "v"]).assign(truth=np.repeat([0, 1], 200))


def rand_index(k: int, method: str, seed: int) -> float:
    points = two_gaussians(seed)
    return sd.adjusted_rand_index(
        sd.cluster(points, columns="u,v", n_clusters=k, method=method, scale="none"),
        points["truth"],
    )


def main(maps: int) -> None:
    def line(*cells: object) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    print(
        "| Maps | `agreement` | `okabe_u` | `okabe_chi2` | `okabe_alpha` |\n|---|--:|--:|--:|--:|"
    )
    for make, method in ((noise, "ward"), (noise, "single"), (planted, "ward")):
        line(
            f"{make.__name__.capitalize()}, {method}",
            *(f"{r:.1%}" for r in rejections(make, method, maps)),
        )
    print("\n| `rule` | Finds the planted number |\n|---|--:|")
    for rule, rate in found_number(maps).items():
        line(f"`{rule}`", f"{rate:.0%}")
    print("\n| Clusters | `kmeans` | `mqec_gini` | `mqec` |\n|--:|--:|--:|--:|")
    for k, printed in TABLE_29.items():
        means = (
            np.mean([rand_index(k, method, seed) for seed in range(20)])
            for method in ("kmeans", "mqec_gini", "mqec")
        )
        line(
            k, *(f"{ours:.2f} ({theirs:.2f})" for ours, theirs in zip(means, printed, strict=True))
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
