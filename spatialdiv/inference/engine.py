"""Test pair statistics: exact moments, then the cheapest p-value that can be trusted."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import prod, sqrt
from typing import Any

import numpy as np

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.inference.enumeration import all_pair_tables
from spatialdiv.inference.moments import Moments, means_of, pair_moments
from spatialdiv.inference.pair_sums import PairSums, pair_sums
from spatialdiv.inference.population import Null, PairStatistic, Population, reading_matrix
from spatialdiv.inference.resampling import Resampling, Tally
from spatialdiv.inference.simulation import simulated_tables
from spatialdiv.inference.tails import (
    BEYOND_SIMULATION,
    Outcome,
    bounded_tails,
    clumped_tails,
    curve_tails,
    near_the_end,
)
from spatialdiv.inference.weights import PlaceWeights
from spatialdiv.tiling import Tiled

Problem = tuple[PlaceWeights, Population, Null]
REFERENCES = ("pearson3", "normal", "chebyshev")

# Where the Pearson III curve is trusted. benchmarks/false_alarms.py measures the result.
_MOST_SKEWNESS = 0.7
_FEWEST_STEPS = 2.0
_FEWEST_IN_CLASS = 5
_FEWEST_INDIVIDUALS = 20


class PairTest:
    """One population under one null. Analyzers supply the weights and the statistics."""

    def __init__(
        self, sums: PairSums, null: Null, problem: Callable[[], Problem], n_places: int = 0
    ) -> None:
        """`problem` gives the whole map, and is called only if that must be simulated."""
        self._sums, self._null, self._problem, self._n_places = sums, null, problem, n_places
        self._individuals = int(sums.class_sizes.sum())
        self._places = means_of(sums.places[:8], sums.places[8], -1 if null.areas is None else 0)
        self._lattice = _common_step(sums.weights)
        self._moments: dict[tuple[object, ...], Moments] = {}

    @classmethod
    def of(cls, weights: PlaceWeights, population: Population, null: Null) -> "PairTest":
        """For a map that is in memory."""
        sums = pair_sums(weights, population, null.areas)
        return cls(sums, null, lambda: (weights, population, null), prod(weights.shape))

    @classmethod
    def of_labels(
        cls, weights: Any, codes: Array | Tiled[Array], sums: PairSums, null: Null
    ) -> "PairTest":
        def problem() -> Problem:
            labels = codes.whole() if isinstance(codes, Tiled) else codes
            return weights, Population(sums.class_sizes.size, labels=labels), null

        return cls(sums, null, problem, prod(weights.shape))

    def moments(self, statistic: PairStatistic) -> Moments:
        """The exact mean, variance and third central moment."""
        sizes, null = self._sums.class_sizes, self._null
        # Many rare classes have the same size, and so the same moments.
        held = statistic.groups if null.shares else tuple(sorted(statistic.pooled(sizes)))
        key = (held, statistic.across, statistic.within)
        if key not in self._moments:
            classes = statistic.shape_means(sizes, null)
            self._moments[key] = pair_moments(self._places, classes, self._individuals)
        return self._moments[key]

    def run(
        self, statistics: list[PairStatistic], resampling: Resampling, reference: str | None = None
    ) -> list[Outcome]:
        """Test each statistic. A `reference` curve, if named, is used whether it fits or not."""
        table = self._sums.table
        reader = reading_matrix(statistics, self._sums.class_sizes.size)
        observed = reader @ table.ravel()
        automatic = reference is None and resampling.permutations is None
        outcomes, doubtful = [], []
        for index, statistic in enumerate(statistics):
            outcome = self._from_curve(statistic, float(observed[index]), reference)
            if outcome.variance > 0 and automatic:
                outcome, trusted = self._checked(statistic, outcome)
                if not trusted:
                    doubtful.append(index)
            elif outcome.variance > 0 and resampling.permutations:
                doubtful.append(index)
            outcomes.append(outcome)
        if doubtful:
            chosen = [statistics[index] for index in doubtful]
            tails, method = self._resampled(chosen, table, resampling)
            for index, (lower, upper) in zip(doubtful, tails.T.tolist(), strict=True):
                outcomes[index] = replace(
                    outcomes[index], p_lower=lower, p_upper=upper, method=method
                )
        return outcomes

    def _step(self, statistic: PairStatistic) -> float:
        """The gap between the values that the statistic can take, or 0 if there is no such gap."""
        sizes = {abs(weight) for weight in (statistic.across, statistic.within) if weight}
        return 2 * self._lattice * float(sizes.pop()) if len(sizes) == 1 else 0.0

    def _from_curve(
        self, statistic: PairStatistic, observed: float, reference: str | None
    ) -> Outcome:
        moments = self.moments(statistic)
        outcome = Outcome(observed, float(moments.mean), float(moments.variance), moments.skewness)
        if outcome.variance == 0:
            return replace(outcome, p_lower=1.0, p_upper=1.0, method="constant")
        if reference == "chebyshev":
            lower, upper = bounded_tails(outcome.z, one_sided=False)
        elif reference == "normal":
            lower, upper = curve_tails(outcome.z, 0.0, 0.0)
        else:
            half_step = self._step(statistic) / 2 / sqrt(outcome.variance)
            lower, upper = curve_tails(outcome.z, outcome.skewness, half_step)
        return replace(outcome, p_lower=lower, p_upper=upper, method=reference or "pearson3")

    def _checked(self, statistic: PairStatistic, outcome: Outcome) -> tuple[Outcome, bool]:
        """The outcome to keep and whether it can be trusted, or else must be resampled."""
        if not self._curve_fits(statistic, outcome):
            tails, method = bounded_tails(outcome.z, one_sided=True), "cantelli"
        elif near_the_end(outcome):
            # The curve stops short on one side. The normal tail is the heavier one there.
            tails, method = curve_tails(outcome.z, 0.0, 0.0), "normal"
        else:
            return outcome, True
        bounded = replace(outcome, p_lower=tails[0], p_upper=tails[1], method=method)
        if min(tails) < BEYOND_SIMULATION or self._n_places <= limits.WHOLE_CELLS:
            return bounded, min(tails) < BEYOND_SIMULATION
        # Too large to simulate. A rare count is then a sum of a few small clumps.
        step = self._step(statistic)
        if step and outcome.expected > 0 and outcome.variance >= 0.9 * step * outcome.expected:
            lower, upper = clumped_tails(outcome.rescaled(1 / step))
            bounded = replace(outcome, p_lower=lower, p_upper=upper, method="negative binomial")
        return bounded, True

    def _curve_fits(self, statistic: PairStatistic, outcome: Outcome) -> bool:
        individuals, pooled = self._individuals, statistic.pooled(self._sums.class_sizes)
        # One or two groups hang on the smaller; a sum over all classes, on all but the largest.
        fewest = min(pooled) if len(pooled) <= 2 else individuals
        if statistic.across == statistic.within:
            fewest = individuals
        elif self._null.areas is None:
            fewest = min(fewest, individuals - max(pooled))
        steps = _FEWEST_STEPS
        if statistic.across and self._sums.class_sizes.size == 2 and self._evenly_linked():
            steps *= 3  # Unlike links then come mostly in twos.
        return (
            individuals >= _FEWEST_INDIVIDUALS
            and fewest >= _FEWEST_IN_CLASS
            and abs(outcome.skewness) <= _MOST_SKEWNESS
            and sqrt(outcome.variance) >= steps * self._step(statistic)
        )

    def _evenly_linked(self) -> bool:
        """Whether nearly every individual has the same summed weight to the others."""
        others, places = self._individuals - 1, self._places
        square = others * ((others - 1) * places["wedge"] + places["double"])
        return bool(square - (others * places["edge"]) ** 2 < Fraction(self._lattice) ** 2 / 4)

    def _resampled(
        self, statistics: list[PairStatistic], table: Array, resampling: Resampling
    ) -> tuple[Array, str]:
        reader = reading_matrix(statistics, self._sums.class_sizes.size)
        observed, total = reader @ table.ravel(), float(table.sum())
        largest = np.array([max(abs(float(s.across)), abs(float(s.within))) for s in statistics])
        # Sums in another order differ by rounding, and must still count as ties.
        tally = Tally(observed, 1e-13 * max(abs(total), float(np.abs(table).max())) * largest)
        problem = self._problem()
        tables = None if resampling.permutations else all_pair_tables(*problem)
        if tables is not None:
            tally.add(tables.reshape(len(tables), -1) @ reader.T)
            return tally.shares(), "enumeration"
        for tables in simulated_tables(*problem, statistics, total, resampling):
            tally.add(tables.reshape(len(tables), -1) @ reader.T)
        return tally.tails(), tally.method


def _common_step(values: Array) -> float:
    """The largest number of which every weight is a small multiple, or 0."""
    for parts in (1, 2) if values.size else ():
        multiples = values / values[0] * parts
        if multiples[-1] < 1e4 and np.abs(multiples - np.round(multiples)).max() <= 1e-9:
            return float(values[0] / parts)
    return 0.0
