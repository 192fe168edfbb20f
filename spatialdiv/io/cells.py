"""CSV files and spreadsheets as plain rectangles of text, before any header is looked for."""

import csv
import io
import re
import warnings
from collections import Counter
from pathlib import Path

import pandas as pd

from spatialdiv import limits
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.text import decode

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 300
_MOST_COLUMNS = 20_000


def csv_cells(
    data: bytes, name: str, encoding: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The cells of a delimited file, indexed by line from 0, and its delimiter."""
    text = decode(data, name, encoding, notes)
    if not text.strip():
        raise SpatialDivError(f"{name} is empty. Check that it is the right file.")
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    lines = text.split("\n")
    sample = [line for line in lines[: 10 * _SAMPLE_LINES] if line.strip()][:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _delimiter(sample)
    if delimiter == " ":
        text = "\n".join(line.strip() for line in lines)
    width = max(line.count(delimiter) for line in lines) + 1
    limits.require_within(
        width, _MOST_COLUMNS, name + " has a line of {} fields", "Check that it is a table."
    )
    limits.require_within(
        width * len(lines), limits.GRID_VALUES, name + " has {} cells", "Save it as Parquet."
    )
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            cells = pd.read_csv(
                io.StringIO(text),
                sep=delimiter,
                header=None,
                names=range(width),
                index_col=False,
                dtype="string[pyarrow]",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        line = re.search(r"(?:row|line) (\d+)", str(error))
        raise SpatialDivError(
            f"{name} cannot be read as a table{f' near line {line[1]}' if line else ''}. "
            "Look for a quotation mark that is never closed."
        ) from error
    return cells.fillna(""), delimiter


def _delimiter(lines: list[str]) -> str:
    """The mark that splits the most lines into the same number of fields."""

    def agreement(delimiter: str) -> int:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best) > len(lines) / 2:
        return best
    return " " if agreement(" ") == len(lines) > 1 else best if agreement(best) else ","


def sheet_cells(path: Path) -> dict[str, pd.DataFrame]:
    """The cells of each sheet that has any, indexed by row from 0."""
    import openpyxl

    sheets = {}
    try:
        # openpyxl warns about styles and extensions, which are not read here.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # The stated size is often wrong.
                rows = [[_text(value) for value in row] for row in sheet.values]
                if any(map(any, rows)):
                    sheets[sheet.title] = pd.DataFrame(rows, dtype="string[pyarrow]").fillna("")
    except Exception as error:  # A damaged workbook raises errors of many kinds.
        raise SpatialDivError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    return sheets


def _text(value: object) -> str:
    return "" if value is None else str(value)
