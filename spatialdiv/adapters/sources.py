"""Choose the adapter that fits a source and its options."""

from dataclasses import replace

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.coarsening import coarsen
from spatialdiv.adapters.options import CountOptions, SiteOptions, given, grid_flags, wanted_columns
from spatialdiv.adapters.points import grid_points
from spatialdiv.adapters.rasters import band_rows, raster_labels
from spatialdiv.adapters.rows import Rows, read_rows
from spatialdiv.adapters.sites import numbered_lattice, numbering, site_labels
from spatialdiv.adapters.zones import pixels_in_zones, rows_in_zones
from spatialdiv.errors import SpatialDivError, listing
from spatialdiv.io.reading import Source, load
from spatialdiv.model.classes import find_class
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.grid import Grid
from spatialdiv.model.labels import Labels
from spatialdiv.model.lattice import Lattice
from spatialdiv.model.layer import Places
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units


def counts_of(source: Source, options: CountOptions) -> Counts:
    """Counts in the places that the options name, or else in the source's own.

    Mapped individuals have no places of their own, so they get a grid.
    """
    loaded = load(source, options, wanted_columns(options))
    if options.get("zones") is not None and (flags := grid_flags(options)):
        raise SpatialDivError(f"--zones and {flags[0]} both say where to count. Leave one out.")
    if not isinstance(loaded, Features):
        return _from_cells(loaded, options)
    if options.get("zones") is not None:
        return rows_in_zones(loaded, options)
    if grid_flags(options) or options.get("columns") is None:
        points = loaded.mapped and loaded.kind("A grid") == "points"
        if points or grid_flags(options):
            return _gridded(loaded, options)
    if _is_numbered(loaded, options):
        return _in_quadrats(loaded, options)
    return unit_counts(loaded, options)


def grid_counts(source: Source, options: CountOptions) -> Counts:
    """Counts that must lie on a grid."""
    loaded = load(source, options, wanted_columns(options))
    if isinstance(loaded, Features):
        numbered = not grid_flags(options) and _is_numbered(loaded, options)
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


def labels_of(source: Source, options: SiteOptions) -> Labels:
    """One class a place: a cell, a site, a point or a polygon."""
    loaded = load(source, options, [options.get("by")])
    if isinstance(loaded, Raster):
        return raster_labels(loaded, options)
    if isinstance(loaded, Counts):
        if loaded.totals.max() > 1 or not loaded.whole:
            raise SpatialDivError(
                "This needs one class a place, but some places hold several individuals. "
                "For counts on a grid, use join scores."
            )
        codes = np.where(loaded.totals > 0, loaded.values.argmax(axis=0), -1).astype(np.int16)
        return Labels(codes, loaded.names, loaded.places, loaded.notes)
    if options.get("by") is None:
        raise SpatialDivError(
            f"Name the column of classes with --by. {loaded.name} has: "
            f"{listing(loaded.attributes, 20)}."
        )
    if _is_numbered(loaded, options):
        return site_labels(loaded, _lattice(loaded, options), options)
    codes, names = loaded.classes(options["by"])
    codes = np.where(loaded.located(), codes, -1).astype(codes.dtype)
    return Labels(codes, names, Units(loaded.frame), tuple(loaded.notes))


def places_of(source: Source, options: SiteOptions) -> tuple[Places, Array, tuple[str, ...]]:
    """The places of a source whatever they hold, which of them are inside, and notes."""
    loaded = load(source, options, [options.get("by")])
    if isinstance(loaded, Counts):
        return loaded.places, loaded.inside, loaded.notes
    if isinstance(loaded, Raster) and loaded.values.dtype.kind in "biuf":
        return loaded.grid, loaded.inside, loaded.notes
    if isinstance(loaded, Raster) or options.get("by") is not None:
        labels = labels_of(loaded, options)
        return labels.places, labels.inside, labels.notes
    if not _is_numbered(loaded, options):
        return Units(loaded.frame), loaded.located(), tuple(loaded.notes)
    lattice = _lattice(loaded, options)
    inside = np.isin(np.arange(lattice.size), np.asarray(lattice.cells)).reshape(lattice.shape)
    return lattice, inside, tuple(loaded.notes)


def _is_numbered(features: Features, options: SiteOptions) -> bool:
    """Row and column numbers place the rows when they were asked for, or nothing else does."""
    asked = given(options, "row", "column")
    return bool(asked or not features.mapped) and numbering(features, options) is not None


def _lattice(features: Features, options: SiteOptions) -> Lattice:
    columns = numbering(features, options)
    assert columns is not None
    return numbered_lattice(features, columns)


def _in_quadrats(features: Features, options: CountOptions) -> Counts:
    lattice, rows = _lattice(features, options), read_rows(features, options, one_class=True)
    assert lattice.cells is not None
    cells = np.where(rows.usable, lattice.cells, -1)
    values = rows.summed(cells, lattice.size).reshape(-1, *lattice.shape)
    inside = np.ones(lattice.size, bool)
    if (
        rows.codes is None
    ):  # A list of individuals omits empty quadrats; a table of counts does not.
        inside = np.bincount(cells[cells >= 0], minlength=lattice.size) > 0
    else:
        lattice = replace(lattice, rows=None, cells=None)
    inside = inside.reshape(lattice.shape)
    return Counts(values, rows.names, lattice, inside, notes=tuple(features.notes))


def _gridded(features: Features, options: CountOptions) -> Counts:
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
    return grid_points(features, options)


def _refuse_weights(options: CountOptions) -> None:
    if options.get("weights") is not None:
        raise SpatialDivError("--weights applies only to polygons that are put on a grid.")


def _from_cells(loaded: Raster | Counts, options: CountOptions) -> Counts:
    _refuse_weights(options)
    regroup = grid_flags(options) or given(options, "zones")
    if isinstance(loaded, Counts):
        counts = _chosen_classes(loaded, options)
        if not regroup:
            return counts
        if not isinstance(counts.places, Grid):
            raise SpatialDivError(f"{regroup[0]} does not apply to these counts. Give the source.")
        grid, origin, notes = counts.places, counts.origin, list(counts.notes)
        amounts = counts.values.reshape(len(counts.names), -1)
        pixels = Rows(counts.names, counts.inside.ravel(), None, amounts)
    elif options.get("columns") is not None:
        grid, origin, notes = loaded.grid, "individuals", list(loaded.notes)
        pixels = band_rows(loaded, options, notes)
    else:
        labels = raster_labels(loaded, options)
        grid, origin, notes = loaded.grid, "pixels", list(labels.notes)
        pixels = Rows(labels.names, labels.inside.ravel(), labels.codes.ravel())
    if options.get("zones") is not None:
        return pixels_in_zones(pixels, grid, origin, options["zones"], notes)
    if regroup:
        return coarsen(pixels, grid, origin, options, notes)
    values = pixels.summed(np.arange(grid.size), grid.size).reshape(-1, *grid.shape)
    inside = pixels.usable.reshape(grid.shape)
    return Counts(values, pixels.names, grid, inside, None, origin, tuple(notes))


def _chosen_classes(counts: Counts, options: CountOptions) -> Counts:
    if options.get("total") is not None:
        raise SpatialDivError("--total does not apply to finished counts. Give it with the source.")
    wanted = name_list(options.get("columns"), counts.names)
    if not wanted:
        return counts
    codes = list(dict.fromkeys(find_class(name, counts.names) for name in wanted))
    return replace(counts, values=counts.values[codes], names=tuple(counts.names[c] for c in codes))
