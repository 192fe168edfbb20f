"""David's weights between cells: the number of blocks that hold both."""

from functools import reduce
from itertools import product

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.stencil import StencilWeights, Step
from spatialdiv.model.counts import Counts
from spatialdiv.model.layer import Layer


def block_weights(shape: tuple[int, ...], diagonals: bool) -> StencilWeights:
    """A block is two cells long on each axis that has two.

    Along one axis, two adjacent cells share one block. A cell shares two with itself, or one at
    the edge. The weight is the product over the axes.
    """
    own = [np.minimum(np.arange(size), np.arange(size)[::-1]).clip(0, 1) + 1.0 for size in shape]
    steps = {}
    for offset in product(*((-1, 0, 1) if size > 1 else (0,) for size in shape)):
        moves = sum(map(abs, offset))
        if moves == 1 or (moves and diagonals):
            factors = (np.ones(f.size) if move else f for move, f in zip(offset, own, strict=True))
            steps[offset] = Step(1.0, None if moves == len(shape) else tuple(factors))
    return StencilWeights(shape, steps, diagonal=reduce(np.multiply.outer, own))


def local_scores(counts: Counts, weights: StencilWeights) -> Layer:
    """The pairs that start in each cell. Over the map they add up to the scores."""

    def pairs(values: Array) -> Array:
        return np.asarray(values * (weights.dot(values) + weights.diagonal * (values - 1)))

    own = {f"score_{name}": pairs(v) for name, v in zip(counts.names, counts.values, strict=True)}
    total, within = pairs(counts.totals), sum(own.values())
    sizes = counts.class_totals
    expected = total * (sizes @ (sizes - 1)) / (sizes.sum() * (sizes.sum() - 1))
    fields = {
        "count": counts.totals.astype(np.int64),
        "total": total,
        "within": within,
        "between": total - within,
        "expected": expected,
        "excess": within - expected,
        **{f"n_{name}": values for name, values in counts.layer().fields.items()},
        **own,
    }
    return Layer(counts.places, counts.inside, fields)
