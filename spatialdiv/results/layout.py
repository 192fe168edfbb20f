"""Turn the panels that an analyzer asks for into drawings."""

from collections.abc import Callable, Sequence

import pandas as pd

from spatialdiv.model.layer import Layer
from spatialdiv.results import charts, maps, panels
from spatialdiv.results.drawings import Drawing

_CHARTS: dict[type, Callable[..., Drawing]] = {
    panels.PairMatrix: charts.pair_matrix,
    panels.NullCurve: charts.null_curve,
    panels.Profile: charts.profile,
    panels.Intervals: charts.intervals,
    panels.Profiles: charts.profiles,
    panels.Bars: charts.bars,
    panels.Across: charts.across,
}


def drawings_of(
    wanted: Sequence[panels.Panel], table: pd.DataFrame, layer: Callable[[], Layer]
) -> list[Drawing]:
    """Maps are left out where there is no geometry, and charts where there are no rows."""
    drawings: list[Drawing] = []
    for panel in wanted:
        if isinstance(panel, panels.FieldMap):
            if maps.drawable(layer(), panel.name):
                drawings.append(maps.field_map(panel, layer()))
            continue
        rows = table
        for column, value in panel.where.items():
            rows = rows[rows[column].isin(value if isinstance(value, tuple) else [value])]
        if len(rows):
            drawings.append(_CHARTS[type(panel)](panel, rows))
    return drawings
