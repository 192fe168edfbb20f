"""Isolated sites in words and pictures."""

from typing import Any

import pandas as pd

from spatialdiv.results import panels, words


def site_findings(table: pd.DataFrame) -> list[str]:
    a = words.named(table["a"].iloc[0])
    if "date" not in table:
        rows = {row.statistic: row for row in words.rows_of(table)}
        findings = [
            f"Are the {a} sites clustered?",
            _isolation(rows["isolated"]),
            _joins(rows["joins"], ""),
        ]
        if words.significant(rows["enclosed"]) and words.above(rows["enclosed"]):
            findings.append(
                "More affected sites than chance have only affected neighbours "
                f"{words.evidence(rows['enclosed'])}."
            )
        if "direction" in rows:
            findings += ["In which direction?", *_direction(rows)]
        return findings
    findings = [f"Are the {a} sites clustered?"]
    findings += [
        f"{row.date}: {_isolation(row)}" for row in words.rows_of(table, statistic="isolated")
    ]
    findings.append("Do new cases adjoin old ones?")
    for row in words.rows_of(table, statistic="new_adjoining"):
        findings.append(
            f"{row.date}: {_often(row)} than chance {words.evidence(row, 'new beside old')}."
        )
    return findings


def _isolation(row: Any) -> str:
    verdict = "No clear clustering: about as many"
    if words.significant(row):
        verdict = "Clustered: more" if words.above(row) else "Spread regularly: fewer"
    return (
        f"{verdict} unaffected sites {'than' if words.significant(row) else 'as'} by chance have "
        f"no affected neighbour {words.evidence(row, 'sites')}."
    )


def _often(row: Any) -> str:
    if not words.significant(row):
        return "not clearly more or less often"
    return "more often" if words.above(row) else "less often"


def _joins(row: Any, where: str) -> str:
    return f"Affected sites adjoin{where} {_often(row)} than chance {words.evidence(row, 'joins')}."


def _direction(rows: dict[str, Any]) -> list[str]:
    row = rows["direction"]
    verdict = "The two directions do not clearly differ"
    if words.significant(row):
        verdict = f"They adjoin more {'along' if words.above(row) else 'across'} the rows"
    return [
        _joins(rows["joins_along"], " along the rows"),
        _joins(rows["joins_across"], " across the rows"),
        f"{verdict} ({words.test_words(row)}).",
    ]


def site_panels(table: pd.DataFrame) -> tuple[panels.Panel, ...]:
    status = panels.FieldMap("Each site's status", name="status")
    if "date" not in table:
        return status, panels.NullCurve(
            "Unaffected sites with no affected neighbour", {"statistic": "isolated"}, "sites"
        )
    where = {"statistic": ("isolated", "joins_along", "joins_across", "new_adjoining")}
    return (
        status,
        panels.FieldMap("When each site was first affected", name="first_affected"),
        panels.Profile("Clustering over time", where, "date"),
    )
