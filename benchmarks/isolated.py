"""The test of isolated sites."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import spatialdiv as sd
from benchmarks.timing import Measure, beside, growth


def _planting(side: int) -> np.ma.MaskedArray:
    draws = np.random.default_rng(0).random((2, side, side), np.float32)
    return np.ma.array((draws[0] < 0.1).astype(np.uint8), mask=draws[1] < 0.05)


def _shuffled_counts(sites: np.ma.MaskedArray) -> np.ndarray:
    rng, occupied, statuses = np.random.default_rng(0), ~sites.mask, sites.compressed() == 1
    padded, counts = np.zeros(np.add(sites.shape, 2), bool), []
    for _ in range(1000):  # The first is the map itself.
        padded[1:-1, 1:-1][occupied] = statuses
        rows = padded[:-2] | padded[1:-1] | padded[2:]
        counts.append(np.count_nonzero(occupied & ~(rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:])))
        rng.shuffle(statuses)
    return np.array(counts)


def isolated_sites() -> Iterator[Measure]:
    sites = _planting(1000)

    def agree(ours: sd.Result, counts: np.ndarray) -> bool:
        row, drawn = ours.table.iloc[0], counts[1:]
        close = abs(drawn.mean() - row["expected"]) < 4 * (row["variance"] / 999) ** 0.5
        return (
            close and row["observed"] == counts[0] and abs(drawn.var() / row["variance"] - 1) < 0.2
        )

    run = partial(sd.isolated_sites, sites, affected=1)
    yield beside(
        "Isolated sites, a million with 5% gaps",
        "999 numpy shuffles",
        50,
        run,
        partial(_shuffled_counts, sites),
        agree,
    )
    yield from growth(
        "Isolated sites, ten million", run, partial(sd.isolated_sites, _planting(3163), affected=1)
    )


CASES = (isolated_sites,)
