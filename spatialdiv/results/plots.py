"""Draw the panels of a result on one figure."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from spatialdiv.errors import SpatialDivError
from spatialdiv.model.layer import Layer
from spatialdiv.results import charts, maps, panels
from spatialdiv.results.words import printable

_CHARTS: dict[type, Callable[..., None]] = {
    panels.PairMatrix: charts.pair_matrix,
    panels.NullCurve: charts.null_curve,
    panels.Profile: charts.profile,
    panels.Intervals: charts.intervals,
    panels.Profiles: charts.profiles,
    panels.Bars: charts.bars,
    panels.Across: charts.across,
}


class Picture(Figure):
    """A figure that Jupyter shows without pyplot, and that saves without font warnings."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def draw(
    title: str, wanted: Sequence[panels.Panel], table: pd.DataFrame, layer: Callable[[], Layer]
) -> Figure:
    """Two panels to a row. Maps are left out where there is no geometry."""
    shown = [
        p for p in wanted if not isinstance(p, panels.FieldMap) or maps.drawable(layer(), p.name)
    ]
    if not shown:
        raise SpatialDivError(f"{title} has nothing to draw. Write the table.")
    columns = min(len(shown), 2)
    rows = ceil(len(shown) / columns)
    figure = Picture(figsize=(6.2 * columns, 5 * rows + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(printable(title), 60 * columns), fontweight="bold")
    for index, panel in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, index)
        axes.set_title(textwrap.fill(printable(panel.title), 58), fontsize=11)
        if isinstance(panel, panels.FieldMap):
            maps.field_map(axes, panel, layer())
            continue
        chosen = table
        for column, value in panel.where.items():
            chosen = chosen[chosen[column].isin(value if isinstance(value, tuple) else [value])]
        _CHARTS[type(panel)](axes, panel, chosen)
    for text in figure.findobj(Text):
        text.set_parse_math(False)  # A class named $x$ is not a formula.
    return figure
