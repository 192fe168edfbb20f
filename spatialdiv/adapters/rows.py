"""What each row of a table stands for: one individual of a class, or counts of several."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.adapters.options import ColumnOptions
from spatialdiv.errors import SpatialDivError, counted, listing
from spatialdiv.model.classes import class_name, require_few_classes
from spatialdiv.model.features import Features
from spatialdiv.model.layer import free_name

_LARGEST_COUNT = 1e14


@dataclass(frozen=True, eq=False)
class Rows:
    """With `codes`, a row has one class and `amounts` of it (else 1). Without, `amounts` has a
    line for each class. Rows that are not `usable` were dropped."""

    names: tuple[str, ...]
    usable: Array
    codes: Array | None = None
    amounts: Array | None = None

    def summed(self, places: Array, n_places: int) -> Array:
        """Counts by class and place, given the place of each row, or -1."""
        require_counts_fit(len(self.names), n_places)
        kept = self.usable & (places >= 0)
        chosen = slice(None) if kept.all() else kept
        if self.codes is None:
            assert self.amounts is not None
            lines = [np.bincount(places[chosen], line[chosen], n_places) for line in self.amounts]
            return np.stack(lines)
        cells = self.codes[chosen].astype(np.intp) * n_places + places[chosen]
        amounts = None if self.amounts is None else self.amounts[chosen]
        counts = np.bincount(cells, amounts, len(self.names) * n_places)
        return counts.reshape(-1, n_places).astype(float, copy=False)

    @property
    def individuals(self) -> float:
        kept = self.usable if self.amounts is None else self.amounts[..., self.usable]
        return float(kept.sum())


def require_counts_fit(n_classes: int, n_places: float) -> None:
    limits.require_within(
        n_classes * n_places,
        limits.GRID_VALUES,
        f"Counts of {counted(n_classes, 'class', 'classes')} in every place make {{}} values",
        "Give a larger --cell-size, a smaller --shape, or fewer classes.",
    )


def read_rows(features: Features, options: ColumnOptions, *, one_class: bool = False) -> Rows:
    """The classes or counts that the options name. With `one_class`, naming none is allowed."""
    by, total = options.get("by"), options.get("total")
    columns = features.columns(options.get("columns"))
    if by is None and not columns:
        if one_class:
            features.notes.append("No --by column was given, so all rows are of one class.")
            everyone = np.ones(len(features.frame), bool)
            return Rows(("all",), everyone, np.zeros(everyone.size, np.int8))
        raise SpatialDivError(
            f"Name the column of classes with --by, or columns of counts with --columns. "
            f"{features.name} has: {listing(features.attributes, 20)}."
        )
    if by is not None and (len(columns) > 1 or total is not None):
        raise SpatialDivError(
            "With --by each row has one class, so --columns can name only its count and --total "
            "does not apply. Leave out --by to read a column for each class."
        )
    if by is not None:
        codes, names = features.classes(by)
        if not columns:
            return Rows(names, codes >= 0, codes)
        amounts, usable = _counts(features, columns, options)
        return Rows(names, usable & (codes >= 0), codes, amounts[0])
    require_few_classes(len(columns), "--columns")
    names = tuple(class_name(column) for column in columns)
    if total is None:
        amounts, usable = _counts(features, columns, options)
        return Rows(names, usable, None, amounts)
    return _with_remainder(features, names, [*columns, features.column(total)], options)


def _with_remainder(
    features: Features, names: tuple[str, ...], columns: list[object], options: ColumnOptions
) -> Rows:
    if columns[-1] in columns[:-1]:
        raise SpatialDivError(f"{columns[-1]!r} is the total, so leave it out of --columns.")
    amounts, usable = _counts(features, columns, options)
    groups, everyone = amounts[:-1].sum(axis=0), amounts[-1].copy()
    rest = np.where(np.abs(everyone - groups) <= 1e-9 * everyone, 0.0, everyone - groups)
    if (over := usable & (rest < 0)).any():
        problem = f"The groups add up to more than {columns[-1]!r} of {features.name}"
        _drop_or_refuse(features, problem, over, None, options)
        usable &= ~over
    amounts[-1] = np.where(usable, rest, 0)
    if not amounts[-1].any():
        return Rows(names, usable, None, amounts[:-1])
    other = free_name("other", set(names))
    features.notes.append(
        f"The rest of {columns[-1]}, {amounts[-1].sum():,.0f} in all, is the group {other!r}."
    )
    return Rows((*names, other), usable, None, amounts)


def _counts(
    features: Features, columns: list[object] | list[str], options: ColumnOptions
) -> tuple[Array, Array]:
    amounts = np.stack([features.numbers(column, whole=True) for column in columns])
    usable = np.ones(amounts.shape[1], bool)
    for column, line in zip(columns, amounts, strict=True):
        if (wrong := usable & ~((line >= 0) & (line < _LARGEST_COUNT))).any():
            problem = f"{features.where(column)} has a missing, negative or impossible count"
            _drop_or_refuse(features, problem, wrong, pd.Series(line), options)
            usable &= ~wrong
    if not usable.any():
        raise SpatialDivError(f"No row of {features.name} has valid counts. Check --columns.")
    amounts[:, ~usable] = 0
    return amounts, usable


def _drop_or_refuse(
    features: Features, problem: str, wrong: Array, values: pd.Series | None, options: ColumnOptions
) -> None:
    where = f"{problem} in {features.rows(wrong, values)}."
    if not options.get("drop_invalid"):
        raise SpatialDivError(f"{where} Correct the rows, or leave them out with --drop-invalid.")
    features.notes.append(f"Left out {counted(int(wrong.sum()), 'row')}. {where}")
