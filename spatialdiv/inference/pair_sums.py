"""All that a pair test needs of a map, as sums that add up over its tiles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.inference.moments import eight_sums, total_of
from spatialdiv.inference.population import Population, code_counts
from spatialdiv.inference.stencil import Offset, StencilWeights, Step
from spatialdiv.inference.weights import PlaceWeights, SparseWeights
from spatialdiv.tiling import Tile, Tiled

Sum = TypeVar("Sum")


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
        return PairSums(
            population.class_sizes,
            population.pair_table(weights),
            places,
            weights.distinct_values(),
        )
    assert isinstance(weights, StencilWeights)
    if population.labels is not None and weights.binary and sizes.all():
        spans = tuple((span.start, span.stop) for span in core.index[1:])
        places = _of_a_full_tile(tuple(weights.steps), weights.shape, spans)
    else:
        places = _place_sums(weights, sizes, step, core)
    if population.labels is None:
        assert population.counts is not None
        class_sizes = population.counts[core.index].sum(axis=(1, 2)).astype(np.int64)
        table = population.pair_table(weights, core.mask(weights.shape))
    elif weights.binary:
        from spatialdiv.inference._kernels import tile_table

        offsets = np.array([(0, 0), *(o for o in weights.steps if o > (0, 0))], np.int64)
        k, (rows, columns) = population.n_classes, core.index[1:]
        own, half = tile_table(
            np.ascontiguousarray(population.labels),
            k,
            offsets,
            rows.start,
            rows.stop,
            columns.start,
            columns.stop,
        )
        class_sizes, table = own, (half + half.T).astype(float)
    else:
        class_sizes = code_counts(population.labels[core.index], population.n_classes)
        table = population.pair_table(weights, core.mask(weights.shape))
    return PairSums(class_sizes, table, places, weights.distinct_values())


def _place_sums(weights: StencilWeights, sizes: Array, step: int, core: Tile) -> tuple[Any, ...]:
    mask = core.mask(weights.shape)
    alone = (
        int(np.count_nonzero(mask & sizes & (weights.dot(sizes) == 0)))
        if sizes.dtype == bool
        else 0
    )
    return (*eight_sums(weights, sizes, step, mask), total_of(sizes[core.index]), alone)


@lru_cache(maxsize=64)
def _of_a_full_tile(
    offsets: tuple[Offset, ...], shape: tuple[int, ...], spans: tuple[tuple[int, int], ...]
) -> tuple[Any, ...]:
    """Most tiles of a large map have no nodata, and then the same sums."""
    weights = StencilWeights(shape, dict.fromkeys(offsets, Step()))
    return _place_sums(weights, np.ones(shape, bool), -1, Tile(*(slice(*span) for span in spans)))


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


def label_sums(n_classes: int, weights: PlaceWeights, codes: Array, core: Tile | None) -> PairSums:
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
        return PairSums(np.zeros(k, np.int64), np.zeros((k, k)), (0,) * 10, np.zeros(0))
    return pair_sums(
        SparseWeights.within_places(1 / people.sum(axis=0)), Population(len(people), counts=people)
    )
