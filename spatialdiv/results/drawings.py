"""Pictures, laid out but not yet painted.

`plots` paints them with matplotlib and `markup` as SVG, which spares a report the second that
matplotlib takes to load and draw.
"""

from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Literal

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.model.geometry import Rings
from spatialdiv.results.colours import Key, Ramp
from spatialdiv.results.words import shortened

Box = tuple[float, float, float, float]  # Left, bottom, right, top.


def round_below(limit: float) -> float:
    """The greatest number up to `limit` that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** floor(log10(limit))
    return max(step * power for step in (1, 2, 5) if step * power <= limit * 1.001)


@dataclass(frozen=True)
class Axis:
    label: str
    start: float
    end: float
    ticks: tuple[tuple[float, str], ...] = ()
    named: bool = False

    @classmethod
    def between(cls, label: str, low: float, high: float, whole: bool = False) -> "Axis":
        step = max(round_below((high - low) / 2.5), whole)
        digits = max(0, -floor(log10(step)))
        values = np.arange(ceil(low / step), floor(high / step) + 1) * step
        form = f",.{digits}f" if digits < 7 and step < 1e9 else ".4g"
        return cls(label, low, high, tuple((value, format(value, form)) for value in values))

    @classmethod
    def over(cls, label: str, *values: Array, whole: bool = False) -> "Axis":
        """With room for all the values."""
        known = np.concatenate([np.asarray(part, float) for part in values])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        flat = high - low <= 1e-12 * abs(high)
        margin = 0.05 * (max(abs(low), 1) if flat else high - low)
        return cls.between(label, low - margin, high + margin, whole)

    @classmethod
    def of_names(cls, label: str, names: list[str], downwards: bool = False) -> "Axis":
        start, end = (-0.5, max(len(names), 1) - 0.5)[:: -1 if downwards else 1]
        ticks = tuple((float(at), shortened(name, 26)) for at, name in enumerate(names))
        return cls(label, start, end, ticks, named=True)


@dataclass(frozen=True)
class Mark:
    """NaN in `x` or `y` parts one line or area from the next."""

    kind: Literal["line", "dots", "area"]
    x: Array
    y: Array
    colour: str
    label: str = ""
    size: float = 1.5

    def runs(self) -> list[Array]:
        """The unbroken stretches, as rows of x and y."""
        points = np.column_stack([self.x, self.y]).astype(float)
        runs = np.split(points, np.flatnonzero(~np.isfinite(points).all(axis=1)))
        kept = (run[np.isfinite(run).all(axis=1)] for run in runs)
        return [run for run in kept if len(run)]


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: list[Mark]


@dataclass(frozen=True)
class HeatMap:
    """`texts` has what is written in each cell."""

    title: str
    x: Axis
    y: Axis
    values: Array
    texts: Array
    key: Ramp


@dataclass(frozen=True)
class Cells:
    """`matrix` takes a column and a row to the map's x and y."""

    matrix: Array


@dataclass(frozen=True)
class Dots:
    """`width` is that of one dot, as a share of the map's longer side."""

    x: Array
    y: Array
    width: float


@dataclass(frozen=True)
class Map:
    """`aspect` is how much longer a unit is drawn upwards than across.

    `scale` is the length of the scale bar along x, and its caption.
    """

    title: str
    shapes: Cells | Dots | Rings
    values: Array
    key: Key | Ramp
    bounds: Box
    aspect: float
    scale: tuple[float, str]

    def rgba(self) -> Array:
        """The colour of each shape. With no value a cell is clear, and any other shape grey."""
        paints = self.key.rgba(self.values)
        if not isinstance(self.shapes, Cells):
            paints[np.isnan(self.values)] = (232, 232, 232, 255)
        return paints

    @property
    def outlined(self) -> bool:
        return isinstance(self.shapes, Rings) and self.values.size < 2000


Drawing = Chart | HeatMap | Map
