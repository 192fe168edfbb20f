"""A map of diversity in moving windows."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from spatialdiv import limits, progress
from spatialdiv._arrays import Array
from spatialdiv._threads import threaded
from spatialdiv.adapters.options import wanted_columns
from spatialdiv.analyzers.diversity.cells import Cells, MapOptions, cells_of
from spatialdiv.analyzers.diversity.indices import Index, chosen_indices
from spatialdiv.analyzers.diversity.windows import Window, of_classes, of_counts, of_values
from spatialdiv.errors import SpatialDivError, counted, require_choice
from spatialdiv.io.reading import Source, load
from spatialdiv.model.features import name_list
from spatialdiv.model.layer import Layer
from spatialdiv.model.lengths import to_map_units
from spatialdiv.model.tiled_layer import TiledLayer
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.tiling import Tile, Tiled, tiles_of

Measure = Callable[[Array, Window, list[Index]], tuple[list[Array], Array]]
# The function for one tile, the mark of nodata, and the rows and columns of a tile.
_KINDS: dict[str, tuple[Measure, float, int, int]] = {
    "classes": (of_classes, -1, 256, 512),
    "counts": (of_counts, np.nan, 64, 256),
    "values": (of_values, np.nan, 48, 256),
}


@analyzer
def diversity_map(
    raster: Source,
    *,
    window: Any = 3,
    index: Any = "rao",
    alpha: Any = None,
    window_shape: str = "square",
    min_valid: float = 0.0,
    treat_as: str | None = None,
    scale: str | None = None,
    **options: Unpack[MapOptions],
) -> Result:
    """Diversity around each cell. A window uses its valid cells, and is nodata where its centre is.

    For measured values, Rao's entropy is the mean Euclidean distance over all ordered pairs of
    pixels, a pixel with itself included. `index` and `alpha` are as in `diversity`.

    window: an odd number of cells, or a length such as '500m'; or several.
    window_shape: 'square' or 'round'.
    min_valid: the least share of a window's cells that must have data.
    treat_as: 'classes', 'values' or 'counts'. By default one band of integers holds classes.
    scale: for values, 'standard' or 'range' puts the bands on one scale.
    """
    require_choice("window_shape", window_shape, ("square", "round"))
    if not (isinstance(min_valid, int | float) and 0 <= min_valid <= 1):
        raise SpatialDivError(f"min_valid must be a share from 0 to 1, not {min_valid!r}.")
    notes: list[str] = []
    cells = cells_of(
        load(raster, options, wanted_columns(options)), treat_as, scale, options, notes
    )
    windows = [Window(side, window_shape == "round") for side in _sides(window, cells, notes)]
    indices = chosen_indices(index, alpha, cells.distances)
    if cells.kind == "values" and any(each.kind != "rao" for each in indices):
        raise SpatialDivError(
            "Measured values have only Rao's entropy. For other indices bin them into classes, "
            "or give --treat-as classes."
        )
    bands = [
        (each.name + (f"_w{w.side}" if windows[1:] else ""), each.name, w.side)
        for w in windows
        for each in indices
    ]
    job = _Job(cells.kind, windows, indices, min_valid)
    names, table = [band for band, _, _ in bands], partial(_table, bands)
    if isinstance(cells.array, Tiled):
        tiles = cells.array.around(partial(_of_block, job), job.halo)
        sample = Layer(
            cells.grid, np.ones(1, bool), dict.fromkeys(names, np.zeros(1)), precision="float32"
        )
        summed = _Summed(tiles)
        layer: Layer = _WindowLayer.of(cells.grid, tiles, sample)
        rows: Any = partial(_lazy_table, table, summed)
        layer = replace(cast(_WindowLayer, layer), summed=summed)
    else:
        limits.require_within(
            len(bands) * cells.grid.size,
            limits.RASTER_VALUES,
            "The maps have {} values",
            "Ask for fewer at a time.",
        )
        maps, summaries = job.run(cells.array, Tile.whole(cells.grid.shape), options.get("threads"))
        inside = np.broadcast_to(True, cells.grid.shape)
        layer, rows = (
            Layer(cells.grid, inside, dict(zip(names, maps, strict=True)), precision="float32"),
            table(summaries),
        )
    return Result(
        "diversity_map",
        f"Diversity in {window_shape} windows: {' x '.join(map(str, cells.grid.shape))} "
        f"cells, {cells.about}",
        {
            "window": [w.side for w in windows],
            "window_shape": window_shape,
            "index": [each.name for each in indices],
            "treat_as": cells.kind,
            "min_valid": min_valid,
        },
        rows,
        tuple(notes),
        _findings,
        partial(copy.copy, layer),
        tuple(
            panels.FieldMap(f"{name}, window of {side}", name=band)
            for band, name, side in bands[:6]
        ),
    )


def _sides(window: Any, cells: Cells, notes: list[str]) -> list[int]:
    grid, sides = cells.grid, []
    if len(grid.shape) != 2:
        raise SpatialDivError("A window map needs a grid with rows and columns.")
    for asked in name_list(window) or [None]:
        if isinstance(asked, str) and asked[-1:].isalpha():
            if grid.crs is not None and grid.crs.is_geographic:
                raise SpatialDivError(
                    "The grid is in degrees. Give the window as a number of cells."
                )
            side = int(to_map_units(asked, grid.crs, "window") / grid.cell_area**0.5 // 2 * 2 + 1)
            notes.append(f"A window of {asked} is {counted(side, 'cell')} across.")
        else:
            side = int(str(asked)) if str(asked).isdecimal() else 0
        if side % 2 == 0:
            raise SpatialDivError(
                f"window must be an odd number of cells or a length, not {asked!r}."
            )
        largest = min(
            max(grid.shape), limits.VALUE_WINDOW if cells.kind == "values" else limits.WINDOW
        )
        limits.require_within(
            side,
            largest,
            "The window is {} cells across",
            "Give a smaller one, within the raster, or coarsen that.",
        )
        sides.append(side)
    return list(dict.fromkeys(sides))


@dataclass(frozen=True, eq=False)
class _Job:
    kind: str
    windows: list[Window]
    indices: list[Index]
    min_valid: float

    @property
    def halo(self) -> int:
        return max(window.side for window in self.windows) // 2

    def run(self, block: Array, core: Tile, threads: int | None) -> tuple[Array, Array]:
        """The maps for the core of a block, and the summaries of its pieces.

        Pieces are small enough for the processor's cache.
        """
        measure, nodata, rows, columns = _KINDS[self.kind]
        maps, halo = np.empty((len(self.windows) * len(self.indices), *core.shape)), self.halo

        def fill(piece: Tile) -> Array:
            spans = (
                slice(s.start + c.start, s.stop + c.start)
                for s, c in zip(piece.index[1:], core.index[1:], strict=True)
            )
            padded, found = Tile(*spans).cut(block, halo, nodata), []
            for window in self.windows:
                values, sizes = measure(window.inner(padded, halo), window, self.indices)
                for each in values if self.min_valid else ():
                    each[sizes < self.min_valid * window.cells - 1e-9] = np.nan
                found += values
            for target, each in zip(maps, found, strict=True):
                target[piece.index] = each
            return _summary(found)

        pieces = tiles_of(core.shape, max(rows, 8 * halo), max(columns, 20 * halo))
        return maps, np.array(list(threaded(fill, pieces, threads, "Windows")))


def _of_block(job: _Job, block: Array, outer: Tile, core: Tile) -> Array:
    with progress.listening(None):
        return job.run(block, core, 1)[0]


@dataclass(eq=False)
class _Summed:
    """Keeps the summaries from a pass that writes the map, so that the table needs no other."""

    tiles: Tiled[Array]
    summaries: Array | None = None

    def each(self) -> Iterator[tuple[Tile, Array]]:
        found = []
        for tile, maps in self.tiles.each("Windows"):
            found.append(_summary(list(maps)))
            yield tile, maps
        self.summaries = np.array(found)


@dataclass(frozen=True, eq=False)
class _WindowLayer(TiledLayer):
    summed: _Summed | None = None

    def each(self) -> Iterator[tuple[Tile, Array]]:
        assert self.summed is not None
        return self.summed.each()


def _lazy_table(table: Callable[[Array], pd.DataFrame], summed: _Summed) -> pd.DataFrame:
    for _ in summed.each() if summed.summaries is None else ():
        pass
    assert summed.summaries is not None
    return table(summed.summaries)


def _summary(maps: list[Array]) -> Array:
    """The count, sum, least and greatest of each map's values."""
    rows = []
    for values in maps:
        total = values.sum()
        known = values if np.isfinite(total) else values[~np.isnan(values)]
        rows.append(
            [
                known.size,
                total if known is values else known.sum(),
                known.min(initial=np.inf),
                known.max(initial=-np.inf),
            ]
        )
    return np.array(rows)


def _table(bands: list[tuple[str, str, int]], summaries: Array) -> pd.DataFrame:
    cells = summaries[..., 0].sum(axis=0)
    blank = np.where(cells > 0, 0, np.nan)
    return pd.DataFrame(bands, columns=["band", "statistic", "window"]).assign(
        cells=cells.astype(int),
        mean=summaries[..., 1].sum(axis=0) / (cells + blank),
        minimum=summaries[..., 2].min(axis=0) + blank,
        maximum=summaries[..., 3].max(axis=0) + blank,
    )


def _findings(table: pd.DataFrame) -> list[str]:
    return ["How diverse are the surroundings of each cell?"] + [
        f"In windows of {row.window} cells, {row.statistic} averages "
        f"{words.number(row.mean)}, and runs "
        f"from {words.number(row.minimum)} to {words.number(row.maximum)}."
        if row.cells
        else f"No window of {row.window} cells has a value of {row.statistic}."
        for row in table.itertuples()
    ]
