"""How another program should paint a layer: its most telling field, and the colours."""

from itertools import count
from typing import Any

from spatialdiv.model.layer import Layer
from spatialdiv.results.colours import Ramp
from spatialdiv.results.maps import coloured
from spatialdiv.results.panels import FieldMap, Panel


def style_of(layer: Layer, panels: tuple[Panel, ...] = ()) -> dict[str, Any]:
    """`classes` has the code, name and colour of each class; else `ramp` has values and colours."""
    maps = [p for p in panels if isinstance(p, FieldMap) and p.name in layer.fields]
    maps.sort(key=lambda panel: panel.name != "verdict" and panel.centre is None)
    shown = maps[0] if maps else FieldMap("", name=next(iter(layer.fields)))
    style = {"field": shown.name, "band": list(layer.fields).index(shown.name) + 1}
    key = coloured(shown, layer)[1]
    if isinstance(key, Ramp):
        return style | {"ramp": key.stops()}
    return style | {"classes": list(zip(count(int(shown.numbered)), key.names, key.paints))}
