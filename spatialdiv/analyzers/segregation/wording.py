"""Exposure and segregation in words and pictures."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import pandas as pd

from spatialdiv.results import panels, words

_MOST_GROUPS = 12


def exposure_findings(shares: dict[str, float], table: pd.DataFrame) -> list[str]:
    def isolation(row: Any) -> str:
        name = words.named(row.a)
        return (
            f"{name} is {shares[row.a]:.1%} of everyone, and {row.observed:.1%} of those around "
            f"its average member{_against(row, 'more isolated', 'less isolated')}."
        )

    def exposure(row: Any) -> str:
        return (
            f"Around the average member of {words.named(row.a)}, {row.observed:.1%} are "
            f"{words.named(row.b)}{_against(row, 'more contact', 'less contact')}."
        )

    findings = []
    for scale, rows in _by_scale(table):
        findings.append(f"How much does each group live among its own{scale}?")
        own = sorted(words.rows_of(rows, statistic="isolation"), key=lambda row: -shares[row.a])
        findings += map(isolation, own[:_MOST_GROUPS])
        # One direction of each pair, from the smaller group, in order of the gap to an even mix.
        pairs = [
            row
            for row in words.rows_of(rows, statistic="exposure")
            if (shares[row.a], row.a) < (shares[row.b], row.b)
            and (words.significant(row) or isnan(row.p_value))
        ]
        pairs.sort(key=lambda row: -abs(row.observed / shares[row.b] - 1))
        if pairs and not scale:
            findings += ["Which groups meet most and least?", *map(exposure, pairs[:6])]
    return findings


def _against(row: Any, high: str, low: str) -> str:
    if isnan(row.p_value):
        return ""
    if not words.significant(row):
        return f", which chance could give ({row.expected:.1%}; {words.test_words(row)})"
    side = high if words.above(row) else low
    return f": {side} than chance would give ({row.expected:.1%}; {words.test_words(row)})"


def index_findings(table: pd.DataFrame) -> list[str]:
    findings = []
    for scale, rows in _by_scale(table):
        findings.append(f"How unevenly are the groups spread{scale}?")
        everyone, *others = words.rows_of(rows, statistic="dissimilarity")
        theil = words.rows_of(rows, statistic="theil_h")[0]
        verdict = "more than" if words.above(theil) else "less than"
        verdict = verdict if words.significant(theil) else "not clearly different from"
        findings.append(
            f"Over all groups, dissimilarity is {_beside(everyone)} "
            f"and Theil's H is {_beside(theil)}"
            + ("." if isnan(theil.p_value) else f": {verdict} chance ({words.test_words(theil)}).")
        )
        pairs = sorted((row for row in others if row.b is not None), key=lambda row: -row.observed)
        for row in [] if scale else pairs[:5] or [everyone] * (everyone.b is not None):
            findings.append(
                f"Between {words.named(row.a)} and {words.named(row.b)}, dissimilarity is "
                f"{_beside(row)}: {row.observed:.0%} of either would have to move for an even mix."
            )
        for row in words.rows_of(rows, statistic="theil_h_between"):
            if theil.observed > 1e-12:
                share = row.observed / theil.observed
                findings.append(
                    f"Of H, {share:.0%} lies between the larger areas; the rest is within them."
                )
    return findings


def _beside(row: Any) -> str:
    chance = "" if isnan(row.expected) else f" ({row.expected:.2g} by random assignment)"
    return f"{row.observed:.3f}{chance}"


def _by_scale(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if "bandwidth" not in table:
        yield "", table
        return
    for bandwidth, rows in table.groupby("bandwidth", sort=False):
        yield f", at a bandwidth of {bandwidth:,g}", rows


def exposure_panels(table: pd.DataFrame, names: tuple[str, ...]) -> tuple[panels.Panel, ...]:
    maps = [panels.FieldMap(f"The share of {name}", name=f"share_{name}") for name in names[:5]]
    if "bandwidth" in table:
        where = {"statistic": "eta_squared"}
        return panels.Profile(
            "Eta squared by bandwidth", where, "bandwidth", "observed", ("a",)
        ), *maps
    title = "Around the average member of each row's group, the share of each column's"
    both = {"statistic": ("exposure", "isolation")}
    return panels.PairMatrix(title, both, "observed", None, symmetric=False), *maps


def index_panels(table: pd.DataFrame) -> tuple[panels.Panel, ...]:
    where = {"statistic": "dissimilarity"}
    chart: panels.Panel = panels.Bars("Dissimilarity, beside random assignment", where)
    if "bandwidth" in table:
        chart = panels.Profile(
            "Dissimilarity by bandwidth", where, "bandwidth", "observed", ("a", "b")
        )
    return chart, panels.FieldMap("Each unit's part of dissimilarity", name="dissimilarity")
