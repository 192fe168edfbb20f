"""Find the table in a rectangle of text: its header, its rows and its numbers."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.io.cells import csv_cells, sheet_cells
from spatialdiv.io.choice import choose_layer
from spatialdiv.io.options import ReadOptions
from spatialdiv.model import numbers
from spatialdiv.model.features import Features
from spatialdiv.model.layer import free_name

_NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*")
_INTEGER = re.compile(r"(?:0|-?[1-9][0-9]{0,14})")
_HEADER_SEARCH = 60
# The apostrophe that keeps a spreadsheet from running text as a formula.
_GUARD = r"^'([=+\-@])"


def read_cells(
    path: Path, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The text of a CSV file or of one sheet, and its delimiter ('' for a sheet)."""
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return csv_cells(path.read_bytes(), path.name, options.get("encoding"), notes)
    sheets = sheet_cells(path)
    chosen = choose_layer(
        list(sheets),
        options.get("layer"),
        path.name,
        notes,
        wanted,
        lambda name: sheets[name].head(_HEADER_SEARCH).to_numpy().ravel(),
    )
    return sheets[chosen], ""


def read_table(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Features:
    """A CSV file or a sheet, as people save them."""
    notes: list[str] = []
    return table_in(*read_cells(path, options, wanted, notes), path.name, options, notes)


def table_in(
    cells: pd.DataFrame, delimiter: str, name: str, options: ReadOptions, notes: list[str]
) -> Features:
    frame, decimal = _body(cells, name, delimiter, notes), options.get("decimal")
    return Features(_typed(frame, delimiter, decimal), name, notes, decimal=decimal)


def _body(cells: pd.DataFrame, name: str, delimiter: str, notes: list[str]) -> pd.DataFrame:
    """The rows under the header, without titles, blank rows, comments and totals."""
    filled = cells.apply(lambda column: column.str.strip() != "").astype(bool)
    comment = cells[0].str.startswith("#").astype(bool) & (filled.sum(axis=1) == 1)
    kept = filled.any(axis=1) & ~(comment & (cells.shape[1] > 1))
    cells, filled = (part.loc[kept, filled[kept].any()] for part in (cells, filled))
    if len(cells) < 2:
        raise SpatialDivError(
            f"{name} has no rows under a header. Check that it is the right file."
        )
    top = _header_row(cells.head(_HEADER_SEARCH), filled.head(_HEADER_SEARCH).sum(axis=1))
    if top:
        notes.append(f"Skipped {counted(top, 'line')} above the header of {name}.")
    used = filled.iloc[top:].any()
    header = cells.iloc[top][used]
    body, filled = (part.iloc[top + 1 :].loc[:, used] for part in (cells, filled))

    end = len(body)
    while end > 1 and _is_footer(body.iloc[end - 1], body.iloc[0]):
        end -= 1
    if end < len(body):
        text = " ".join(body.iloc[end]).strip()[:40]
        notes.append(f"Skipped {counted(len(body) - end, 'closing line')} of {name}: {text!r}.")
    body, filled = body.iloc[:end], filled.iloc[:end]
    repeated = (body == header).all(axis=1).astype(bool)
    if repeated.any() and len(header) > 1:
        notes.append(f"Skipped {counted(int(repeated.sum()), 'repeat')} of the header of {name}.")
        body, filled = body[~repeated], filled[~repeated]

    titles = [re.sub(_GUARD, r"\1", " ".join(title.split())) for title in header]
    beyond = filled.iloc[:, max(i for i, title in enumerate(titles) if title) + 1 :].any(axis=1)
    if delimiter and beyond.any():
        raise SpatialDivError(
            f"Line {beyond.idxmax() + 1} of {name} has more fields than the header. Put values "
            f"that hold {delimiter!r} in quotation marks, or give every column a name."
        )
    taken = set(titles)
    titles = [title or free_name(f"column_{i + 1}", taken) for i, title in enumerate(titles)]
    return body.set_axis(titles, axis=1).reset_index(drop=True)


def _header_row(cells: pd.DataFrame, filled: pd.Series) -> int:
    """The first row that is as full as the rows of data, unless its neighbour is likelier."""
    widths, lines = filled.to_numpy(), cells.index
    numeric = [sum(bool(_NUMBER.fullmatch(c.strip())) for c in row) for row in cells.to_numpy()]
    top = int(np.argmax(widths >= np.sort(widths)[len(widths) // 2]))
    if top and numeric[top] and not numeric[top - 1] and widths[top - 1] > max(1, widths[top] / 2):
        return top - 1  # A header that leaves a column unnamed, as pandas and R do.
    # A title with delimiters in it has a date, or a blank line, to give it away.
    while top + 2 < len(cells) and (numeric[top] or lines[top + 1] > lines[top] + 1):
        below = top + 1 + int(np.argmax(widths[top + 1 :] >= widths[top]))
        if numeric[below] or below + 1 == len(cells) or not all(numeric[below + 1 : below + 4]):
            break
        top = below
    return top


def _is_footer(row: pd.Series, first_row: pd.Series) -> bool:
    texts = [cell.strip() for cell in row if cell.strip()]
    if re.fullmatch(r"(grand )?(totals?|sum):?", texts[0], re.IGNORECASE):
        return all(_NUMBER.match(text) for text in texts[1:])
    remark = len(row) > 2 and len(texts) == 1 and row.iloc[0].strip() == texts[0]
    is_text = " " in texts[0] or bool(_NUMBER.fullmatch(first_row.iloc[0].strip()))
    return remark and is_text and not _NUMBER.fullmatch(texts[0])


def _typed(frame: pd.DataFrame, delimiter: str, decimal: str | None) -> pd.DataFrame:
    """Numbers where a whole column is clearly numbers, and text elsewhere."""
    columns = [frame.iloc[:, index] for index in range(frame.shape[1])]
    texts = {i: numbers.tidy(each) for i, each in enumerate(columns) if not _plain_integers(each)}
    marks = {
        i: [mark for mark in numbers.possible_marks(text) if decimal in (None, mark)]
        for i, text in texts.items()
    }
    # A column that can be read only one way settles the convention for the others.
    settled = {options[0] for options in marks.values() if len(options) == 1}
    for index, column in enumerate(columns):
        if index not in texts:
            columns[index] = column.astype("int64[pyarrow]").astype(np.int64)
            continue
        text, options = texts[index], marks[index]
        if len(options) == 2 and text.str.fullmatch(numbers.EITHER_WAY).any():
            options = list(settled) if len(settled) == 1 else _usual_marks(text, delimiter)
        values = _numbers(text, options[0]) if options else None
        columns[index] = _text(column) if values is None else values
    return pd.concat(columns, axis=1).set_axis(frame.columns, axis=1)


def _plain_integers(column: pd.Series) -> bool:
    """The commonest kind of column, which needs no thought about marks."""
    likely = all(map(_INTEGER.fullmatch, column.iloc[:5]))
    return likely and bool(column.str.fullmatch(_INTEGER.pattern).all())


def _usual_marks(text: pd.Series, delimiter: str) -> list[str]:
    """What 1.234 or 1,234 means in a file with this delimiter, if that is clear."""
    if text.str.contains(".", regex=False).any():
        return ["."] if delimiter in (",", "", " ") else []
    return [","] if delimiter == ";" else []


def _text(column: pd.Series) -> pd.Series:
    plain = column.str.replace(_GUARD, r"\1", regex=True)
    return pd.Series(plain.mask(plain == "").to_numpy(object, na_value=None))


def _numbers(text: pd.Series, mark: str) -> pd.Series | None:
    """A column as numbers, unless that would damage ids or codes: 007, or 1.1 beside 1.10."""
    if (text == "").all() or text.str.fullmatch(r"0[0-9]+|[0-9]{16,}").any():
        return None
    values = numbers.parse(text, mark)
    whole = values == np.floor(values)
    if whole.all() and values.abs().max() < 2**53:
        return values.astype(np.int64)
    fractions = ~whole & values.notna()
    if (
        values.head(10_000).nunique() < 1000
        and text[fractions].nunique() > values[fractions].nunique()
    ):
        return None
    return values
