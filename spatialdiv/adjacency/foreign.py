"""Take in neighbours made elsewhere, and line them up with the data: by id, else by position."""

from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse

from spatialdiv._arrays import Array
from spatialdiv.adjacency.links import spread, without_diagonal
from spatialdiv.adjacency.neighbors import Neighbors, place_ids
from spatialdiv.errors import SpatialDivError, listing
from spatialdiv.io.reading import existing_file
from spatialdiv.io.weights_files import read_weights
from spatialdiv.model.classes import class_name
from spatialdiv.model.features import match_column
from spatialdiv.model.layer import Places
from spatialdiv.model.units import Units


def foreign_links(
    given: Any, places: Places, inside: Array, id_column: str | None, notes: list[str]
) -> sparse.csr_array:
    """Links between all the places, from a file, libpysal, a matrix or other `Neighbors`."""
    ids, size = None, None
    if isinstance(given, str | PathLike):
        stored = read_weights(existing_file(given))
        matrix, ids, size = stored.matrix, stored.ids, stored.size
        if id_column is None and isinstance(places, Units) and stored.id_column:
            id_column = next(map(str, match_column(stored.id_column, places.frame.columns)), None)
    elif isinstance(given, Neighbors):
        matrix, ids, id_column = given.sparse, list(given.ids), id_column or given.id_column
    elif hasattr(given, "unique_ids") or hasattr(given, "id_order"):
        matrix = given.sparse
        ids = list(given.unique_ids if hasattr(given, "unique_ids") else given.id_order)
    elif sparse.issparse(given) or (isinstance(given, np.ndarray) and given.ndim == 2):
        matrix = given
    else:
        raise SpatialDivError(
            "neighbors must be a kind's name, a Neighbors, a libpysal Graph or W, a scipy sparse "
            f"matrix, or a .gal or .gwt file, not {type(given).__name__}."
        )
    matrix = _checked(sparse.csr_array(matrix), notes)
    if ids is None:
        return spread(matrix, _by_position(matrix.shape[0], inside), inside.size)
    names = [class_name(name) for name in ids]
    positions = _by_id(names, size, places, inside, id_column, notes)
    kept = np.flatnonzero(positions >= 0)
    return spread(matrix[kept][:, kept], positions[kept], inside.size)


def _checked(matrix: sparse.csr_array, notes: list[str]) -> sparse.csr_array:
    if matrix.shape[0] != matrix.shape[1]:
        raise SpatialDivError(f"A matrix of neighbours must be square, not {matrix.shape}.")
    if not (np.isfinite(matrix.data) & (matrix.data >= 0)).all():
        raise SpatialDivError("Some weights of neighbours are negative or missing. Correct them.")
    if matrix.diagonal().any():
        notes.append("Links from a place to itself were left out.")
    return without_diagonal(matrix)


def _by_position(size: int, inside: Array) -> Array:
    if size == inside.size:
        return np.arange(size)
    if size == np.count_nonzero(inside):
        return np.flatnonzero(inside)
    raise SpatialDivError(
        f"The neighbours link {size:,} places, but the data have {inside.size:,}. "
        "Build them from the same rows."
    )


def _by_id(
    names: list[str],
    size: int | None,
    places: Places,
    inside: Array,
    column: str | None,
    notes: list[str],
) -> Array:
    """The place of each id, or -1. `size` is how many places a file claims to cover."""
    own = [class_name(name) for name in place_ids(places, column)]
    position = {name: index for index, name in enumerate(own)}
    needed = {own[index] for index in np.flatnonzero(inside)}
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 19]
    count = len(names) if size is None else size
    fitting = count in (inside.size, len(needed))
    if len(position) == len(own):
        # A GWT file may not name its islands, and only then can ids from 0 and from 1 be confused.
        unnamed = count > len(names) and fitting and set(names) <= position.keys()
        unnamed = unnamed and (column is not None or len(numbers) < len(names) or 0 in numbers)
        if unnamed or (needed <= set(names) and (fitting or column or size is None)):
            return np.array([position.get(name, -1) for name in names], int)
    elif names == own:
        return np.arange(len(own))
    first = 0 if 0 in numbers else 1
    if column is None and len(numbers) == len(names) and max(numbers, default=0) < count + first:
        notes.append(f"The ids of the neighbours were taken as row numbers from {first}.")
        return np.asarray(_by_position(count, inside)[np.array(numbers, int) - first])
    raise SpatialDivError(
        f"The ids of the neighbours ({listing(names, 3)}) do not match those of the data "
        f"({listing(own, 3)}). Name the column that holds them, one to a row, with --ids."
    )
