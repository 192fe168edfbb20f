"""Tests of statistics that have no exact moments, against their simulated values."""

import numpy as np
from scipy import special

from spatialdiv._arrays import Array
from spatialdiv.inference.resampling import Tally
from spatialdiv.inference.tails import SMALLEST_P, Outcome


def simulated_outcomes(
    observed: Array, draws: Array, method: str = "permutation", *, by_curve: bool = False
) -> list[Outcome]:
    """`draws` has a row for each draw. `by_curve` takes the tails from Student's t, for a
    statistic that is near normal and was too costly to draw often."""
    outcomes = []
    for value, line in zip(observed.tolist(), draws.T, strict=True):
        line = line[np.isfinite(line)]
        if not line.size or not np.isfinite(value):
            outcomes.append(Outcome(value))
            continue
        tie = 1e-11 * max(abs(value), float(np.abs(line).max())) + 1e-14
        tally = Tally(np.array([value]), tie)
        tally.add(line[:, None])
        (lower, upper), label = tally.tails().ravel().tolist(), f"{method} ({line.size})"
        mean, variance, skewness = float(line.mean()), 0.0, np.nan
        if np.ptp(line) > tie:
            variance = float(line.var(ddof=1))
            skewness = float(((line - mean) ** 3).mean() / line.var() ** 1.5)
        if by_curve and variance:
            t = (value - mean) / np.sqrt(variance * (1 + 1 / line.size))
            lower, upper = np.maximum(special.stdtr(line.size - 1, [t, -t]), SMALLEST_P).tolist()
            label = f"t ({line.size} draws)"
        outcomes.append(Outcome(value, mean, variance, skewness, lower, upper, label))
    return outcomes
