"""Indices of evenness, each beside its value under random assignment."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import entr

from spatialdiv._arrays import Array
from spatialdiv.adapters.areas import larger_areas, summed_by_area
from spatialdiv.analyzers.segregation.formulas import INDICES, totals, unit_parts
from spatialdiv.analyzers.segregation.setting import (
    Scale,
    SegregationOptions,
    heading,
    keys_of,
    scales_of,
)
from spatialdiv.analyzers.segregation.wording import index_findings, index_panels
from spatialdiv.errors import SpatialDivError
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.reference import simulated_outcomes
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.simulation import COUNT_COST, random_counts
from spatialdiv.inference.tails import Outcome
from spatialdiv.io.reading import Source
from spatialdiv.model.layer import Layer
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of

Comparison = tuple[int | None, int | None]
_MOST_PAIRED_GROUPS = 12
_INDEX_COST = 250  # Nanoseconds for one unit in one comparison.
_FEWEST_DRAWS = 29
_SPLITS = [f"{index}_{side}" for index in INDICES[3:] for side in ("between", "within")]


@analyzer
def segregation(
    counts: Source,
    *,
    bandwidth: Any = None,
    kernel: str | None = None,
    within: Any = None,
    atkinson: float = 0.5,
    **options: Unpack[SegregationOptions],
) -> Result:
    """Dissimilarity, Gini, Atkinson, Theil's H and the mutual information M.

    Rows with no `a` cover all groups, rows with only `a` set that group against everyone else,
    and rows with `a` and `b` compare two. `expected` is the mean over random assignments of the
    same people to the same units, which is above 0 where units are small.

    bandwidth, kernel: as in `exposure`.
    within: a column or polygons of larger areas, between and within which H and M are split.
    atkinson: the shape of Atkinson's index for two groups, between 0 and 1.
    """
    if not (isinstance(atkinson, int | float) and 0 < atkinson < 1):
        raise SpatialDivError(f"atkinson must lie between 0 and 1, not {atkinson!r}.")
    resampling = resampling_of(options)
    scales, notes = scales_of(counts, bandwidth, kernel, options)
    scales = [scale.on(scale.counts) for scale in scales]
    data = scales[0].counts
    names, comparisons = data.names, _comparisons(len(data.names), notes)
    areas, ids = (
        (None, []) if within is None else larger_areas(data.places, data.occupied, within, notes)
    )
    labels = [(index, *pair) for pair in comparisons for index in INDICES]
    labels += [(split, *comparisons[0]) for split in _SPLITS if within is not None]
    tested = data.whole and resampling.permutations != 0
    rows = []
    for scale in scales:
        measure = _Measure(scale, comparisons, areas, atkinson)
        observed = measure(data.occupants)
        outcomes = (
            measure.tested(observed, resampling) if tested else map(Outcome, observed.tolist())
        )
        for (statistic, *pair), outcome in zip(labels, outcomes, strict=True):
            a, b = (None if code is None else names[code] for code in pair)
            rows.append(
                Row(statistic, outcome, a, b, "relabel" if tested else None, keys_of(scale, scales))
            )
    table = table_of(sorted(rows, key=_rank))
    return Result(
        "segregation",
        heading("Segregation", scales),
        {
            "kernel": kernel or ("triangular" if bandwidth else None),
            "atkinson": atkinson,
            **resampling.parameters,
        },
        table,
        (*notes, *table_notes(table)),
        index_findings,
        partial(_layer, scales[0]),
        index_panels(table),
        {} if areas is None else {"areas": _by_area(scales[0], areas, ids)},
    )


def _rank(row: Row) -> tuple[bool, bool, int]:
    """All groups first, then each against the rest, then the pairs."""
    return row.a is not None, row.b is not None, [*INDICES, *_SPLITS].index(row.statistic)


def _comparisons(k: int, notes: list[str]) -> list[Comparison]:
    """The first covers everyone."""
    if k == 2:
        return [(0, 1)]
    if k > _MOST_PAIRED_GROUPS:
        notes.append(
            f"With over {_MOST_PAIRED_GROUPS} groups, pairs are left out. --columns picks some."
        )
    pairs = combinations(range(k), 2) if k <= _MOST_PAIRED_GROUPS else ()
    return [(None, None), *((a, None) for a in range(k)), *pairs]


@dataclass(frozen=True)
class _Measure:
    """Every row of the table, for a batch of maps."""

    scale: Scale
    comparisons: list[Comparison]
    areas: Array | None
    shape: float

    def __call__(self, people: Array) -> Array:
        near = self.scale.around(people)
        found = [
            totals(_picked(people, *pair), _picked(near, *pair), self.shape)
            for pair in self.comparisons
        ]
        if self.areas is not None:
            pooled = summed_by_area(people, self.areas)
            between = totals(pooled, pooled, self.shape)[..., 3:]
            split = np.stack([between, found[0][..., 3:] - between], axis=-1)
            found.append(split.reshape(*between.shape[:-1], 4))
        return np.concatenate(found, axis=-1)

    def tested(self, observed: Array, resampling: Resampling) -> list[Outcome]:
        people, smoother = self.scale.counts.occupants, self.scale.smoother
        places, sizes = people.sum(axis=0), people.sum(axis=1).astype(np.int64)
        cost = people.size * (COUNT_COST + (smoother.cost if smoother else 0))
        cost += _INDEX_COST * places.size * len(self.comparisons)
        # Few draws are taken only on thousands of units, where an index is all but normal.
        few = resampling.permutations is None and cost > 2e7 and sizes.min() >= 1000
        if few:
            resampling = resampling.drawing(max(_FEWEST_DRAWS, int(4e9 / cost)))
        batches = resampling.batches(
            lambda count, rng: self(random_counts(places, sizes, count, rng)),
            cost,
            10 * people.size,
        )
        return simulated_outcomes(observed, np.concatenate(list(batches)), by_curve=few)


def _picked(counts: Array, a: int | None, b: int | None) -> Array:
    if a is None:
        return counts
    other = np.delete(counts, a, axis=-2).sum(axis=-2) if b is None else counts[..., b, :]
    return np.stack([counts[..., a, :], other], axis=-2)


def _by_area(scale: Scale, areas: Array, ids: list[Any]) -> pd.DataFrame:
    """Each area's own indices, and its part of the M that lies within areas."""
    people = scale.counts.occupants
    pooled = summed_by_area(people, areas)
    size = pooled.sum(axis=0)
    entropy = entr(pooled / size).sum(axis=0)
    local = people.sum(axis=0) * entr(scale.shares).sum(axis=0)
    information = entropy - summed_by_area(local, areas) / size
    return pd.DataFrame(
        {
            "area": ids,
            "population": size,
            "theil_h": information / np.where(entropy > 0, entropy, np.nan),
            "mutual_information": information,
            "part_of_within": information * size / size.sum(),
        }
    )


def _layer(scale: Scale) -> Layer:
    people = scale.counts.occupants
    parts = unit_parts(people, scale.around(people), 0.5)
    del parts["atkinson"]
    return scale.layer(parts, scale.counts.class_totals)
