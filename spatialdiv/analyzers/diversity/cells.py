"""What the windows of a diversity map move over: classes, counts or measured values."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.class_distances import DistanceOptions, class_distances
from spatialdiv.adapters.derived_distances import FROM_TOTALS, FROM_UNITS
from spatialdiv.adapters.measurements import SCALES, band_tiles, band_values
from spatialdiv.adapters.options import CountOptions, GridOptions, given, grid_flags
from spatialdiv.adapters.rasters import raster_labels
from spatialdiv.adapters.sources import grid_counts
from spatialdiv.errors import SpatialDivError, counted, require_choice
from spatialdiv.io.reading import Loaded
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster
from spatialdiv.results.analyzer import AnalyzerOptions
from spatialdiv.tiling import Tiled


class MapOptions(GridOptions, DistanceOptions, AnalyzerOptions, total=False):
    """The shared options of `diversity_map`."""


@dataclass(frozen=True, eq=False)
class Cells:
    kind: str
    array: Array | Tiled[Array]
    grid: Grid
    distances: Array
    about: str


def cells_of(
    loaded: Loaded, treat_as: str | None, scale: str | None, options: MapOptions, notes: list[str]
) -> Cells:
    pixels = isinstance(loaded, Raster) and not grid_flags(options)
    kind = treat_as or "counts"
    if isinstance(loaded, Raster) and pixels and treat_as is None:
        kind = "classes" if loaded.looks_like_classes(options.get("by")) else "values"
        notes.append(f"The cells were taken to hold {kind}. --treat-as overrides that.")
    require_choice("treat_as", kind, ("classes", "values", "counts") if pixels else ["counts"])
    require_choice("scale", scale or "none", SCALES if kind == "values" else ["none"])
    form = options.get("distances") if isinstance(options.get("distances"), str) else None
    if kind == "counts":
        if isinstance(loaded, Raster) and pixels and options.get("columns") is None:
            options = {**options, "columns": loaded.bands}
        return _of_counts(
            grid_counts(loaded, cast(CountOptions, options)).present(), form, options, notes
        )
    assert isinstance(loaded, Raster)
    if kind == "classes":
        return _of_classes(loaded, form, options, notes)
    flags = given(options, "distances", "traits", "taxonomy")
    if flags and form not in ("values", "euclidean"):
        raise SpatialDivError(f"{flags[0]} needs classes. Add --treat-as classes.")
    read = band_values if loaded.tiles is None else band_tiles
    values, names = read(loaded, options.get("columns"), scale or "none", notes)
    return Cells(
        kind, values, loaded.grid, np.zeros((1, 1)), counted(len(names), "band") + " of values"
    )


def _of_counts(counts: Counts, form: Any, options: MapOptions, notes: list[str]) -> Cells:
    notes += counts.notes
    table = counts.occupants if form in FROM_UNITS else counts.class_totals[:, None]
    found = class_distances(counts.names, table, options, notes)
    assert isinstance(counts.places, Grid)
    values = _marked(counts) if counts.tiles is None else counts.tiles.map(_marked)
    return Cells("counts", values, counts.places, found.matrix, f"counts, {found.form} distances")


def _marked(counts: Counts) -> Array:
    return np.where(counts.inside, counts.values, np.nan)


def _of_classes(raster: Raster, form: Any, options: MapOptions, notes: list[str]) -> Cells:
    try:
        labels = raster_labels(raster, options)
    except SpatialDivError as error:
        hint = " For measurements, give --treat-as values." * ("measurements" in str(error))
        raise SpatialDivError(f"{error}{hint}") from error
    notes += labels.notes
    if form in FROM_UNITS and options.get("traits") is None:
        raise SpatialDivError(
            f"{form} distances compare classes over units. Give a --cell-size too."
        )
    totals = labels.class_sizes() if form in FROM_TOTALS else np.ones(len(labels.names))
    found = class_distances(
        labels.names, totals[:, None].astype(float), options, notes, labels.values
    )
    about = f"{counted(len(labels.names), 'class', 'classes')}, {found.form} distances"
    return Cells("classes", labels.tiles or labels.codes, raster.grid, found.matrix, about)
