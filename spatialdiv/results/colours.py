"""Colours that readers with any colour vision can tell apart."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize

from spatialdiv._arrays import Array
from spatialdiv.results.words import printable

# Okabe and Ito's set, then Paul Tol's muted one.
DISTINCT = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
    "#DDCC77",
    "#117733",
    "#AA4499",
    "#88CCEE",
    "#661100",
)
# Classes that mean the same on every map.
MEANINGS = {
    "not significant": "#DDDDDD",
    "more than chance": "#D55E00",
    "fewer than chance": "#0072B2",
    "affected": "#D55E00",
    "adjoining": "#F0E442",
    "isolated": "#0072B2",
    "empty": "#EEEEEE",
}


def class_colours(names: tuple[str, ...]) -> list[Any]:
    if all(name in MEANINGS for name in names):
        return [MEANINGS[name] for name in names]
    if len(names) <= len(DISTINCT):
        return list(DISTINCT[: len(names)])
    return list(colormaps["turbo"](np.arange(len(names)) * 0.618034 % 1))


def ramp(values: Array, centre: float | None) -> dict[str, Any]:
    """A colour map and its range, which a few extreme values do not stretch."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if known.size > 200 else (0, 0)
    if low == high and known.size:
        low, high = known.min(), known.max()
    if centre is None:
        return {"cmap": "viridis", "norm": Normalize(low, high if high > low else low + 1)}
    reach = max(abs(low - centre), abs(high - centre)) or 1.0
    return {"cmap": "RdBu_r", "norm": Normalize(centre - reach, centre + reach)}


def label(name: object, longest: int = 28) -> str:
    """A name that fits a legend. matplotlib would hide one that starts with an underscore."""
    text = printable(name)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return " " + text if text.startswith("_") else text
