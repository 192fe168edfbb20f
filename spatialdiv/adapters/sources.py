"""Choose the adapter that turns a source into counts."""

from dataclasses import replace
from functools import partial

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.coarsening import Pixels, coarsen, in_tiles
from spatialdiv.adapters.options import CountOptions, given, grid_flags, wanted_columns
from spatialdiv.adapters.point_grids import grid_points
from spatialdiv.adapters.rasters import band_rows, raster_labels
from spatialdiv.adapters.rows import Rows, read_rows, require_counts_fit
from spatialdiv.adapters.sites import is_numbered, lattice_of
from spatialdiv.adapters.zones import pixels_in_zones, rows_in_zones
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.batches import point_batches
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.classes import find_class
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units

_SERVED_BY_GRIDDING = (
    "by",
    "columns",
    "total",
    "cell_size",
    "shape",
    "bounds",
    "boundary",
    "like",
    "crs",
)


def counts_of(source: Source, options: CountOptions, crowd: int = 1) -> Counts:
    """Counts in the places that the options name, or else in the source's own.

    Mapped individuals have no places of their own, so they get a grid, by default with about
    `crowd` of them in a cell.
    """
    loaded = load_counted(source, options := options.copy(), crowd)
    if options.get("zones") is not None and (flags := grid_flags(options)):
        raise SpatialDivError(f"--zones and {flags[0]} both say where to count. Leave one out.")
    if not isinstance(loaded, Features):
        return _from_cells(loaded, options)
    if options.get("zones") is not None:
        return rows_in_zones(loaded, options)
    if grid_flags(options) or options.get("columns") is None:
        points = loaded.mapped and loaded.kind("A grid") == "points"
        if points or grid_flags(options):
            return _gridded(loaded, options, crowd)
    if is_numbered(loaded, options):
        return _in_quadrats(loaded, options)
    return unit_counts(loaded, options)


def grid_counts(source: Source, options: CountOptions) -> Counts:
    """Counts that must lie on a grid."""
    loaded = load(source, options, wanted_columns(options))
    if isinstance(loaded, Features):
        numbered = not grid_flags(options) and is_numbered(loaded, options)
        return _in_quadrats(loaded, options) if numbered else _gridded(loaded, options)
    counts = _from_cells(loaded, options)
    if not isinstance(counts.places, Grid):
        raise SpatialDivError("These counts belong to units, and a grid is needed. Use sd.grid.")
    return counts


def unit_counts(features: Features, options: CountOptions) -> Counts:
    """Each row is a unit."""
    rows = read_rows(features, options)
    inside = rows.usable & features.located()
    values = rows.summed(np.where(inside, np.arange(inside.size), -1), inside.size)
    return Counts(values, rows.names, Units(features.frame), inside, notes=tuple(features.notes))


def _in_quadrats(features: Features, options: CountOptions) -> Counts:
    lattice, rows = lattice_of(features, options), read_rows(features, options, one_class=True)
    assert lattice.cells is not None
    cells = np.where(rows.usable, lattice.cells, -1)
    values = rows.summed(cells, lattice.size).reshape(-1, *lattice.shape)
    inside = np.ones(lattice.size, bool)
    # A list of individuals omits empty quadrats; a table of counts does not.
    if rows.codes is None:
        inside = np.bincount(cells[cells >= 0], minlength=lattice.size) > 0
    else:
        lattice = replace(lattice, rows=None, cells=None)
    inside = inside.reshape(lattice.shape)
    return Counts(values, rows.names, lattice, inside, notes=tuple(features.notes))


def _gridded(features: Features, options: CountOptions, crowd: int = 1) -> Counts:
    kind = features.kind("A grid")
    if options.get("class_weights") is not None and options.get("weights") is None:
        raise SpatialDivError("--class-weights needs the land-cover raster, as --weights.")
    if kind == "polygons":
        from spatialdiv.adapters.polygons import grid_polygons

        return grid_polygons(features, options)
    if kind != "points":
        features.located()
        raise SpatialDivError(f"{features.name} holds {kind}. A grid needs points or polygons.")
    _refuse_weights(options)
    return grid_points(lambda: iter([features]), options, crowd)


def load_counted(source: Source, options: CountOptions, crowd: int = 1) -> Loaded:
    """As `load`, except that a large file of points comes back gridded, a batch at a time."""
    wanted, batches = wanted_columns(options), None
    one_grid = len(name_list(options.get("cell_size"))) < 2
    gridded = grid_flags(options) or not given(options, "columns")
    if gridded and one_grid and not given(options, "zones", "row", "column", "weights"):
        batches = point_batches(source, options, wanted)
    if batches is None:
        return load(source, options, wanted)
    counts = grid_points(batches, options, crowd)
    for name in _SERVED_BY_GRIDDING:
        options.pop(name, None)  # type: ignore[misc]
    return counts


def _refuse_weights(options: CountOptions) -> None:
    if options.get("weights") is not None:
        raise SpatialDivError("--weights applies only to polygons that are put on a grid.")


def _from_cells(loaded: Raster | Counts, options: CountOptions) -> Counts:
    _refuse_weights(options)
    regroup = grid_flags(options) or given(options, "zones")
    counts: Counts
    notes: list[str]
    if isinstance(loaded, Counts):
        counts = _chosen_classes(loaded, options)
    elif options.get("columns") is not None:
        notes = list(loaded.notes)
        counts = _a_place_each(band_rows(loaded, options, notes), loaded.grid, "individuals", notes)
    else:
        if not regroup:
            loaded.require_fit()
        labels = raster_labels(loaded, options)
        notes, rows = list(labels.notes), partial(_label_rows, labels.names)
        if not regroup:
            require_counts_fit(len(labels.names), loaded.grid.size)
            return _a_place_each(rows(labels.codes), loaded.grid, "pixels", notes)
        tiles = in_tiles(
            loaded.grid, labels.tiles, lambda tile: labels.codes[tile.index], options.get("threads")
        )
        return _regrouped(
            Pixels(tiles.map(rows), labels.names, loaded.grid, "pixels"), options, notes
        )
    if not regroup:
        return counts
    if not isinstance(counts.places, Grid):
        raise SpatialDivError(f"{regroup[0]} does not apply to these counts. Give the source.")
    tiles = in_tiles(counts.places, counts.tiles, counts.part, options.get("threads")).map(
        _count_rows
    )
    return _regrouped(
        Pixels(tiles, counts.names, counts.places, counts.origin), options, list(counts.notes)
    )


def _label_rows(names: tuple[str, ...], codes: Array) -> Rows:
    return Rows(names, codes.ravel() >= 0, codes.ravel())


def _count_rows(counts: Counts) -> Rows:
    return Rows(
        counts.names, counts.inside.ravel(), None, counts.values.reshape(len(counts.names), -1)
    )


def _a_place_each(rows: Rows, grid: Grid, origin: str, notes: list[str]) -> Counts:
    values = rows.summed(np.arange(grid.size), grid.size).reshape(-1, *grid.shape)
    return Counts(
        values, rows.names, grid, rows.usable.reshape(grid.shape), None, origin, tuple(notes)
    )


def _regrouped(pixels: Pixels, options: CountOptions, notes: list[str]) -> Counts:
    if options.get("zones") is not None:
        return pixels_in_zones(pixels, options["zones"], notes)
    return coarsen(pixels, options, notes)


def _chosen_classes(counts: Counts, options: CountOptions) -> Counts:
    if options.get("total") is not None:
        raise SpatialDivError("--total does not apply to finished counts. Give it with the source.")
    wanted = name_list(options.get("columns"), counts.names)
    if not wanted:
        return counts
    codes = list(dict.fromkeys(find_class(name, counts.names) for name in wanted))
    return counts.of_classes(codes)
