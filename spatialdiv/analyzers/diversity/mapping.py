"""A map of diversity in moving windows."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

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
from spatialdiv.model.tiled_layer import TiledLayer, summary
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
        (each.name + (f"_w{w.side}" if windows[1:] else ""), each, w.side)
        for w in windows
        for each in indices
    ]
    job = _Job(cells.kind, windows, indices, min_valid)
    layer, summaries = _mapped(cells, job, [band for band, _, _ in bands], options.get("threads"))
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
        partial(_table, bands, summaries),
        tuple(notes),
        partial(_findings, {each.name: each.words for each in indices}),
        partial(copy.copy, layer),
        tuple(
            panels.FieldMap(f"{each.words}, in windows {side} cells across", name=band)
            for band, each, side in bands[:6]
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
            return summary(found)

        pieces = tiles_of(core.shape, max(rows, 8 * halo), max(columns, 20 * halo))
        return maps, np.array(list(threaded(fill, pieces, threads, "Windows")))


def _of_block(job: _Job, block: Array, outer: Tile, core: Tile) -> Array:
    with progress.listening(None):
        return job.run(block, core, 1)[0]


def _mapped(
    cells: Cells, job: _Job, names: list[str], threads: int | None
) -> tuple[Layer, Callable[[], Array]]:
    """The layer, and a way to its summaries. Tiles are worked out only when either is used."""
    grid = cells.grid
    blank = dict.fromkeys(names, np.zeros(1))
    layer = Layer(grid, np.broadcast_to(True, grid.shape), blank, precision="float32")
    if isinstance(cells.array, Tiled):
        tiled = TiledLayer.of(grid, cells.array.around(partial(_of_block, job), job.halo), layer)
        return tiled, tiled.summaries
    limits.require_within(
        len(names) * grid.size, limits.RASTER_VALUES, "The maps have {} values", "Ask for fewer."
    )
    maps, summaries = job.run(cells.array, Tile.whole(grid.shape), threads)
    return layer.with_fields(dict(zip(names, maps, strict=True))), summaries.copy


def _table(bands: list[tuple[str, Index, int]], summarise: Callable[[], Array]) -> pd.DataFrame:
    summaries = summarise()
    cells = summaries[..., 0].sum(axis=0)
    blank = np.where(cells > 0, 0, np.nan)
    rows = [(band, index.name, side) for band, index, side in bands]
    return pd.DataFrame(rows, columns=["band", "statistic", "window"]).assign(
        cells=cells.astype(int),
        mean=summaries[..., 1].sum(axis=0) / (cells + blank),
        minimum=summaries[..., 2].min(axis=0) + blank,
        maximum=summaries[..., 3].max(axis=0) + blank,
    )


def _findings(names: dict[str, str], table: pd.DataFrame) -> list[str]:
    def sentence(row: Any) -> str:
        mean, low, high = map(words.number, (row.mean, row.minimum, row.maximum))
        said = f"averages {mean}, and runs from {low} to {high}" if row.cells else "has no value"
        return f"{names[row.statistic]}, in windows {row.window} cells across, {said}."

    return ["How diverse are the surroundings of each cell?", *map(sentence, table.itertuples())]
