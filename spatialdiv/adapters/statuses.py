"""The status of each site of a lattice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import SiteOptions
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, listing
from spatialdiv.model.classes import class_name, find_class, name_key, only_classes
from spatialdiv.model.features import Features, name_list
from spatialdiv.model.labels import Labels
from spatialdiv.model.lattice import Lattice

_AFFECTED_WORDS = ("affected", "diseased", "infested", "infected", "sick", "true", "yes")
_EMPTY_WORDS = ("missing", "empty", "gap", "vacant", "-", ".")


def site_labels(
    features: Features,
    column: Any,
    lattice: Lattice,
    options: SiteOptions,
    chosen: Array | None = None,
) -> Labels:
    """From all the rows, or the `chosen` ones. Sites that are absent or blank are empty."""
    assert lattice.cells is not None
    notes = features.notes
    codes, names = without_empty(*features.classes(column), options, notes)
    kept = (lattice.cells >= 0) & (codes >= 0) & (True if chosen is None else chosen)
    rows = np.flatnonzero(kept)
    crowded = np.bincount(lattice.cells[rows], minlength=lattice.size) > 1
    if crowded.any():
        if options.get("merge") is None:
            raise SpatialDivError(
                f"{features.name} has several records of one site, in "
                f"{features.rows(kept & (lattice.cells == crowded.argmax()))}"
                f"{f' ({crowded.sum():,} such sites)' if crowded.sum() > 1 else ''}. Correct "
                "them, or give --merge first, last, or the status that wins; for surveys, --date."
            )
        notes.append(f"Merged the records of {counted(int(crowded.sum()), 'site')}.")
        rows = _winners(rows, codes, names, lattice.cells, options["merge"])
    sites = np.full(lattice.size, -1, codes.dtype)
    sites[lattice.cells[rows]] = codes[rows]
    return Labels(sites.reshape(lattice.shape), names, lattice, tuple(dict.fromkeys(notes)))


def _winners(rows: Array, codes: Array, names: tuple[str, ...], cells: Array, merge: Any) -> Array:
    if merge == "last":
        rows = rows[::-1]
    elif merge != "first":
        rows = rows[np.argsort(codes[rows] != find_class(merge, names), kind="stable")]
    return np.asarray(rows[np.unique(cells[rows], return_index=True)[1]])


def emptied(labels: Labels, options: SiteOptions) -> Labels:
    """Labels without the statuses that mark an empty site."""
    notes = list(labels.notes)
    if options.get("missing") is None and set(_EMPTY_WORDS).isdisjoint(map(name_key, labels.names)):
        return labels
    # For tiles this gives the new code of each old one.
    old = labels.codes if labels.tiles is None else np.append(np.arange(len(labels.names)), -1)
    sizes = labels.class_sizes() if labels.tiles else None
    codes, names = without_empty(old, labels.names, options, notes, sizes)
    values = labels.values and tuple(labels.values[labels.names.index(name)] for name in names)
    tiles = labels.tiles and labels.tiles.map(codes.take)
    return replace(
        labels, _codes=codes, names=names, notes=tuple(notes), values=values, tiles=tiles
    )


def without_empty(
    codes: Array,
    names: tuple[str, ...],
    options: SiteOptions,
    notes: list[str],
    sizes: Array | None = None,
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
        raise TooLittleData(f"Every status ({listing(names)}) marks an empty site. Check --by.")
    sites = int(
        np.count_nonzero(np.append(empty, False)[codes]) if sizes is None else sizes[empty].sum()
    )
    marks = listing(repr(name) for name, gone in zip(names, empty, strict=True) if gone)
    notes.append(f"Took {counted(sites, 'site')} marked {marks} as empty.")
    return only_classes(codes, names, ~empty)


def likely_affected(names: Sequence[str]) -> list[str]:
    """The statuses that plainly mean affected."""
    return (
        ["1"]
        if sorted(names) == ["0", "1"]
        else [n for n in names if name_key(n) in _AFFECTED_WORDS]
    )
