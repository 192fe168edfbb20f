"""Join scores for many individuals a cell (David 1972)."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement
from math import sqrt
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from spatialdiv.adapters.options import CountOptions, GridOptions, SiteOptions
from spatialdiv.adapters.sources import grid_counts, load_counted
from spatialdiv.analyzers.joins.blocks import block_test, score_layer
from spatialdiv.analyzers.joins.score_words import score_findings, score_panels
from spatialdiv.analyzers.joins.shares import class_shares
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, require_choice
from spatialdiv.inference.choices import RandomOptions, resampling_of
from spatialdiv.inference.engine import PairTest
from spatialdiv.inference.population import Null, PairStatistic
from spatialdiv.inference.resampling import Resampling
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import name_list
from spatialdiv.model.grid import Grid
from spatialdiv.results.analyzer import AnalyzerOptions, analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of


class JoinScoreOptions(GridOptions, SiteOptions, RandomOptions, AnalyzerOptions, total=False):
    """The shared options of `join_scores`."""


@analyzer
def join_scores(
    counts: Source,
    *,
    null: str | None = None,
    sampling: str = "fixed",
    shares: Any = None,
    delta: float | None = None,
    scoring: str = "blocks",
    **options: Unpack[JoinScoreOptions],
) -> Result:
    """Test whether individuals counted on a grid clump, and whether their classes keep apart.

    A score counts the ordered pairs of individuals in each block of 2 x 2 cells (2 on a line,
    2 x 2 x 2 in space): `within` those of one class, `between` the others, `total` all.

    null: 'scatter' drops each individual anywhere, and asks whether the pattern is clumped.
        'relabel' shuffles the classes, and asks whether they are segregated. The default is 'both'.
    sampling: 'fixed' keeps the size of each class. 'multinomial' draws each class with the
        chances in `shares`. 'polya' does so from an urn that gains `delta` at each draw.
    scoring: 'nondiagonal' leaves out the pairs that lie across a block's diagonal.

    Several cell sizes give a profile, with a column `cell_size` and the map of the first.
    """
    require_choice("null", null or "both", ("both", "scatter", "relabel"))
    require_choice("scoring", scoring, ("blocks", "nondiagonal"))
    urn = _urn_step(sampling, shares, delta)
    resampling = resampling_of(options)
    grids = _grids(counts, options)
    first = grids[0]
    notes = [note for grid in grids for note in grid.notes]
    nulls = _nulls(null, first, notes)
    rows: list[Row] = []
    covariances = []
    for grid in grids:
        assert isinstance(grid.places, Grid)
        keys = {"cell_size": grid.places.cell_size[0]} if len(grids) > 1 else {}
        chances = None
        if sampling != "fixed":
            chances = class_shares(shares, grid.names, grid.class_totals, notes)
        for name in nulls:
            test = block_test(
                grid, scoring == "blocks", name == "scatter", Null(None, chances, urn)
            )
            found, covariance = _tests(test, grid.names, name, resampling)
            rows += [replace(row, null=name, keys=keys) for row in found]
            covariances.append({"null": name, **keys, **covariance})
    table = table_of(rows)
    assert isinstance(first.places, Grid)
    cells = " x ".join(map(str, first.places.shape)) + " cells"
    parameters = {
        "null": nulls[0] if len(nulls) == 1 else "both",
        "sampling": sampling,
        "scoring": scoring,
        "shape": first.places.shape,
        **resampling.parameters,
    }
    return Result(
        "join_scores",
        f"Join scores: {counted(int(first.class_totals.sum()), 'individual')}, "
        f"{counted(len(first.names), 'class', 'classes')}, "
        f"{cells if len(grids) == 1 else f'{len(grids)} cell sizes'}",
        parameters,
        table,
        (*notes, *table_notes(table)),
        score_findings,
        partial(score_layer, first, scoring == "blocks"),
        score_panels(table, len(first.names)),
        {"covariance": pd.DataFrame(covariances)},
    )


def _urn_step(sampling: str, shares: Any, delta: float | None) -> Fraction:
    require_choice("sampling", sampling, ("fixed", "multinomial", "polya"))
    if sampling == "fixed" and shares is not None:
        raise SpatialDivError("shares apply only with --sampling multinomial or polya.")
    if sampling != "polya" and delta:
        raise SpatialDivError("delta applies only with --sampling polya.")
    if sampling == "polya" and not (isinstance(delta, int | float) and 0 <= delta < np.inf):
        raise SpatialDivError("Polya sampling needs a --delta of 0 or more, such as 0.1.")
    return Fraction(delta or 0).limit_denominator(10**12)


def _grids(source: Source, options: JoinScoreOptions) -> list[Counts]:
    loaded = load_counted(source, cast(CountOptions, options))
    sizes: Sequence[Any] = list(dict.fromkeys(name_list(options.get("cell_size")))) or [None]
    grids = [
        grid_counts(loaded, cast(CountOptions, {**options, "cell_size": size})).present()
        for size in sizes
    ]
    for grid in grids:
        if not grid.whole:
            raise SpatialDivError(
                "Join scores count pairs of individuals, and these counts are fractions. "
                "Give points, or whole counts."
            )
        if grid.class_totals.sum() < 2:
            raise TooLittleData("The map has only one individual, so it has no pairs.")
    return grids


def _nulls(asked: str | None, counts: Counts, notes: list[str]) -> list[str]:
    if len(counts.names) == 1:
        notes.append("There is one class, so only its clumping can be tested.")
    if asked is not None:
        return ["scatter", "relabel"] if asked == "both" else [asked]
    if counts.origin == "pixels":
        notes.append("Pixels cannot be scattered, since they fill the map; only relabel is tested.")
        return ["relabel"]
    return ["scatter", "relabel"] if len(counts.names) > 1 else ["scatter"]


def _tests(
    test: PairTest, names: tuple[str, ...], null: str, resampling: Resampling
) -> tuple[list[Row], dict[str, float]]:
    """The rows for one grid and one null, and how the within and between scores vary together."""
    k = len(names)
    overall = {
        "total": PairStatistic.of_all(k, across=1, within=1),
        "within": PairStatistic.of_all(k, within=1),
        "between": PairStatistic.of_all(k, across=1),
    }
    total, within, between = (test.moments(statistic).variance for statistic in overall.values())
    covariance = (total - within - between) / 2
    if null == "relabel":
        del overall["total"]  # No relabelling changes it.
    elif within * between > covariance**2:
        # David's eq. 12.7 is between less its regression on within, itself a sum over pairs.
        overall["between_adjusted"] = PairStatistic.of_all(k, 1, -covariance / within)
    pairs = list(combinations_with_replacement(range(k), 2))
    statistics = [*overall.values(), *(PairStatistic.of_pair(a, b) for a, b in pairs)]
    outcomes = test.run(statistics, resampling)
    rows = []
    for name, outcome in zip(overall, outcomes, strict=False):
        if name == "between_adjusted" and outcome.variance > 0:
            outcome = replace(outcome, observed=outcome.z, expected=0.0, variance=1.0)
        rows.append(Row(name, outcome))
    for (a, b), outcome in zip(pairs, outcomes[len(overall) :], strict=True):
        rows.append(Row("score", outcome, names[a], names[b]))
    spread = sqrt(within * between)
    correlation = float(covariance) / spread if spread else np.nan
    return rows, {"covariance": float(covariance), "correlation": correlation}
