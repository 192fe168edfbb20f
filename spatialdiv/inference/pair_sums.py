"""All that a pair test needs of a map, as sums that add up over its tiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, TypeVar

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.moments import eight_sums, total_of
from spatialdiv.inference.population import Population, code_counts
from spatialdiv.inference.stencil import StencilWeights
from spatialdiv.inference.weights import PlaceWeights, SparseWeights
from spatialdiv.tiling import Tile, Tiled

Sum = TypeVar("Sum")
_NO_PLACES = (0,) * 10


@dataclass(frozen=True, eq=False)
class PairSums:
    """`places` has the eight sums of the weights, what the urn of places holds, and the islands."""

    class_sizes: Array
    table: Array
    places: tuple[Any, ...]
    weights: Array

    def __add__(self, other: "PairSums") -> "PairSums":
        places = tuple(a + b for a, b in zip(self.places, other.places, strict=True))
        return PairSums(
            self.class_sizes + other.class_sizes,
            self.table + other.table,
            places,
            np.union1d(self.weights, other.weights),
        )


def pair_sums(
    weights: PlaceWeights,
    population: Population,
    areas: Array | None = None,
    core: Tile | None = None,
) -> PairSums:
    """Over the pairs that start in the `core`. The halo around it must be two links wide."""
    sizes, step = (population.place_sizes, -1) if areas is None else (areas, 0)
    if core is None:
        places = (*eight_sums(weights, sizes, step), total_of(sizes), 0)
        class_sizes, table = population.class_sizes, population.pair_table(weights)
    else:
        assert isinstance(weights, StencilWeights)
        if sizes.dtype == bool and weights.binary and sizes.all():
            places = _of_a_full_tile(weights, core)
        else:
            places = _place_sums(weights, sizes, step, core)
        class_sizes, table = _class_sums(weights, population, core)
    return PairSums(class_sizes, table, places, weights.distinct_values())


def _class_sums(weights: StencilWeights, population: Population, core: Tile) -> tuple[Array, Array]:
    if population.labels is None:
        assert population.counts is not None
        sizes = population.counts[core.index].sum(axis=(1, 2)).astype(np.int64)
    elif weights.binary:
        from spatialdiv.inference.tile_tables import tile_table

        return tile_table(population.labels, population.n_classes, weights, core)
    else:
        sizes = code_counts(population.labels[core.index], population.n_classes)
    return sizes, population.pair_table(weights, core.mask(weights.shape))


def _place_sums(weights: StencilWeights, sizes: Array, step: int, core: Tile) -> tuple[Any, ...]:
    if not sizes[core.index].any():
        return _NO_PLACES
    mask, alone = core.mask(weights.shape), 0
    if sizes.dtype == bool:
        alone = int(np.count_nonzero(mask & sizes & (weights.dot(sizes) == 0)))
    return (*eight_sums(weights, sizes, step, mask), total_of(sizes[core.index]), alone)


def _of_a_full_tile(weights: StencilWeights, core: Tile) -> tuple[Any, ...]:
    """With no nodata, each further row or column adds the same. Four small tiles tell how much."""
    small = [min(size, 4 * weights.reach + 1) for size in core.shape]
    down, across = (size - least for size, least in zip(core.shape, small, strict=True))
    top, left = core.rows.start, core.columns.start
    total = np.zeros(len(_NO_PLACES), object)
    for row, column in product((0, 1), repeat=2):
        if times := (down if row else 1 - down) * (across if column else 1 - across):
            shape = weights.shape[0] - down + row, weights.shape[1] - across + column
            part = Tile(slice(top, top + small[0] + row), slice(left, left + small[1] + column))
            sums = _place_sums(replace(weights, shape=shape), np.ones(shape, bool), -1, part)
            total += times * np.array(sums, object)
    return tuple(total)


def gathered(
    codes: Array | Tiled[Array],
    weights: Any,
    work: Callable[[Any, Array, Tile | None], Sum],
    links: int = 2,
) -> Sum:
    """The total of `work(weights, codes, core)` over a map. The work looks so many links far."""
    if not isinstance(codes, Tiled):
        return work(weights, codes, None)
    return codes.around(partial(_on_tile, weights, work), links * weights.reach).total("Counting")


def gathered_labels(codes: Array | Tiled[Array], n_classes: int, weights: Any) -> PairSums:
    if isinstance(codes, Tiled) and weights.binary:
        codes = codes.enlarged()
    return gathered(codes, weights, partial(_label_sums, n_classes))


def _label_sums(n_classes: int, weights: PlaceWeights, codes: Array, core: Tile | None) -> PairSums:
    return pair_sums(weights, Population(n_classes, labels=codes), None, core)


def _on_tile(
    weights: StencilWeights,
    work: Callable[[Any, Array, Tile], Sum],
    codes: Array,
    outer: Tile,
    core: Tile,
) -> Sum:
    return work(weights.within(outer), codes, core)


def within_unit_sums(people: Array) -> PairSums:
    """For counts (class, unit) with no unit empty: pairs in one unit, weighted by 1 / its size."""
    if not people.shape[1]:
        k = len(people)
        return PairSums(np.zeros(k, np.int64), np.zeros((k, k)), _NO_PLACES, np.zeros(0))
    return pair_sums(
        SparseWeights.within_places(1 / people.sum(axis=0)), Population(len(people), counts=people)
    )
