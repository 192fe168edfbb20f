"""Sites that are numbered by row and column."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from affine import Affine

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.adapters.options import SiteOptions
from spatialdiv.errors import SpatialDivError, counted, listing
from spatialdiv.io.coordinates import column_key
from spatialdiv.model.classes import class_name, name_key, only_classes
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.labels import Labels
from spatialdiv.model.lattice import Lattice

_ROW_NAMES = ("row", "rows", "rowno", "rownumber")
_COLUMN_NAMES = ("column", "col", "columns", "colno", "columnnumber")
_EMPTY_WORDS = ("missing", "empty", "gap", "vacant", "-", ".")


def numbering(features: Features, options: SiteOptions) -> tuple[Hashable, Hashable] | None:
    """The columns that hold row and column numbers, if there are such."""
    keys = {column_key(column): column for column in reversed(features.attributes)}
    found = []
    for asked, usual in ((options.get("row"), _ROW_NAMES), (options.get("column"), _COLUMN_NAMES)):
        guess = next((keys[key] for key in usual if key in keys), None)
        found.append(guess if asked is None else features.column(asked))
    if None not in found:
        return found[0], found[1]
    if options.get("row") is not None or options.get("column") is not None:
        raise SpatialDivError("Only one of --row and --column was given. Give both.")
    return None


def numbered_lattice(features: Features, columns: tuple[Hashable, Hashable]) -> Lattice:
    """The smallest lattice that holds every site. Its map coordinates are column and -row."""
    numbers = np.stack([features.numbers(column) for column in columns])
    known = ~np.isnan(numbers).any(axis=0)
    for column, line in zip(columns, numbers, strict=True):
        if (wrong := known & ~((line == np.floor(line)) & np.isfinite(line))).any():
            raise SpatialDivError(
                f"{features.where(column)} must number the sites, but is not whole in "
                f"{features.rows(wrong, pd.Series(line))}. For coordinates, use --x and --y."
            )
    if not known.any():
        raise SpatialDivError(f"No row of {features.name} has both {listing(columns)}.")
    if lost := int(np.count_nonzero(~known)):
        features.notes.append(f"Left out {counted(lost, 'row')} with no row or column number.")
    low, high = numbers[:, known].min(axis=1), numbers[:, known].max(axis=1)
    limits.require_within(
        np.prod(high - low + 1),
        limits.GRID_VALUES,
        f"The numbers in {listing(columns)} span {{}} sites",
        "Look for a mistyped number.",
    )
    rows, width = (int(side) for side in high - low + 1)
    cells = np.where(known, (numbers[0] - low[0]) * width + numbers[1] - low[1], -1)
    transform = Affine(1, 0, low[1] - 0.5, 0, -1, 0.5 - low[0])
    return Lattice((rows, width), transform, rows=features.frame, cells=cells.astype(np.intp))


def site_labels(features: Features, lattice: Lattice, options: SiteOptions) -> Labels:
    """The status of each site. Sites that are absent, blank or marked as missing are empty."""
    assert lattice.cells is not None
    codes, names = features.classes(options["by"])
    codes, names = without_empty(codes, names, options, features.notes)
    kept = (lattice.cells >= 0) & (codes >= 0)
    crowded = np.bincount(lattice.cells[kept], minlength=lattice.size) > 1
    if (shared := kept & crowded[lattice.cells]).any():
        raise SpatialDivError(
            f"{features.name} has several records of one site, in {features.rows(shared)}. "
            "Keep one record a site."
        )
    sites = np.full(lattice.size, -1, codes.dtype)
    sites[lattice.cells[kept]] = codes[kept]
    return Labels(sites.reshape(lattice.shape), names, lattice, tuple(features.notes))


def without_empty(
    codes: Array, names: tuple[str, ...], options: SiteOptions, notes: list[str]
) -> tuple[Array, tuple[str, ...]]:
    """The codes and names, less the statuses that mark an empty site."""
    asked = [name_key(class_name(word)) for word in name_list(options.get("missing"), names)]
    keys = [name_key(name) for name in names]
    empty = np.isin(keys, [*_EMPTY_WORDS, *asked])
    if unused := [word for word in asked if word not in keys]:
        notes.append(f"No site has the status {listing(unused)}, which --missing names.")
    if not empty.any():
        return codes, names
    if empty.all():
        raise SpatialDivError(f"Every status ({listing(names)}) marks an empty site. Check --by.")
    sites = int(np.count_nonzero(np.append(empty, False)[codes]))
    marks = listing(repr(name) for name, gone in zip(names, empty, strict=True) if gone)
    notes.append(f"{counted(sites, 'site')} marked {marks} count as empty.")
    return only_classes(codes, names, ~empty)
