"""Count points in the cells of a grid."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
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


def grid_points(batches: Batches, options: GridOptions, crowd: int) -> Counts:
    """Each point counts once. On an inner cell edge it goes east or south.

    The points come in batches. A first pass finds their classes and extent, and a second counts.
    """
    surveyed = [_Batch.of(features, options) for features in islice(batches(), 2)]

    def each() -> Iterable[_Batch]:
        return surveyed if len(surveyed) == 1 else (_Batch.of(f, options) for f in batches())

    first, exact = surveyed[0].features, bool(options.get("exact_classes"))
    crs, notes, names = first.frame.crs, list[str](), dict[str, str]()
    corners, individuals, points = [], 0.0, 0
    for batch in each():
        corners.append(_extremes(batch.x, batch.y))
        individuals, points = individuals + batch.rows.individuals, points + batch.x.size
        for name in batch.rows.names:
            if (known := names.setdefault(name if exact else name_key(name), name)) != name:
                notes.append(merging_note([f"{known!r} = {name!r}"]))
        notes += batch.features.notes
    classes = surveyed[0].rows.names
    if len(surveyed) > 1:
        require_few_classes(len(names), f"--by in {first.name}")
        classes = tuple(names.values())
        if options.get("by") is not None:
            classes = tuple(sorted(classes, key=class_order))
        notes = _tallied(notes)
    x, y = np.hstack(corners)
    planner = Planner(crs, x, y, options, notes)
    if planner.crs != crs:
        x, y = np.hstack([_extremes(*batch.at(planner.crs)) for batch in each()])
    # Counts by row can be huge; a cell for each row is then as fine as the data are.
    area = planner.area(extent_of(x, y), len(classes), max(1.0, min(individuals / crowd, points)))
    if not given(options, "bounds", "boundary", "like"):
        notes.append(
            "The study area is the rectangle around the points. --bounds or --boundary sets it."
        )
    values, outside = np.zeros((len(classes), area.grid.size)), 0
    for batch in each():
        cells = cells_within(area, *batch.at(planner.crs))
        outside += int(np.count_nonzero(cells < 0))
        cells = scattered(cells, batch.located) if cells.size < batch.located.size else cells
        for name, line in zip(
            batch.rows.names, batch.rows.summed(cells, area.grid.size), strict=True
        ):
            values[find_class(name, classes)] += line
    if outside == points:
        raise SpatialDivError(
            f"No point of {first.name} lies in the study area. Check its bounds and CRS."
        )
    if outside:
        notes.append(f"Left out {counted(outside, 'point')} outside the study area.")
    return area.counts(values, classes, "individuals", notes)


@dataclass(frozen=True, eq=False)
class _Batch:
    features: Features
    rows: Rows
    x: Array
    y: Array
    located: Array
    _moved: list[tuple[Array, Array]] = field(default_factory=list)

    @classmethod
    def of(cls, features: Features, options: GridOptions) -> "_Batch":
        return cls(
            features, read_rows(features, options, one_class=True), *point_coordinates(features)
        )

    def at(self, crs: Any) -> tuple[Array, Array]:
        if not self._moved:
            self._moved.append(moved(self.x, self.y, self.features.frame.crs, crs))
        return self._moved[0]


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
