"""The coverage of each interval, and the size of each test of diversity.

    python -m benchmarks.coverage [SAMPLES]

Communities of 50 are drawn from the geometric model: class i of 8 has a share in proportion to
(1 - k)^i. Distances are those between the diets of Zhao's dinosaurs.
"""

import sys

import numpy as np
import pandas as pd

import spatialdiv as sd
from spatialdiv.analyzers.diversity.intervals import INTERVALS
from spatialdiv.analyzers.diversity.partition import TESTS

MODELS = (0.4, 0.6, 0.8)
_DIETS = [
    "01123233",
    "10123233",
    "11023233",
    "22202122",
    "33320211",
    "22212022",
    "33321201",
    "33321210",
]
DIETS = np.array([list(map(float, row)) for row in _DIETS])


def draw(k: float, *shape: int) -> tuple[np.ndarray, float]:
    """Counts with the class last, and the true entropy."""
    shares = (1 - k) ** np.arange(8) / ((1 - k) ** np.arange(8)).sum()
    return np.random.default_rng(0).multinomial(50, shares, shape), shares @ DIETS @ shares


def single(k: float, interval: str, samples: int) -> float:
    counts, truth = draw(k, samples)
    table = sd.diversity(sd.as_counts(counts.T), distances=DIETS, interval=interval).table
    return ((table["lower"] <= truth) & (truth <= table["upper"])).mean()


def difference(k: float, interval: str, samples: int) -> float:
    """Against k = 0.6. Each call of 20 units gives 10 independent pairs."""
    (first, high), (second, low) = draw(k, 2, samples // 10, 10), draw(0.6, 2, samples // 10, 10)
    tables = pd.concat(
        sd.compare_diversity(
            sd.as_counts(np.vstack(both).T),
            distances=DIETS,
            interval=interval,
            resamples=999,
            rng=seed,
        ).table
        for seed, both in enumerate(zip(first[0], second[1], strict=True))
    ).dropna(subset="b")
    first_cell, second_cell = (tables[end].str.removeprefix("c").astype(int) for end in "ab")
    table = tables[second_cell - first_cell == 10]
    return ((table["lower"] <= high - low) & (high - low <= table["upper"])).mean()


def sizes(k: float, test: str, samples: int) -> tuple[float, float]:
    """How often four like communities seem to differ: by the test, and by Nayak's."""
    draws = 199 if test in ("permutation", "bootstrap") else None
    p = [
        sd.anodiv(
            sd.as_counts(counts.T),
            distances=DIETS,
            test=test,
            pairwise=False,
            permutations=draws,
            rng=seed,
        ).table["p_upper"][2:4]
        for seed, counts in enumerate(draw(k, samples, 4)[0])
    ]
    return tuple((np.array(p) <= 0.05).mean(axis=0))


def item_sizes(samples: int) -> pd.Series:
    """100 plots. Items are correlated within each set, and the sets are independent."""
    tables = []
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        leaning = rng.normal(size=(100, 2, 1)) + rng.normal(size=(100, 2, 3))
        items = pd.DataFrame((leaning > [0, 0.5, 1]).reshape(100, 6), columns=list("abcxyz"))
        tables.append(
            sd.multiresponse_test(
                items, rows="a,b,c", columns="x,y,z", resamples=199, rng=rng
            ).table[:5]
        )
    table = pd.concat(tables)
    return (table["p_value"] <= 0.05).groupby(table["statistic"], sort=False).mean()


def main(samples: int) -> None:
    def line(name: str, values: list[float]) -> None:
        print(f"| `{name}` | " + " | ".join(f"{value:.1%}" for value in values) + " |", flush=True)

    heads = [f"k = {k}" for k in MODELS]
    print(
        "| Interval | "
        + " | ".join([*heads, *(f"{h} less 0.6" for h in heads)])
        + " |\n|---|"
        + "--:|" * 6
    )
    for interval in INTERVALS:
        line(
            interval,
            [cover(k, interval, samples) for cover in (single, difference) for k in MODELS],
        )
    print("\n| Test of the between part | " + " | ".join(heads) + " |\n|---|" + "--:|" * 3)
    for test in TESTS:
        rates = np.array([sizes(k, test, samples) for k in MODELS])
        line(test, rates[:, 0])
    line("nayak", rates[:, 1])
    print("\n| Test of two sets of items | Rejects |\n|---|--:|")
    for name, rate in item_sizes(samples).items():
        line(name, [rate])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
