"""Diversity in each cell, unit or zone, with an interval."""

from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.analyzers.diversity.communities import CommunityOptions, communities_of
from spatialdiv.analyzers.diversity.indices import QUADRATIC, Index, chosen_indices
from spatialdiv.analyzers.diversity.intervals import (
    RESAMPLED,
    Sample,
    require_interval,
    resampled_counts,
)
from spatialdiv.errors import counted
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.resampling import Resampling
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.layer import Layer
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result

DRAWS = 1999
# Past this many counts, a bootstrap of every unit would take minutes.
_MOST_RESAMPLED = 100_000
_COLUMNS = ("observed", "estimate", "standard_error", "lower", "upper")


@analyzer
def diversity(
    counts: Source,
    *,
    index: Any = "rao",
    alpha: Any = None,
    interval: str | None = None,
    confidence: float = 0.95,
    resamples: int | None = None,
    **options: Unpack[CommunityOptions],
) -> Result:
    """Diversity in each cell, unit or zone. Rao's entropy is the mean distance between two of its
    individuals, p'Dp; with no distances that is the Gini-Simpson index.

    index: one or more of rao, rao_scaled, gini_simpson, shannon, paired_shannon, renyi,
        havrda_charvat, gamma, hill, richness and evenness; or 'all'.
    alpha: the order of the indices that have one: by default 1 for Rao's, and 2 for the others.
    interval: bootstrap_t (the default), normal, arcsine, percentile, bias_adjusted, bca or 'none'.
    """
    require_interval(interval, confidence, ("none",))
    resampling = resampling_of(options, resamples, least=39).drawing(DRAWS)
    found = communities_of(counts, options)
    data, notes = found.counts, found.notes
    indices = chosen_indices(index, alpha, found.distances.matrix)
    distinct, which = np.unique(found.table, axis=0, return_inverse=True)
    interval = _usable(interval, data, distinct.size, notes)
    values = _measured(indices, distinct, interval, confidence, resampling)[:, which.ravel()]
    if interval != "none" and (unsure := int(np.isnan(values[0, :, 3]).sum())) and indices[0].power:
        notes.append(
            f"{counted(unsure, 'unit')} with only one class or individual have no interval."
        )
    table = pd.concat(
        [
            pd.DataFrame(
                {"statistic": each.name, "unit": found.ids, "n": found.table.sum(axis=1)}
                | dict(zip(_COLUMNS, rows.T, strict=True))
                | {"method": None if interval == "none" else interval}
            )
            for each, rows in zip(indices, values, strict=True)
        ],
        ignore_index=True,
    )
    overall = pd.DataFrame(
        [
            {
                "statistic": each.name,
                "pooled": float(each.value(data.class_totals)),
                "maximum": each.maximum,
            }
            for each in indices
        ]
    )
    details = {"overall": overall, "distances": found.distances.frame(data.names)}
    if rao := next((each for each in indices if each.kind in QUADRATIC), None):
        details["maximum"] = pd.DataFrame({"class": data.names, "share": rao.peak[1]})
    first, bounded = indices[0], f", with {confidence:.0%} intervals" * (interval != "none")
    return Result(
        "diversity",
        found.heading("Diversity"),
        {
            "index": [each.name for each in indices],
            "distances": found.distances.form,
            "interval": interval,
            "confidence": confidence,
            "resamples": resampling.permutations,
            "seed": resampling.parameters["seed"],
        },
        table,
        tuple(notes),
        partial(_findings, indices, overall, confidence),
        partial(_layer, data, [each.name for each in indices], values),
        (
            panels.Intervals(f"{first.words}{bounded}", {"statistic": first.name}),
            *(panels.FieldMap(each.words, name=each.name) for each in indices[:5]),
        ),
        details,
    )


def _usable(interval: str | None, counts: Counts, size: int, notes: list[str]) -> str:
    if not counts.whole:
        notes.append("The values are not counts of individuals, so there are no intervals.")
        return "none"
    if counts.origin == "pixels" and interval != "none":
        notes.append(
            "Intervals take pixels as independent, so they are too narrow for patchy cover."
        )
    if interval is None and size > _MOST_RESAMPLED:
        notes.append("With so many units the intervals are normal ones. --interval sets another.")
        return "normal"
    return interval or "bootstrap_t"


def _measured(
    indices: list[Index], counts: Array, interval: str, confidence: float, resampling: Resampling
) -> Array:
    """The values of _COLUMNS, as (index, community, column)."""
    draws, k = (resampling.permutations or 0) * (interval in RESAMPLED), counts.shape[1]

    def measure(part: slice, rng: np.random.Generator) -> Array:
        resampled = resampled_counts(counts[part], draws, rng)
        found = np.full((len(indices), len(resampled), len(_COLUMNS)), np.nan)
        for index, rows in zip(indices, found, strict=True):
            sample = Sample.of(index, counts[part], resampled, interval)
            rows[:, 0] = sample.observed
            if interval != "none" and index.power:  # Richness can only be underestimated.
                sure = (np.count_nonzero(counts[part], axis=1) > 1)[:, None]
                limits = sample.limits(interval, confidence, index.maximum)
                limits = np.clip(limits, 0, np.maximum(index.maximum, sample.estimate)[:, None])
                rows[:, 1] = sample.estimate
                rows[:, 2:] = np.where(sure, np.column_stack([sample.error, limits]), np.nan)
        return found

    step = max(1, 500_000 // (k * (draws + k)))
    return np.concatenate(
        list(resampling.in_parts(measure, len(counts), step, "Intervals")), axis=1
    )


def _layer(counts: Counts, names: list[str], values: Array) -> Layer:
    fields = {"n": counts.totals}
    for name, rows in zip(names, values, strict=True):
        for suffix, column in zip(
            ("", "_estimate", "_se", "_lower", "_upper"), rows.T, strict=True
        ):
            if not suffix or np.isfinite(column).any():
                fields[name + suffix] = counts.placed(column)
    return Layer(counts.places, counts.inside, fields)


def _findings(
    indices: list[Index], overall: pd.DataFrame, confidence: float, table: pd.DataFrame
) -> list[str]:
    def one(row: Any) -> str:
        limits = (
            f" ({confidence:.0%} interval {words.number(row.lower)} to {words.number(row.upper)})"
        )
        return f"{words.number(row.observed)} in {row.unit}{limits if pd.notna(row.lower) else ''}"

    findings = ["How diverse is each unit?"]
    for index, (name, pooled, maximum) in zip(indices, overall.to_numpy(), strict=True):
        rows = table[table["statistic"] == name].dropna(subset="observed").sort_values("observed")
        ends = [
            one(row) for row in rows.iloc[[0, -1] if len(rows) > 1 else slice(None)].itertuples()
        ]
        if ends:
            findings.append(
                f"{index.words} {'runs from' if ends[1:] else 'is'} {' to '.join(ends)}. All "
                f"together have {words.number(pooled)}, of a possible {words.number(maximum)}."
            )
    return findings + [each.meaning for each in indices if (each.kind, each.alpha) == ("rao", 1)]
