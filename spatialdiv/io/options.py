"""The options that say how a source is read. Every public function takes them."""

from os import PathLike
from typing import Any, TypedDict

from spatialdiv.errors import require_whole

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
    tile_size: work on a raster in square tiles of this many cells. Large ones are tiled anyway.
    scheduler: the address of a dask.distributed scheduler, on which the tiles are then run.
    threads: how many threads may work. The answer does not depend on it.
    """

    tile_size: int | None
    scheduler: str | None
    threads: int | None
    layer: str | None
    band: int | str | None
    x: str | None
    y: str | None
    crs: Any
    encoding: str | None
    decimal: str | None
    legend: Any
    exact_classes: bool


def wants_tiles(options: ReadOptions) -> bool:
    if options.get("tile_size") is not None:
        require_whole("tile_size", options["tile_size"], 1)
    return options.get("tile_size") is not None or options.get("scheduler") is not None
