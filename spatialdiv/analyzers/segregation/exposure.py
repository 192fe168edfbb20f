"""Exposure and isolation (Bell 1954), with the tests of Bond and Richard (2003)."""

from fractions import Fraction
from functools import partial
from itertools import combinations, permutations
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.analyzers.segregation.setting import (
    Scale,
    SegregationOptions,
    heading,
    keys_of,
    scales_of,
)
from spatialdiv.analyzers.segregation.wording import exposure_findings, exposure_panels
from spatialdiv.errors import require_choice
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.directed import DirectedSums, DirectedTest, Smoother
from spatialdiv.inference.engine import REFERENCES, PairTest, Problem
from spatialdiv.inference.pair_sums import within_unit_sums
from spatialdiv.inference.population import Null, PairStatistic, Population
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.tails import Outcome
from spatialdiv.inference.weights import SparseWeights
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.tiled_layer import TiledLayer, cropped
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of
from spatialdiv.tiling import Tile

Pair = tuple[int, int | None]
_HALF = Fraction(1, 2)
_MOST_MAPPED_GROUPS = 12


@analyzer
def exposure(
    counts: Source,
    *,
    bandwidth: Any = None,
    kernel: str | None = None,
    reference: str | None = None,
    **options: Unpack[SegregationOptions],
) -> Result:
    """How exposed each group is to each other, against random assignment to the same units.

    The exposure of a to b is the share of b in the unit of the average a:
    sum over units u of X[u, a] X[u, b] / (N[a] n[u]). Isolation is the exposure of a to itself,
    and eta squared is (isolation - share of a) / (1 - share of a).

    bandwidth: take each unit's surroundings, weighted by `kernel`, in place of the unit alone
        (Reardon and O'Sullivan 2004). Several give a profile, in which 0 is the unit alone.
    reference: force the 'pearson3', 'normal' or 'chebyshev' tails for every row.
    """
    if reference is not None:
        require_choice("reference", reference, REFERENCES)
    resampling = resampling_of(options)
    scales, notes = scales_of(counts, bandwidth, kernel, options)
    names, sizes = scales[0].counts.names, scales[0].counts.class_totals.tolist()
    null = "relabel" if scales[0].counts.whole else None
    rows = []
    for scale in scales:
        sums, keys = _summed_shares(scale, resampling, reference), keys_of(scale, scales)
        alone = [sums[a, None].rescaled(-1 / size, 1) for a, size in enumerate(sizes)]
        rows += [
            Row("isolation", o, n, None, null, keys) for n, o in zip(names, alone, strict=True)
        ]
        for name, outcome, size in zip(names, alone, sizes, strict=True):
            rest = 1 - size / sum(sizes)
            eta = outcome.rescaled(1 / rest, 1 - 1 / rest)
            rows.append(Row("eta_squared", eta, name, None, null, keys))
        for a, b in permutations(range(len(names)), 2):
            outcome = sums[a, b].rescaled(1 / sizes[a])
            rows.append(Row("exposure", outcome, names[a], names[b], null, keys))
    table = table_of(rows)
    if reference == "pearson3" and any(scale.smoother for scale in scales):
        notes.append("Under a kernel the skewness is not exact, so pearson3 is not used.")
    if len(names) > _MOST_MAPPED_GROUPS:
        notes.append(f"With over {_MOST_MAPPED_GROUPS} groups, the map has no field for each pair.")
    first = scales[0]
    matrix = np.zeros((len(names), len(names)))
    for row in rows[: len(rows) // len(scales)]:
        if row.statistic != "eta_squared":
            matrix[names.index(str(row.a)), names.index(str(row.b or row.a))] = row.outcome.observed
    return Result(
        "exposure",
        heading("Exposure", scales),
        {"kernel": kernel or ("triangular" if bandwidth else None), **resampling.parameters},
        table,
        (*notes, *table_notes(table)),
        partial(exposure_findings, dict(zip(names, np.divide(sizes, sum(sizes)), strict=True))),
        partial(_layer, first),
        exposure_panels(table, names),
        {"matrix": pd.DataFrame(matrix, (axis := pd.Index(names)).rename("a"), axis, copy=False)},
    )


def _summed_shares(
    scale: Scale, resampling: Resampling, reference: str | None
) -> dict[Pair, Outcome]:
    """The sum, over the members of a, of the share of b around each. None is everyone else."""
    counts, k = scale.counts, len(scale.counts.names)
    pairs: list[Pair] = [*permutations(range(k), 2), *((a, None) for a in range(k))]
    if counts.tiles is None:
        sums = _sums(scale, counts, None, None)
    else:
        sums = counts.tiles.around(partial(_sums, scale), 2 * scale.halo).total("Exposure")
    if not counts.whole:
        table = sums.table * (1 - np.eye(k))
        return {
            (a, b): Outcome(float(table[a].sum() if b is None else table[a, b])) for a, b in pairs
        }
    if isinstance(sums, DirectedSums):
        directed = DirectedTest(
            sums, lambda: (cast(Smoother, scale.on(counts).smoother), counts.occupants)
        )
        return dict(zip(pairs, directed.run(pairs, resampling, reference), strict=True))
    # Without a kernel the sum is the same from a to b as from b to a.
    pairs = [*combinations(range(k), 2), *((a, None) for a in range(k))]
    statistics = [
        PairStatistic(((a,), tuple(c for c in range(k) if c != a) if b is None else (b,)), _HALF)
        for a, b in pairs
    ]

    def problem() -> Problem:
        people = counts.occupants
        return (
            SparseWeights.within_places(1 / people.sum(axis=0)),
            Population(k, counts=people),
            Null(),
        )

    test = PairTest(sums, Null(), problem, counts.n_occupied)
    found = dict(zip(pairs, test.run(statistics, resampling, reference), strict=True))
    return found | {(b, a): outcome for (a, b), outcome in found.items() if b is not None}


def _sums(scale: Scale, counts: Counts, outer: Tile | None, core: Tile | None) -> Any:
    """`PairSums` without a kernel, and `DirectedSums` with one."""
    smoother = scale.on(counts).smoother
    if smoother is None:
        return within_unit_sums(counts.occupants)
    counted = 1.0 if core is None else core.mask(counts.inside.shape)[counts.occupied]
    return DirectedSums.of(smoother, counts.occupants, counted)


def _layer(scale: Scale) -> Layer:
    counts = scale.counts
    if counts.tiles is None:
        return _parts(scale, counts.class_totals)
    layers = counts.tiles.around(partial(_tile_layer, scale, counts.class_totals), scale.halo)
    return TiledLayer.of_layers(cast(Grid, counts.places), layers)


def _tile_layer(scale: Scale, sizes: Array, counts: Counts, outer: Tile, core: Tile) -> Layer:
    return cropped(_parts(scale.on(counts), sizes), core)


def _parts(scale: Scale, sizes: Array) -> Layer:
    """Each unit's part of each index."""
    names, people = scale.counts.names, scale.counts.occupants
    members, overall = people / sizes[:, None], (sizes / sizes.sum())[:, None]
    isolation = members * scale.shares
    if scale.smoother is None:  # The same sum, in parts that are never negative.
        eta = people.sum(axis=0) * (scale.shares - overall) ** 2 / (sizes[:, None] * (1 - overall))
    else:
        eta = (isolation - overall * members) / (1 - overall)
    parts = {f"isolation_{name}": part for name, part in zip(names, isolation, strict=True)}
    parts |= {f"eta_{name}": part for name, part in zip(names, eta, strict=True)}
    for a, b in permutations(range(len(names)), 2) if len(names) <= _MOST_MAPPED_GROUPS else ():
        parts[f"exposure_{names[a]}_to_{names[b]}"] = members[a] * scale.shares[b]
    return scale.layer(parts, sizes)
