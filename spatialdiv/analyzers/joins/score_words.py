"""Join scores in words and pictures. Each null answers a question of its own."""

from typing import Any

import pandas as pd

from spatialdiv.results import panels, words

_QUESTIONS = {
    "scatter": "Is the pattern clumped, against individuals scattered at random?",
    "relabel": "Are the classes segregated, against the same spots with their classes shuffled?",
}
_MEASURES = {
    "scatter": "pairs of near neighbours",
    "relabel": "pairs of near neighbours of one class",
}
# The overall statistic of each null, and what it means when high, when low, and otherwise.
_VERDICTS = {
    "scatter": (
        "total",
        "Taken together, the individuals clump",
        "Taken together, the individuals are spread more evenly than chance would have it",
        "Taken together, the individuals lie as chance would have it",
    ),
    "relabel": (
        "within",
        "The classes are segregated: like lies near like",
        "The classes mix more than chance would have it",
        "Overall, the classes mix as chance would have it",
    ),
}


def score_findings(table: pd.DataFrame) -> list[str]:
    findings = []
    for null, rows in table.groupby("null", sort=False):
        findings.append(_QUESTIONS[null])
        overall = words.rows_of(rows, statistic=_VERDICTS[null][0])
        if "cell_size" in table:
            findings += [f"Cells of {row.cell_size:g}: {_verdict(row)}" for row in overall]
            continue
        findings.append(_verdict(overall[0]))
        pairs = words.rows_of(rows, statistic="score")
        # Scatter cannot tell classes that avoid each other from classes on different ground.
        if null == "scatter" and table["null"].nunique() > 1:
            pairs = [row for row in pairs if row.a == row.b]
        if len(pairs) > 1:
            findings += words.pair_findings(pairs, "pairs", among_others=null == "relabel")
    return findings


def _verdict(row: Any) -> str:
    _, high, low, neither = _VERDICTS[row.null]
    verdict = (high if words.above(row) else low) if words.significant(row) else neither
    return f"{verdict} {words.evidence(row, 'pairs')}."


def score_panels(table: pd.DataFrame, n_classes: int) -> tuple[panels.Panel, ...]:
    null = table["null"].iloc[-1]
    shown: list[panels.Panel] = [panels.FieldMap("Individuals in each cell", name="count")]
    if n_classes > 1:
        shown = [panels.FieldMap("The commonest class in each cell, if any", name="commonest")]
        title = "Where like lies near like: red is more than chance"
        shown.append(
            panels.FieldMap(title, name="excess", centre=0, label="like pairs beyond chance")
        )
    if "cell_size" in table:
        where = {"statistic": ("total", "within", "between_adjusted")}
        profile = panels.Profile(
            "Scores by cell size", where, "cell_size", lines=("statistic", "null")
        )
        return (*shown, profile)
    if n_classes > 1:
        title = "Which classes lie together: red is more than chance"
        shown.append(panels.PairMatrix(title, {"statistic": "score", "null": null}))
    where_overall = {"statistic": _VERDICTS[null][0], "null": null}
    return (*shown, panels.NullCurve(_QUESTIONS[null], where_overall, _MEASURES[null]))
