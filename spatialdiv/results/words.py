"""Numbers and findings as a reader wants them."""

import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from math import isnan
from typing import Any

import pandas as pd

from spatialdiv.results.tables import LEVEL

_MOST_FINDINGS = 10
_MOST_ROWS = 60
# In print, z and p_value say what these do.
_UNPRINTED = ("variance", "skewness", "p_lower", "p_upper", "band_lower", "band_upper")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Text that cannot move the cursor or colour a terminal."""
    return _CONTROL.sub(" ", str(text))


def shortened(name: object, longest: int = 28) -> str:
    """A name that fits a legend."""
    text = printable(name)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def number(value: float) -> str:
    """Four significant digits, and whole numbers in full."""
    if isnan(value):
        return ""
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"


def named(name: str, noun: str = "class") -> str:
    """A class in a sentence, where a bare number would read as a quantity."""
    return f"{noun} {name}" if re.fullmatch(r"[-0-9.]+|True|False", name) else name


def chance(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def evidence(row: Any, unit: str = "") -> str:
    """'(18 joins against 11.58 by chance; z = 2.5, p = 0.04)', with the adjusted p."""
    seen = f"{number(row.observed)}{' ' + unit if unit else ''}"
    return f"({seen} against {number(row.expected)} by chance; {test_words(row)})"


def test_words(row: Any) -> str:
    z = "" if isnan(row.z) else f"z = {row.z:,.{int(abs(row.z) < 100)}f}, "
    return z + chance(row.p_adjusted)


def significant(row: Any) -> bool:
    return bool(row.p_adjusted < LEVEL)


def above(row: Any) -> bool:
    return bool(row.p_upper < row.p_lower)


def rows_of(table: pd.DataFrame, **equal: Any) -> list[Any]:
    """The rows whose columns have the given values, as named tuples."""
    rows = table.itertuples(index=False)
    return [row for row in rows if all(getattr(row, k) == v for k, v in equal.items())]


def strongest(rows: Iterable[Any], sentence: Callable[[Any], str], what: str) -> list[str]:
    """A sentence for each of the most significant rows, and a count of the others."""
    found = sorted(filter(significant, rows), key=lambda row: -abs(row.z))
    sentences = [sentence(row) for row in found[:_MOST_FINDINGS]]
    if rest := found[_MOST_FINDINGS:]:
        sentences.append(f"The table has {len(rest):,} more such {what}.")
    return sentences


def pair_findings(rows: list[Any], unit: str, *, among_others: bool = False) -> list[str]:
    """Which classes clump, and which keep apart, from a row for each pair."""

    def alone(row: Any) -> str:
        verb = "clumps" if above(row) else "is spread more evenly than chance would have it"
        if among_others:
            verb = "clumps with its own kind" if above(row) else "avoids its own kind"
        return f"{named(row.a)} {verb} {evidence(row, unit)}."

    def together(row: Any) -> str:
        verb = "lie together more" if above(row) else "keep apart: they lie together less"
        pair = f"{named(row.a)} and {named(row.b)}"
        return f"{pair} {verb} than chance would have it {evidence(row, unit)}."

    found = strongest((row for row in rows if row.a == row.b), alone, "classes")
    found += strongest((row for row in rows if row.a != row.b), together, "pairs")
    return found or ["Allowing for the number of tests, no single class or pair stands out."]


def is_heading(finding: str) -> bool:
    """Whether a finding heads those after it."""
    return finding.endswith(("?", ":"))


def topic(title: str) -> str:
    """A result's title without its sizes."""
    return title.split(":")[0]


def bulleted(findings: Sequence[str], notes: Sequence[str]) -> list[str]:
    """Lines to print: each finding under its question, and then the notes."""
    lines = [f if is_heading(f) else f"  - {f}" for f in map(printable, findings)]
    return lines + (["", "Notes:", *(f"  - {printable(note)}" for note in notes)] if notes else [])


def _display_cells(table: pd.DataFrame) -> dict[str, list[str]]:
    """The first rows as text, without the columns that are empty or that others make plain."""
    hidden = [name for name in _UNPRINTED if "p_value" in table]
    shown = table.drop(columns=hidden, errors="ignore").dropna(axis=1, how="all").head(_MOST_ROWS)
    return {
        printable(name): [_cell(str(name), value) for value in column]
        for name, column in shown.items()
    }


def _more_rows(table: pd.DataFrame) -> str:
    rest = len(table) - _MOST_ROWS
    return f"... and {rest:,} more rows; write the table to see them all." if rest > 0 else ""


def table_text(table: pd.DataFrame) -> str:
    """A table in aligned columns: text to the left, numbers to the right."""
    numeric = {printable(name) for name in table.select_dtypes("number")}
    columns = []
    for name, cells in _display_cells(table).items():
        width = max(map(len, [name, *cells]))
        columns.append(
            [c.rjust(width) if name in numeric else c.ljust(width) for c in [name, *cells]]
        )
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join(filter(None, [*lines, _more_rows(table)]))


def table_html(table: pd.DataFrame) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    columns = _display_cells(table)
    body = "\n".join(line("td", row) for row in zip(*columns.values(), strict=True))
    rest = f"<p>{more}</p>" if (more := _more_rows(table)) else ""
    return f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>{rest}"


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else printable(value)
    if isnan(value):
        return ""
    if column == "z":
        return f"{value:.2f}"
    if column.startswith("p_"):
        return "<1e-15" if value < 1e-15 else f"{value:.2g}"
    return number(value)
