"""A table as it was read, with or without geometry, and careful ways to take values from it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, listing, nearest
from spatialdiv.model import numbers
from spatialdiv.model.classes import encode, name_key, only_classes
from spatialdiv.model.geometry import geometry_kind

_SHAPEFILE_NAME = 10


def match_column(wanted: object, columns: Iterable[Hashable]) -> list[Hashable]:
    """The columns that a name may mean: itself, another case of it, or a shapefile's cut of it."""
    known, key = list(columns), name_key(wanted)
    cut = name_key(str(wanted)[:_SHAPEFILE_NAME])
    return (
        [column for column in known if str(column) == str(wanted)]
        or [column for column in known if name_key(column) == key]
        or [column for column in known if name_key(column) == cut]
    )


def name_list(wanted: object, known: Iterable[Hashable] = ()) -> list[Any]:
    """Names from a list, or from text with commas unless that text is itself a known name."""
    if wanted is None:
        return []
    if isinstance(wanted, str):
        whole = name_key(wanted) in map(name_key, known)
        return [wanted] if whole else [name.strip() for name in wanted.split(",") if name.strip()]
    return list(wanted) if isinstance(wanted, Iterable) else [wanted]


def named_numbers(given: Any, option: str) -> dict[Any, float]:
    """Numbers by name, from a mapping or from text such as 'oak=0.6,ash=0.4'."""
    try:
        if hasattr(given, "items"):
            return {name: float(value) for name, value in given.items()}
        pairs = (item.rsplit("=", 1) for item in name_list(given))
        return {name.strip(): float(value) for name, value in pairs}
    except (AttributeError, TypeError, ValueError) as error:
        raise SpatialDivError(f"{option} must give numbers by name, as in a=1,b=3.") from error


@dataclass(eq=False)
class Features:
    """Rows from one source. `notes` gathers what is dropped, repaired or assumed on the way."""

    frame: pd.DataFrame
    name: str
    notes: list[str] = field(default_factory=list)
    exact_classes: bool = False
    decimal: str | None = None
    # Set where every row is one point, which spares later passes over millions of them.
    xy: tuple[Array, Array] | None = None
    # For a subset: the whole table, and the positions of the rows in it.
    origin: "tuple[Features, Array] | None" = None
    first_row: int = 0  # Of a batch, in its file.
    _encoded: dict[Hashable, tuple[Array, tuple[str, ...]]] = field(default_factory=dict)

    def subset(self, rows: Array) -> "Features":
        """Some rows. They spell their classes as the whole table does, and keep their numbers."""
        xy = None if self.xy is None else (self.xy[0][rows], self.xy[1][rows])
        return replace(self, frame=self.frame.iloc[rows], notes=[], xy=xy, origin=(self, rows))

    @property
    def mapped(self) -> bool:
        return isinstance(self.frame, gpd.GeoDataFrame)

    @property
    def attributes(self) -> list[Hashable]:
        geometry = self.frame.active_geometry_name if self.mapped else None
        return [column for column in self.frame.columns.tolist() if column != geometry]

    def column(self, wanted: object) -> Hashable:
        """The one column that a name means."""
        matches = match_column(wanted, self.attributes)
        if len(matches) > 1:
            raise SpatialDivError(
                f"{self.name} has several columns that {wanted!r} could mean: "
                f"{listing(matches)}. Give the exact name, or rename one."
            )
        if not matches:
            hint = nearest(str(wanted), self.attributes)
            raise SpatialDivError(f"{self.name} has no column {wanted!r}. {hint}")
        return matches[0]

    def columns(self, wanted: object) -> list[Hashable]:
        """The columns in a list, or in text with commas between them."""
        columns = [self.column(name) for name in name_list(wanted, self.attributes)]
        if len(set(columns)) < len(columns):
            raise SpatialDivError(f"A column is named twice in {listing(columns)}. Name each once.")
        return columns

    def where(self, column: object) -> str:
        return f"Column {column!r} of {self.name}"

    def rows(self, chosen: Array, values: pd.Series | None = None) -> str:
        """Name some rows in a message, counting from 1 below the header."""
        found = np.flatnonzero(chosen)
        labels = 1 + self.first_row + (found if self.origin is None else self.origin[1][found])
        shown = [
            f"{label}" if values is None else f"{label} ({_shown(values.iloc[row])})"
            for row, label in zip(found[:5], labels, strict=False)
        ]
        rest = f" and {found.size - 5:,} more" if found.size > 5 else ""
        return f"{'row' if found.size == 1 else 'rows'} {', '.join(shown)}{rest}"

    def classes(self, wanted: object) -> tuple[Array, tuple[str, ...]]:
        """A class code for each row, -1 where it is missing, and the class names."""
        column = self.column(wanted)
        if self.origin is None:
            codes, names = self._encode(column, self.notes)
        else:
            whole, rows = self.origin
            if column not in whole._encoded:
                whole._encoded[column] = whole._encode(column, whole.notes)
            codes, names = whole._encoded[column]
            codes, names = only_classes(
                codes[rows], names, np.isin(np.arange(len(names)), codes[rows])
            )
        if not names:
            raise TooLittleData(f"{self.where(column)} is empty. Choose a column of classes.")
        self._note_missing(codes, column)
        return codes, names

    def _note_missing(self, codes: Array, column: Hashable) -> None:
        if missing := int(np.count_nonzero(codes < 0)):
            self.notes.append(f"Left out {counted(missing, 'row')} with no {column}.")

    def _encode(self, column: Hashable, notes: list[str]) -> tuple[Array, tuple[str, ...]]:
        return encode(self.frame[column], self.where(column), notes, exact=self.exact_classes)

    def groups(self, wanted: object) -> tuple[Array, list[Any]]:
        """As `classes`, for ids such as counties or years: any number, with their own type."""
        column = self.column(wanted)
        values = self.frame[column]
        if not pd.api.types.is_numeric_dtype(values):
            codes, names = encode(
                values, self.where(column), self.notes, exact=self.exact_classes, few=False
            )
            ids: list[Any] = list(names)
        else:
            codes, found = pd.factorize(values, sort=True)
            ids = [int(n) if isinstance(n, float) and n.is_integer() else n for n in found.tolist()]
        if not ids:
            raise SpatialDivError(f"{self.where(column)} is empty. Choose another column.")
        self._note_missing(codes, column)
        return codes.astype(np.intp), ids

    def numbers(self, wanted: object, *, whole: bool = False) -> Array:
        """A column as floats, NaN where it is missing. For `whole` numbers, 1.234 is 1234."""
        column = self.column(wanted)
        values = self.frame[column]
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
            return np.array(values.to_numpy(), float)
        if pd.api.types.is_numeric_dtype(values):
            return np.array(values.to_numpy(float, na_value=np.nan))
        text = numbers.tidy(values)
        marks = [m for m in numbers.possible_marks(text) if self.decimal in (None, m)]
        if not marks:
            wrong = min((numbers.misfits(text, m) for m in self.decimal or ".,"), key=np.sum)
            raise SpatialDivError(
                f"{self.where(column)} must hold numbers, but does not in "
                f"{self.rows(wrong.to_numpy(), values)}. Correct them, or leave them blank."
            )
        doubtful = text.str.fullmatch(numbers.EITHER_WAY).to_numpy(bool) if marks[1:] else None
        if doubtful is not None and doubtful.any():
            example = text[doubtful].iloc[0]
            if "," in example and not whole:
                raise SpatialDivError(
                    f"{self.where(column)} is ambiguous in {self.rows(doubtful, values)}: the "
                    "comma may mark decimals or thousands. Give the decimal mark with --decimal."
                )
            marks = ["," if whole and "." in example else "."]
            self.notes.append(
                f"In column {column!r}, {example} was read as "
                f"{numbers.parse(text[doubtful], marks[0]).iloc[0]:g}. --decimal overrides that."
            )
        return np.array(numbers.parse(text, marks[0]))

    def geometry(self, purpose: str) -> Array:
        """The shapely geometries, or a refusal that says what needs them."""
        if not self.mapped:
            raise SpatialDivError(
                f"{purpose} needs coordinates, and none were found in {self.name}. Name them with "
                f"--x and --y; the columns are {listing(self.attributes, 20)}."
            )
        return np.asarray(self.frame.geometry.array)

    def kind(self, purpose: str) -> str:
        """'points', 'lines', 'polygons' or 'mixed shapes'."""
        return "points" if self.xy is not None else geometry_kind(self.geometry(purpose))

    def located(self) -> Array:
        """Which rows have a place. The others are counted in the notes."""
        if not self.mapped or self.xy is not None:
            return np.ones(len(self.frame), bool)
        shapes = self.geometry("A map")
        found = np.asarray(~(shapely.is_missing(shapes) | shapely.is_empty(shapes)))
        if not found.any():
            raise SpatialDivError(f"No row of {self.name} has a geometry. Check the export.")
        if lost := int(np.count_nonzero(~found)):
            self.notes.append(f"Left out {counted(lost, 'row')} of {self.name} with no geometry.")
        return found


def _shown(value: object) -> str:
    if isinstance(value, str):
        return repr(value[:30])
    return (
        "missing" if pd.isna(value) else f"{value:.12g}" if isinstance(value, float) else str(value)
    )
