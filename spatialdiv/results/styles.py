"""How another program should paint a layer: its most telling field, and the colours."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from spatialdiv.model.layer import Layer
from spatialdiv.results import colours
from spatialdiv.results.panels import FieldMap, Panel

_STOPS = 7


def style_of(layer: Layer, panels: tuple[Panel, ...] = ()) -> dict[str, Any]:
    """`classes` has the code, name and colour of each class; else `ramp` has values and colours."""
    maps = [p for p in panels if isinstance(p, FieldMap) and p.name in layer.fields]
    maps.sort(key=lambda panel: panel.name != "verdict" and panel.centre is None)
    shown = maps[0] if maps else FieldMap("", name=next(iter(layer.fields)))
    values, names = layer.numbers(shown.name), layer.legends.get(shown.name)
    style: dict[str, Any] = {"field": shown.name, "band": list(layer.fields).index(shown.name) + 1}
    if shown.numbered:
        names = tuple(map(str, range(1, int(np.nanmax(values)) + 1)))
    if names is not None:
        paints = layer.palettes.get(shown.name) or colours.class_colours(names)
        codes = range(int(shown.numbered), len(names) + shown.numbered)
        return style | {"classes": list(zip(codes, names, map(to_hex, paints), strict=True))}
    ramp = colours.ramp(values, shown.centre)
    steps = np.linspace(0, 1, _STOPS)
    stops = zip(
        ramp["norm"].inverse(steps).tolist(),
        map(to_hex, colormaps[ramp["cmap"]](steps)),
        strict=True,
    )
    return style | {"ramp": list(stops)}
