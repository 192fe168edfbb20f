"""Differences in diversity between units, and whether they are too small to matter."""

from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import ndtr

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.analyzers.diversity.by_unit import DRAWS
from spatialdiv.analyzers.diversity.communities import CommunityOptions, communities_of
from spatialdiv.analyzers.diversity.indices import chosen_indices
from spatialdiv.analyzers.diversity.intervals import (
    RESAMPLED,
    Sample,
    require_interval,
    resampled_counts,
)
from spatialdiv.errors import SpatialDivError
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.tails import SMALLEST_P, Outcome
from spatialdiv.io.reading import Source
from spatialdiv.model.layer import Layer
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_of


@analyzer
def compare_diversity(
    counts: Source,
    *,
    index: str = "rao",
    alpha: float | None = None,
    interval: str = "bootstrap_t",
    confidence: float = 0.95,
    margin: float | None = None,
    resamples: int | None = None,
    **options: Unpack[CommunityOptions],
) -> Result:
    """An interval and a test for the difference in diversity between each two units.

    margin: the largest difference that does not matter. The units are equivalent if every
        difference is shown to be smaller, by two one-sided tests (Zhao 2010, section III.4).

    `index`, `alpha` and `interval` are as in `diversity`.
    """
    require_interval(interval, confidence)
    if margin is not None and not (isinstance(margin, int | float) and 0 < margin < np.inf):
        raise SpatialDivError(f"margin must be a positive number, not {margin!r}.")
    resampling = resampling_of(options, resamples, least=39).drawing(DRAWS)
    found = communities_of(counts, options, 2)
    limits.require_within(
        len(found.ids),
        limits.COMPARED_UNITS,
        "There are {} units to compare in pairs",
        "Use larger zones, or anodiv.",
    )
    measure, *others = chosen_indices(index, alpha, found.distances.matrix)
    if others or not measure.power:
        raise SpatialDivError("One index is compared at a time, and richness has no interval.")
    if not found.counts.whole:
        raise SpatialDivError("Intervals need counts of individuals, and these are fractions.")
    draws = (resampling.permutations or 0) * (interval in RESAMPLED)
    (resampled,) = resampling.in_parts(
        lambda _, rng: resampled_counts(found.table, draws, rng), 1, 1, "Resampling"
    )
    sample = Sample.of(measure, found.table, resampled, interval)
    a, b = np.triu_indices(len(found.ids), 1)
    gap = sample.differences(a, b)
    ends = _limits(sample, a, b, interval, confidence, measure.maximum)
    lower, upper = _tails(gap, 0.0)
    method = f"bootstrap_t ({draws})" if draws else "normal"
    rows = [
        Row(
            "difference",
            Outcome(value, 0.0, error**2, np.nan, low, high, method),
            str(found.ids[i]),
            str(found.ids[j]),
        )
        for i, j, value, error, low, high in zip(
            a, b, gap.estimate, gap.error, lower, upper, strict=True
        )
    ]
    # Two one-sided bounds, each at the given confidence.
    least = np.abs(
        _limits(sample, a, b, "bootstrap_t" if draws else "normal", 2 * confidence - 1, 0)
    ).max(axis=1)
    p = (
        np.nan
        if margin is None
        else float(np.maximum(_tails(gap, margin)[0], _tails(gap, -margin)[1]).max())
    )
    rows.append(Row("equivalence", Outcome(float(least.max()), p_lower=p, method=method)))
    table = table_of(rows).assign(
        lower=[*ends[:, 0], np.nan], upper=[*ends[:, 1], np.nan], least_margin=[*least, least.max()]
    )
    if np.isnan(least).any():
        found.notes.append(
            "A unit with one individual, or two with one class each, cannot be compared."
        )
    fields = {"n": found.counts.totals, measure.name: found.counts.placed(sample.observed)}
    return Result(
        "compare_diversity",
        found.heading(f"Differences in {measure.name}"),
        {
            "index": measure.name,
            "distances": found.distances.form,
            "interval": interval,
            "confidence": confidence,
            "margin": margin,
            "resamples": draws or None,
            "seed": resampling.parameters["seed"],
        },
        table,
        tuple(found.notes),
        partial(_findings, confidence, margin),
        partial(Layer, found.counts.places, found.counts.inside, fields),
        (
            panels.Intervals(
                f"Differences, with {confidence:.0%} intervals",
                {"statistic": "difference"},
                margin or 0.0,
            ),
            panels.FieldMap(measure.words, name=measure.name),
        ),
    )


def _limits(
    sample: Sample, a: Array, b: Array, interval: str, confidence: float, maximum: float
) -> Array:
    gap = sample.differences(a, b)
    if interval != "arcsine":
        ends = gap.limits(interval, confidence, maximum)
    else:  # The transform has no form for a difference, so the two intervals are combined.
        reach = np.abs(sample.limits(interval, confidence, maximum) - sample.observed[:, None])
        ends = gap.observed[:, None] + np.hypot(reach[a], reach[b, ::-1]) * [-1, 1]
    widest = np.maximum(np.nanmax([maximum or np.inf, *sample.estimate]), 0)
    return np.where(gap.error[:, None] > 0, np.clip(ends, -widest, widest), np.nan)


def _tails(gap: Sample, truth: float) -> tuple[Array, Array]:
    """The chances of so low, and of so high, an estimate if the true difference were `truth`."""
    t = (gap.estimate - truth) / np.where(gap.error > 0, gap.error, np.nan)
    lower, upper = np.maximum(ndtr(t), SMALLEST_P), np.maximum(ndtr(-t), SMALLEST_P)
    if draws := gap.drawn.shape[1]:
        pivots = gap.pivots()
        lower, upper = (
            (1 + side.sum(axis=1)) / (draws + 1) + 0 * t
            for side in (pivots <= t[:, None], pivots >= t[:, None])
        )
    return lower, upper


def _findings(confidence: float, margin: float | None, table: pd.DataFrame) -> list[str]:
    def differ(row: Any) -> str:
        return (
            f"{row.a} is {'more' if row.observed > 0 else 'less'} diverse than {row.b}: "
            "the difference is "
            f"{words.number(row.observed)} ({confidence:.0%} interval {words.number(row.lower)} to "
            f"{words.number(row.upper)}; {words.chance(row.p_adjusted)})."
        )

    found = words.strongest(words.rows_of(table, statistic="difference"), differ, "pairs")
    findings = ["Do the units differ in diversity?", *(found or ["No two clearly differ."])]
    (row,) = words.rows_of(table, statistic="equivalence")
    if pd.notna(row.observed):
        findings.append(
            f"With {confidence:.0%} confidence, no difference is larger than "
            f"{words.number(row.observed)}."
        )
        if margin is not None:
            verdict = "are" if row.p_value <= 1 - confidence + 1e-12 else "are not shown to be"
            findings.append(
                f"They {verdict} equivalent within {margin:g} ({words.chance(row.p_value)})."
            )
    return findings
