"""The tests that pathologists report beside isolation: joins, direction, and spread."""

from fractions import Fraction
from math import nan

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.adjacency.stencils import named_stencil
from spatialdiv.analyzers.isolated.layers import Survey
from spatialdiv.inference.engine import PairTest
from spatialdiv.inference.hypergeometric import hypergeometric_tails
from spatialdiv.inference.pair_sums import PairSums, gathered, gathered_labels
from spatialdiv.inference.population import Null, PairStatistic
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.stencil import StencilWeights, Step
from spatialdiv.inference.tails import Outcome
from spatialdiv.inference.weights import PlaceWeights
from spatialdiv.model.grid import Grid
from spatialdiv.tiling import Tile, stacked


def directions(links: Neighbors) -> dict[str, StencilWeights]:
    """The nearest neighbours along the rows and across them, if the sites have both."""
    grid = links.places
    if not isinstance(grid, Grid) or len(grid.shape) != 2 or min(grid.shape) < 2:
        return {}
    triangular = links.kind == "hex" or getattr(grid, "triangular", False)
    torus = bool(getattr(links.weights, "torus", False))
    steps = named_stencil(grid, "hex" if triangular else "rook", 1, False, torus).steps
    return {
        name: StencilWeights(
            grid.shape, {o: s for o, s in steps.items() if bool(o[0]) == across}, torus
        )
        for name, across in (("along", False), ("across", True))
    }


def joins_test(
    weights: PlaceWeights,
    survey: Survey,
    null: Null,
    resampling: Resampling,
    sums: PairSums | None = None,
) -> Outcome:
    """The joins between affected sites."""
    test = PairTest.of_labels(weights, survey.states, sums or state_sums(weights, survey), null)
    return test.run([PairStatistic.of_pair(1, 1, Fraction(1, 2))], resampling)[0]


def state_sums(weights: PlaceWeights, survey: Survey) -> PairSums:
    return gathered_labels(survey.states, 2, weights)


def contrast(along: StencilWeights, across: StencilWeights, ratio: float) -> StencilWeights:
    """Links along the rows, less `ratio` times those across them."""
    against = {offset: Step(-ratio, step.factors) for offset, step in across.steps.items()}
    return StencilWeights(along.shape, along.steps | against, along.torus)


def _spread_counts(weights: PlaceWeights, states: Array, core: Tile | None) -> Array:
    before, after = states
    at_risk, near, new = (before == 0) & (after >= 0), weights.dot(before == 1) > 0, after == 1
    recovered = (before == 1) & (after == 0)
    kinds = at_risk, at_risk & near, at_risk & new, at_risk & near & new, recovered
    return np.array([np.count_nonzero(sites[core.index] if core else sites) for sites in kinds])


def spread_test(weights: PlaceWeights, before: Survey, after: Survey, notes: list[str]) -> Outcome:
    """New cases beside an old one. Shuffled among the sites at risk, they are hypergeometric."""
    states = stacked([before.states, after.states])
    n, exposed, new, seen, recovered = gathered(states, weights, _spread_counts, 1).tolist()
    if recovered:
        notes.append("Some sites recover between dates. They are at risk again from then on.")
    product = exposed * (n - exposed) * new * (n - new)
    if not product:
        return Outcome(seen, seen, 0.0, nan, 1.0, 1.0, "constant")
    skewness = (n - 2 * exposed) * (n - 2 * new) * ((n - 1) / product) ** 0.5 / max(n - 2, 1)
    lower, upper = hypergeometric_tails(np.array([seen]), n, np.array([exposed]), np.array([new]))
    variance = product / (n * n * (n - 1))
    return Outcome(
        seen, new * exposed / n, variance, skewness, lower[0], upper[0], "hypergeometric"
    )
