"""Count points in the cells of a grid."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import GridOptions, given
from spatialdiv.adapters.points import cells_within, point_coordinates, scattered
from spatialdiv.adapters.rows import Rows, read_rows
from spatialdiv.adapters.study_area import Planner, extent_of
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.io.batches import Batches
from spatialdiv.model.classes import (
    class_order,
    find_class,
    merging_note,
    name_key,
    require_few_classes,
)
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.lengths import moved

# Up to this many points are held between passes, to spare reading them again.
_MOST_HELD = 8_000_000


def grid_points(batches: Batches, options: GridOptions, crowd: int) -> Counts:
    """Each point counts once. On an inner cell edge it goes east or south.

    The points come in batches. A first pass finds their classes and extent, and a second counts.
    """
    found = _Survey(options)
    for features in batches():
        found.add(features)

    def each() -> Iterable[_Batch]:
        return found.held or (_Batch.of(features, options) for features in batches())

    classes, notes, (x, y) = found.classes(), _tallied(found.notes), np.hstack(found.corners)
    planner = Planner(found.crs, x, y, options, notes)
    if planner.crs != found.crs:
        x, y = np.hstack([_extremes(*batch.at(planner.crs)) for batch in each()])
    # Counts by row can be huge; a cell for each row is then as fine as the data are.
    wanted_cells = max(1.0, min(found.individuals / crowd, found.points))
    area = planner.area(extent_of(x, y), len(classes), wanted_cells)
    if not given(options, "bounds", "boundary", "like"):
        notes.append(
            "The study area is the rectangle around the points. --bounds or --boundary sets it."
        )
    values, outside = np.zeros((len(classes), area.grid.size)), 0
    for batch in each():
        cells = cells_within(area, *batch.at(planner.crs))
        outside += int(np.count_nonzero(cells < 0))
        cells = scattered(cells, batch.located) if cells.size < batch.located.size else cells
        lines = batch.rows.summed(cells, area.grid.size)
        for name, line in zip(batch.rows.names, lines, strict=True):
            values[find_class(name, classes)] += line
    if outside == found.points:
        raise SpatialDivError(
            f"No point of {found.name} lies in the study area. Check its bounds and CRS."
        )
    if outside:
        notes.append(f"Left out {counted(outside, 'point')} outside the study area.")
    return area.counts(values, classes, "individuals", notes)


@dataclass(eq=False)
class _Batch:
    rows: Rows
    crs: Any
    x: Array
    y: Array
    located: Array

    @classmethod
    def of(cls, features: Features, options: GridOptions) -> "_Batch":
        rows = read_rows(features, options, one_class=True)
        return cls(rows, features.frame.crs, *point_coordinates(features))

    def at(self, crs: Any) -> tuple[Array, Array]:
        (self.x, self.y), self.crs = moved(self.x, self.y, self.crs, crs), crs
        return self.x, self.y


class _Survey:
    """What the first pass finds."""

    def __init__(self, options: GridOptions) -> None:
        self._options, self._spellings = options, dict[str, str]()
        self.held, self.corners, self.notes = list[_Batch](), list[Array](), list[str]()
        self.individuals, self.points = 0.0, 0

    def add(self, features: Features) -> None:
        batch, exact = _Batch.of(features, self._options), self._options.get("exact_classes")
        self.name, self.crs = features.name, batch.crs
        self.individuals += batch.rows.individuals
        self.points += batch.x.size
        self.held = [*self.held, batch] if self.points <= _MOST_HELD or not self.corners else []
        self.corners.append(_extremes(batch.x, batch.y))
        self.notes += features.notes
        for name in batch.rows.names:
            key = name if exact or self._options.get("by") is None else name_key(name)
            if (known := self._spellings.setdefault(key, name)) != name:
                self.notes.append(merging_note([f"{known!r} = {name!r}"]))
        require_few_classes(len(self._spellings), f"--by in {self.name}")

    def classes(self) -> tuple[str, ...]:
        names = self._spellings.values()
        return tuple(names if self._options.get("by") is None else sorted(names, key=class_order))


def _extremes(x: Array, y: Array) -> Array:
    """The points farthest each way; for longitudes, also those nearest either side of 0."""
    picks = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
    if x[picks[0]] < -90 < 90 < x[picks[1]] <= 360:
        picks += [(x % 360).argmin(), (x % 360).argmax()]
    return np.stack([x[picks], y[picks]])


def _tallied(notes: list[str]) -> list[str]:
    """The notes of all batches, with the rows that each left out added up."""
    totals: dict[str, int] = {}
    for note in notes:
        found = re.match(r"Left out ([\d,]+) rows?( .*)", note)
        text, rows = (found[2], int(found[1].replace(",", ""))) if found else (note, 0)
        totals[text] = totals.get(text, 0) + rows
    return [f"Left out {counted(n, 'row')}{text}" if n else text for text, n in totals.items()]
