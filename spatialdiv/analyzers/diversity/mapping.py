"""A map of diversity in moving windows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv._threads import threaded
from spatialdiv.adapters.class_distances import DistanceOptions, class_distances
from spatialdiv.adapters.derived_distances import FROM_TOTALS, FROM_UNITS
from spatialdiv.adapters.measurements import SCALES, band_values
from spatialdiv.adapters.options import CountOptions, GridOptions, given, grid_flags, wanted_columns
from spatialdiv.adapters.rasters import raster_labels
from spatialdiv.adapters.sources import grid_counts
from spatialdiv.analyzers.diversity.indices import Index, chosen_indices
from spatialdiv.analyzers.diversity.windows import Window, of_classes, of_counts, of_values
from spatialdiv.errors import SpatialDivError, counted, require_choice
from spatialdiv.inference.population import code_counts
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.features import name_list
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.lengths import to_map_units
from spatialdiv.model.raster import Raster
from spatialdiv.model.tiles import Tile, tiles_of
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import AnalyzerOptions, analyzer
from spatialdiv.results.result import Result

Measure = Callable[[Array, Window, list[Index]], tuple[list[Array], Array]]
# The function for one tile, the mark of nodata, and the rows and columns of a tile.
_KINDS: dict[str, tuple[Measure, float, int, int]] = {
    "classes": (of_classes, -1, 256, 512),
    "counts": (of_counts, np.nan, 64, 256),
    "values": (of_values, np.nan, 48, 256),
}


class MapOptions(GridOptions, DistanceOptions, AnalyzerOptions, total=False):
    """threads: how many threads may work."""

    threads: int | None


@dataclass(frozen=True, eq=False)
class _Cells:
    kind: str
    array: Any
    grid: Grid
    distances: Array
    about: str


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
    cells = _cells(load(raster, options, wanted_columns(options)), treat_as, scale, options, notes)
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
    limits.require_within(
        len(bands) * cells.grid.size,
        limits.RASTER_VALUES,
        "The maps have {} values",
        "Ask for fewer at a time.",
    )
    maps = np.empty((len(bands), *cells.grid.shape))

    def fill(tile: Tile) -> Array:
        maps[tile.index] = found = _tile(cells, windows, indices, min_valid, tile)
        return _summary(found)

    halo, (rows, columns) = max(w.side for w in windows), _KINDS[cells.kind][2:]
    tiles = tiles_of(cells.grid.shape, max(rows, 4 * halo), max(columns, 10 * halo))
    summaries = np.array(list(threaded(fill, tiles, options.get("threads"), "Windows")))
    layer = Layer(
        cells.grid,
        np.broadcast_to(True, cells.grid.shape),
        dict(zip((b[0] for b in bands), maps, strict=True)),
        precision="float32",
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
        _table(bands, summaries),
        tuple(notes),
        _findings,
        partial(_same, layer),
        tuple(
            panels.FieldMap(f"{name}, window of {side}", name=band)
            for band, name, side in bands[:6]
        ),
    )


def _same(layer: Layer) -> Layer:
    return layer


def _cells(
    loaded: Loaded, treat_as: str | None, scale: str | None, options: MapOptions, notes: list[str]
) -> _Cells:
    pixels = isinstance(loaded, Raster) and not grid_flags(options)
    kind = treat_as or "counts"
    if isinstance(loaded, Raster) and pixels and treat_as is None:
        one = len(loaded.bands) == 1 or options.get("by") is not None
        kind = "classes" if one and loaded.values.dtype.kind != "f" else "values"
        notes.append(f"The cells were taken to hold {kind}. --treat-as overrides that.")
    require_choice("treat_as", kind, _KINDS if pixels else ["counts"])
    require_choice("scale", scale or "none", SCALES if kind == "values" else ["none"])
    if kind == "counts":
        if isinstance(loaded, Raster) and pixels and options.get("columns") is None:
            options = {**options, "columns": loaded.bands}
        counts = grid_counts(loaded, cast(CountOptions, options)).present()
        notes += counts.notes
        found = class_distances(counts.names, counts.occupants, options, notes)
        assert isinstance(counts.places, Grid)
        values = np.where(counts.inside, counts.values, np.nan)
        return _Cells(kind, values, counts.places, found.matrix, f"counts, {found.form} distances")
    assert isinstance(loaded, Raster)
    form = options.get("distances") if isinstance(options.get("distances"), str) else None
    if kind == "values":
        flags = given(options, "distances", "traits", "taxonomy")
        if flags and form not in ("values", "euclidean"):
            raise SpatialDivError(f"{flags[0]} needs classes. Add --treat-as classes.")
        values, names = band_values(loaded, options.get("columns"), scale or "none", notes)
        return _Cells(
            kind, values, loaded.grid, np.zeros((1, 1)), counted(len(names), "band") + " of values"
        )
    try:
        labels = raster_labels(loaded, options)
    except SpatialDivError as error:
        raise SpatialDivError(f"{error} For measurements, give --treat-as values.") from error
    notes += labels.notes
    if form in FROM_UNITS and options.get("traits") is None:
        raise SpatialDivError(
            f"{form} distances compare classes over units. Give a --cell-size too."
        )
    totals = (
        code_counts(labels.codes, len(labels.names))
        if form in FROM_TOTALS
        else np.ones(len(labels.names))
    )
    found = class_distances(
        labels.names, totals[:, None].astype(float), options, notes, labels.values
    )
    about = f"{counted(len(labels.names), 'class', 'classes')}, {found.form} distances"
    return _Cells(kind, labels.codes, loaded.grid, found.matrix, about)


def _sides(window: Any, cells: _Cells, notes: list[str]) -> list[int]:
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


def _tile(
    cells: _Cells, windows: list[Window], indices: list[Index], min_valid: float, tile: Tile
) -> list[Array]:
    measure, nodata = _KINDS[cells.kind][:2]
    halo = max(window.side for window in windows) // 2
    block, found = tile.cut(cells.array, halo, nodata), []
    for window in windows:
        maps, sizes = measure(window.inner(block, halo), window, indices)
        for values in maps if min_valid else ():
            values[sizes < min_valid * window.cells - 1e-9] = np.nan
        found += maps
    return found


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
