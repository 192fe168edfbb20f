"""Exact tails for a few draws from a large urn."""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.tails import SMALLEST_P


def hypergeometric_tails(
    found: Array, population: int, marked: Array, draws: Array
) -> tuple[Array, Array]:
    """P(X <= found) and P(X >= found), for the marked ones among draws without replacement.

    scipy's take time in proportion to the population, which here may be a whole raster.
    """
    lower, upper = np.empty((2, found.size))
    urns, urn = np.unique(marked * (int(draws.max(initial=0)) + 1) + draws, return_inverse=True)
    order = np.argsort(urn, kind="stable")
    for cases in np.split(order, np.flatnonzero(np.diff(urn[order])) + 1) if urns.size else ():
        good, n = int(marked[cases[0]]), int(draws[cases[0]])
        least = max(0, n - (population - good))
        k = np.arange(least, min(n, good), dtype=float)
        ratios = (good - k) * (n - k) / ((k + 1) * (population - good - n + k + 1))
        logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
        lower[cases] = np.cumsum(chances)[found[cases] - least]
        upper[cases] = np.cumsum(chances[::-1])[::-1][found[cases] - least]
    return np.clip(lower, SMALLEST_P, 1), np.clip(upper, SMALLEST_P, 1)
