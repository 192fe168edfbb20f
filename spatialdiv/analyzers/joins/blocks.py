"""David's weights between cells: the number of blocks that hold both."""

from dataclasses import replace
from functools import partial, reduce
from itertools import product

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.engine import PairTest, Problem
from spatialdiv.inference.pair_sums import PairSums, pair_sums
from spatialdiv.inference.population import Null, Population
from spatialdiv.inference.stencil import StencilWeights, Step
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.tiled_layer import TiledLayer, cropped
from spatialdiv.tiling import Tile


def block_weights(
    shape: tuple[int, ...], diagonals: bool, tile: Tile | None = None
) -> StencilWeights:
    """A block is two cells long on each axis that has two.

    Along one axis, two adjacent cells share one block. A cell shares two with itself, or one at
    the edge. The weight is the product over the axes.
    """
    own = [np.minimum(np.arange(size), np.arange(size)[::-1]).clip(0, 1) + 1.0 for size in shape]
    own = own if tile is None else [own[0][tile.rows], own[1][tile.columns]]
    steps = {}
    for offset in product(*((-1, 0, 1) if size > 1 else (0,) for size in shape)):
        moves = sum(map(abs, offset))
        if moves == 1 or (moves and diagonals):
            factors = (np.ones(f.size) if move else f for move, f in zip(offset, own, strict=True))
            steps[offset] = Step(1.0, None if moves == len(shape) else tuple(factors))
    return StencilWeights(
        tile.shape if tile else shape, steps, diagonal=reduce(np.multiply.outer, own)
    )


def block_test(counts: Counts, diagonals: bool, scatter: bool, null: Null) -> PairTest:
    """`null` has no areas yet."""
    shape = counts.places.shape

    def problem() -> Problem:
        population = Population(len(counts.names), counts=counts.values)
        return (
            block_weights(shape, diagonals),
            population,
            replace(null, areas=counts.areas() if scatter else None),
        )

    if counts.tiles is None:
        return PairTest.of(*problem())
    sums = counts.tiles.around(partial(_tile_sums, shape, diagonals, scatter), 2).total("Scoring")
    return PairTest(
        sums, replace(null, areas=np.ones(1) if scatter else None), problem, counts.places.size
    )


def _tile_sums(
    shape: tuple[int, ...], diagonals: bool, scatter: bool, counts: Counts, outer: Tile, core: Tile
) -> PairSums:
    population = Population(len(counts.names), counts=counts.values)
    return pair_sums(
        block_weights(shape, diagonals, outer),
        population,
        counts.areas() if scatter else None,
        core,
    )


def score_layer(counts: Counts, diagonals: bool) -> Layer:
    grid, sizes = counts.places, counts.class_totals
    assert isinstance(grid, Grid)
    if counts.tiles is None:
        return _local_scores(counts, block_weights(grid.shape, diagonals), sizes)
    return TiledLayer.of_layers(
        grid, counts.tiles.around(partial(_tile_layer, grid.shape, diagonals, sizes), 1)
    )


def _tile_layer(
    shape: tuple[int, ...], diagonals: bool, sizes: Array, counts: Counts, outer: Tile, core: Tile
) -> Layer:
    return cropped(_local_scores(counts, block_weights(shape, diagonals, outer), sizes), core)


def _local_scores(counts: Counts, weights: StencilWeights, sizes: Array) -> Layer:
    """The pairs that start in each cell. Over the map they add up to the scores."""

    def pairs(values: Array) -> Array:
        return np.asarray(values * (weights.dot(values) + weights.diagonal * (values - 1)))

    own = {f"score_{name}": pairs(v) for name, v in zip(counts.names, counts.values, strict=True)}
    total, within = pairs(counts.totals), sum(own.values())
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
        "commonest": _commonest(counts.values),
    }
    return Layer(counts.places, counts.inside, fields, {"commonest": counts.names})


def _commonest(values: Array) -> Array:
    """The class with the most in each cell; -1 for an empty cell or a tie."""
    most = values.max(axis=0)
    return np.where((most > 0) & ((values == most).sum(axis=0) == 1), values.argmax(axis=0), -1)
