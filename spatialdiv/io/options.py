"""The options that say how a source is read. Every public function takes them."""

from os import PathLike
from typing import Any, TypedDict

FilePath = str | PathLike[str]


class ReadOptions(TypedDict, total=False):
    """How to read a source.

    layer: the layer, sheet or NetCDF variable, in a file that holds several.
    band: the band of a raster, by name or by number from 1.
    x, y: the coordinate columns of a table.
    crs: the CRS of data that have none. Vector data that have one are reprojected to it.
    encoding: the text encoding of a CSV file or a shapefile.
    decimal: '.' or ',', where a table's decimal mark is ambiguous.
    legend: names for a raster's classes: a mapping, or a table of values and names.
    exact_classes: keep apart classes that differ only in case or spacing.
    """

    layer: str | None
    band: int | str | None
    x: str | None
    y: str | None
    crs: Any
    encoding: str | None
    decimal: str | None
    legend: Any
    exact_classes: bool
