"""The options that say what is counted, and where."""

from typing import Any

from spatialdiv.io.options import ReadOptions
from spatialdiv.model.features import name_list


class ClassOptions(ReadOptions, total=False):
    """by: the column that holds each row's class."""

    by: str | None


class ColumnOptions(ClassOptions, total=False):
    """Counts that the rows already hold.

    columns: a column (or band) of counts for each class; with `by`, the one column of counts.
    total: a column of everyone. Those in none of `columns` become the class 'other'.
    drop_invalid: leave out rows with a missing or impossible count, and do not refuse them.
    """

    columns: Any
    total: str | None
    drop_invalid: bool | None


class GridOptions(ColumnOptions, total=False):
    """The grid to count on.

    cell_size: the side of a cell, such as 20, '500m' or '2km'.
    shape: rows and columns, in place of a cell size.
    bounds: xmin, ymin, xmax and ymax of the study area, in the CRS of the data.
    boundary: polygons that outline the study area.
    like: a raster or a stored grid whose cells are to be used.
    weights: a raster by which the counts of a polygon are shared out, in place of area alone.
    class_weights: the weight of each class, if that raster holds land cover.
    """

    weights: Any
    class_weights: Any
    cell_size: Any
    shape: Any
    bounds: Any
    boundary: Any
    like: Any


class UnitOptions(ColumnOptions, total=False):
    """zones: polygons to count into, or a column that names each row's zone."""

    zones: Any


class SiteOptions(ClassOptions, total=False):
    """Sites in rows and columns.

    row, column: the columns that number them.
    missing: statuses that mark an empty site, beside the usual words for that.
    layout: 'square' or 'rectangular'; or for a triangular planting 'offset', 'offset_left',
        'skewed' or 'skewed_left', or 'triangular' to judge which from its outline.
    merge: for several records of one site, keep the 'first', the 'last', or this status.
    """

    layout: str | None
    merge: Any
    row: str | None
    column: str | None
    missing: Any


class CountOptions(GridOptions, UnitOptions, SiteOptions, total=False):
    """Every way to come by counts."""


def wanted_columns(options: ColumnOptions) -> list[Any]:
    """The columns that a layer must have to be the one meant."""
    return [options.get("by"), *name_list(options.get("columns")), options.get("total")]


def given(options: ReadOptions, *names: str) -> list[str]:
    """Those of some options that were set, as their flags."""
    return [f"--{name.replace('_', '-')}" for name in names if options.get(name) is not None]


def grid_flags(options: GridOptions) -> list[str]:
    return given(options, "cell_size", "shape", "bounds", "boundary", "like", "weights")
