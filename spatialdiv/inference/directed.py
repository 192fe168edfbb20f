"""Exposure under a kernel: a pair statistic whose weight from u to v is K[u, v] / (K n)[u].

That weight is not symmetric, so the shapes of `moments` do not apply. The mean and variance still
have closed forms. The tails are simulated.
"""

from dataclasses import replace
from fractions import Fraction
from math import perm
from typing import Protocol

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.resampling import Resampling, Tally
from spatialdiv.inference.simulation import COUNT_COST, random_counts
from spatialdiv.inference.tails import BEYOND_SIMULATION, Outcome, bounded_tails, curve_tails


class Smoother(Protocol):
    """A symmetric kernel between places, with 1 on its diagonal."""

    @property
    def cost(self) -> float:
        """About how many nanoseconds one value takes."""

    def dot(self, values: Array, power: int = 1) -> Array:
        """The elementwise power of the kernel, times values whose last axis is the places."""


class DirectedTest:
    """Counts (class, place) under relabelling. No place may be empty."""

    def __init__(self, smoother: Smoother, counts: Array) -> None:
        self._smoother, self._counts = smoother, counts
        self._people, self._sizes = counts.sum(axis=0), counts.sum(axis=1)
        self._own = 1 / smoother.dot(self._people)

    def table(self, counts: Array | None = None) -> Array:
        """For classes a and b, the sum over the a's of the share of b around each."""
        counts = self._counts if counts is None else counts
        return np.asarray((counts * self._own) @ self._smoother.dot(counts).swapaxes(-1, -2))

    def run(
        self, pairs: list[tuple[int, int | None]], resampling: Resampling, reference: str | None
    ) -> list[Outcome]:
        """Test the table's entries (a, b) for a != b. A b of None stands for all but a."""
        observed, sums = self._read(self.table(), pairs), self._sums()
        outcomes = []
        for (a, b), value in zip(pairs, observed.tolist(), strict=True):
            others = self._sizes.sum() - self._sizes[a] if b is None else self._sizes[b]
            moments = _moments(sums, int(self._sizes[a]), int(others), int(self._sizes.sum()))
            outcomes.append(_unsimulated(Outcome(value, *moments), resampling, reference))
        doubtful = [index for index, outcome in enumerate(outcomes) if outcome.method is None]
        if not doubtful:
            return outcomes
        tally = Tally(observed, 1e-11 * observed.max())
        mean, third = np.array([outcome.expected for outcome in outcomes]), np.zeros(len(pairs))

        def draw(count: int, rng: np.random.Generator) -> Array:
            counts = random_counts(self._people, self._sizes.astype(np.int64), count, rng)
            return self._read(self.table(counts), pairs)

        size = self._counts.size
        for values in resampling.batches(draw, size * (COUNT_COST + self._smoother.cost), 4 * size):
            tally.add(values)
            third += ((values - mean) ** 3).sum(axis=0)
        for index in doubtful:
            lower, upper = tally.tails()[:, index].tolist()
            skewness = third[index] / tally.draws / outcomes[index].variance ** 1.5
            outcomes[index] = replace(
                outcomes[index],
                skewness=skewness,
                p_lower=lower,
                p_upper=upper,
                method=tally.method,
            )
        return outcomes

    @staticmethod
    def _read(table: Array, pairs: list[tuple[int, int | None]]) -> Array:
        entries = [
            table[..., a, :].sum(axis=-1) - table[..., a, a] if b is None else table[..., a, b]
            for a, b in pairs
        ]
        return np.stack(entries, axis=-1)

    def _sums(self) -> list[Fraction]:
        """Over distinct individuals: the weights, their squares, their products with the way
        back, and the products of what leaves and what reaches each individual."""
        n, own, dot = self._people, self._own, self._smoother.dot
        out, into = 1 - own, dot(n * own) - own
        terms = (
            out,
            own * own * (dot(n, 2) - 1),
            own * (dot(n * own, 2) - own),
            out * out,
            into * into,
            out * into,
        )
        return [Fraction(float((n * term).sum())) for term in terms]


def _moments(sums: list[Fraction], a: int, b: int, n: int) -> tuple[float, float]:
    total, squares, returns, out, into, through = sums

    def chance(from_a: int, from_b: int) -> Fraction:
        return Fraction(perm(a, from_a) * perm(b, from_b), perm(n, from_a + from_b) or 1)

    apart = total**2 + squares + returns - out - into - 2 * through
    mean = total * chance(1, 1)
    variance = (
        squares * chance(1, 1)
        + (out - squares) * chance(1, 2)
        + (into - squares) * chance(2, 1)
        + apart * chance(2, 2)
        - mean**2
    )
    noise = 1e-13 * float(squares + out + into) * float(chance(1, 1))
    return float(mean), float(variance) if variance > noise else 0.0


def _unsimulated(outcome: Outcome, resampling: Resampling, reference: str | None) -> Outcome:
    """With its tails if they need no simulation, and otherwise as it is."""
    if outcome.variance == 0:
        tails, method = (1.0, 1.0), "constant"
    elif resampling.permutations:
        return outcome
    elif reference == "chebyshev":
        tails, method = bounded_tails(outcome.z, one_sided=False), reference
    elif reference == "normal" or resampling.permutations == 0:
        tails, method = curve_tails(outcome.z, 0, 0), "normal"
    else:
        tails, method = bounded_tails(outcome.z, one_sided=True), "cantelli"
        if min(tails) >= BEYOND_SIMULATION:
            return outcome
    return replace(outcome, p_lower=tails[0], p_upper=tails[1], method=method)
