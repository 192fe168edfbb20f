"""The communities whose diversity is taken: cells, units or zones with their classes' distances."""

from dataclasses import dataclass, replace
from math import ceil, sqrt
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.adapters.class_distances import ClassDistances, DistanceOptions, class_distances
from spatialdiv.adapters.derived_distances import FROM_UNITS
from spatialdiv.adapters.options import CountOptions, given
from spatialdiv.adapters.sources import counts_of, load_counted
from spatialdiv.errors import TooLittleData, counted
from spatialdiv.inference.choices import SeedOptions
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster
from spatialdiv.model.units import Units
from spatialdiv.results.analyzer import AnalyzerOptions

_INDIVIDUALS_A_CELL = 50
_CELLS_A_SIDE = 8


class CommunityOptions(CountOptions, DistanceOptions, SeedOptions, AnalyzerOptions, total=False):
    """ids: the column that names each unit in the table."""

    ids: str | None


@dataclass(frozen=True, eq=False)
class Communities:
    counts: Counts
    distances: ClassDistances
    id_column: str | None
    notes: list[str]

    @cached
    def ids(self) -> list[Any]:
        return _ids(self.counts, self.id_column)

    @property
    def table(self) -> Array:
        """The counts as (community, class)."""
        return self.counts.occupants.T

    def heading(self, name: str) -> str:
        k, n = len(self.counts.names), self.counts.n_occupied
        return (
            f"{name}: {counted(n, 'unit')}, {counted(k, 'class', 'classes')}, "
            f"{self.distances.form} distances"
        )


def communities_of(source: Source, options: CommunityOptions, least: int = 1) -> Communities:
    """Individuals and pixels that were given no cells or zones get cells large enough to tell."""
    loaded = load_counted(source, options := options.copy(), _INDIVIDUALS_A_CELL)
    notes = []
    if isinstance(loaded, Raster) and not given(
        options, "columns", "zones", "cell_size", "shape", "like"
    ):
        rows, columns = loaded.grid.plane
        side = ceil(max(sqrt(_INDIVIDUALS_A_CELL), max(rows, columns) / _CELLS_A_SIDE))
        options = {**options, "shape": (ceil(rows / side), ceil(columns / side))}
        notes.append(
            "No cell size was given, so the raster was cut into {} x {} cells.".format(
                *options["shape"]
            )
        )
    counts = counts_of(loaded, options, _INDIVIDUALS_A_CELL)
    if (
        isinstance(counts.places, Units)
        and counts.totals.max() == 1
        and not given(options, "columns", "zones")
    ):
        notes.append("Each row is one individual, so all form one community. --zones names plots.")
        everyone = Units(pd.DataFrame(index=["all"]))
        counts = replace(
            counts, _values=counts.class_totals[:, None], places=everyone, _inside=np.ones(1, bool)
        )
    if counts.n_occupied < least:
        raise TooLittleData(
            f"This needs at least {counted(least, 'unit')} with individuals. Give --zones "
            "or --cell-size."
        )
    notes = [*counts.notes, *notes]
    if empty := counts.n_empty:
        notes.append(f"Nobody is in {counted(empty, 'unit')}, so the values there are null.")
    present = replace(counts, notes=()).present()
    if (
        isinstance(options.get("distances"), list | np.ndarray)
        and np.shape(options["distances"]) == (len(counts.names),) * 2
    ):
        # A bare matrix goes by position, which leaving classes out would shift.
        options = {
            **options,
            "distances": pd.DataFrame(options["distances"], counts.names, counts.names),
        }
    counts, notes = present, [*notes, *present.notes]
    values = None
    if isinstance(loaded, Raster) and loaded.legend and options.get("columns") is None:
        numbers = {name: number for number, name in loaded.legend.items()}
        values = (
            [numbers[name] for name in counts.names]
            if numbers.keys() >= set(counts.names)
            else None
        )
    by_unit = isinstance(options.get("distances"), str) and options["distances"] in FROM_UNITS
    table = counts.occupants if by_unit else counts.class_totals[:, None]
    distances = class_distances(counts.names, table, options, notes, values)
    return Communities(counts, distances, options.get("ids"), notes)


def _ids(counts: Counts, column: str | None) -> list[Any]:
    """The column asked for, or an index with meaning, or a text column that is unique."""
    places, occupied = counts.places, np.flatnonzero(counts.occupied)
    if isinstance(places, Grid):
        numbers = np.column_stack(np.unravel_index(occupied, places.shape)) + 1
        pattern = "".join(axis + "{}" for axis in "lrc"[-len(places.shape) :])
        return [pattern.format(*cell) for cell in numbers.tolist()]
    features, names = Features(places.frame, "the units"), places.frame.index
    if column is not None:
        names = places.frame[features.column(column)]
    elif isinstance(names, pd.RangeIndex):
        texts = (places.frame[c] for c in features.attributes)
        names = next((t for t in texts if pd.api.types.is_string_dtype(t) and t.is_unique), names)
    return list(np.asarray(names)[occupied].tolist())
