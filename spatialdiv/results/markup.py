"""Paint drawings as HTML figures, with SVG for the lines and words."""

import base64
from html import escape

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.results.colours import Key, Ramp, ink_on, to_hex
from spatialdiv.results.drawings import Axis, Chart, Drawing, HeatMap, Map, Mark
from spatialdiv.results.pixels import png_of
from spatialdiv.results.words import printable, shortened

STYLE = """
.figures { display: grid; gap: 1.5rem 2rem; margin-bottom: 2rem;
  grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)); }
figure { margin: 0; break-inside: avoid; print-color-adjust: exact; }
figcaption { font-size: .95rem; font-weight: 600; margin-bottom: .3rem; }
figure svg { display: block; width: 100%; font-size: 12px; overflow: visible; }
.key { display: flex; flex-wrap: wrap; gap: 0 1rem; font-size: .8rem; }
.key i { display: inline-block; width: .8rem; height: .8rem; margin-right: .3rem;
  vertical-align: -.1rem; outline: 1px solid #0003; }
"""
_WIDTH, _HEIGHT, _MAP_HEIGHT = 480, 290, 400
_LETTER = 7.4  # The mean width of a letter.


def text(words: object) -> str:
    """Users' text, as text."""
    return escape(printable(words))


def figure(drawing: Drawing) -> str:
    if isinstance(drawing, Map):
        body = _map(drawing) + _key(drawing.key)
    elif isinstance(drawing, HeatMap):
        body = _heat_map(drawing) + _key(drawing.key)
    else:
        body = _chart(drawing)
    return f"<figure><figcaption>{text(drawing.title)}</figcaption>{body}</figure>"


def _svg(parts: list[str], height: float, about: str) -> str:
    box = f"0 0 {_WIDTH} {height:.0f}"
    return f'<svg viewBox="{box}" role="img" aria-label="{text(about)}">{"".join(parts)}</svg>'


def _words(
    x: float, y: float, words: str, anchor: str = "middle", turn: int = 0, more: str = ""
) -> str:
    placing = f'transform="translate({x:.1f} {y:.1f}) rotate({turn})" text-anchor="{anchor}"'
    return f'<text {placing} dominant-baseline="central"{more}>{text(words)}</text>'


def _box(x: float, y: float, width: float, height: float, paint: str) -> str:
    size = f'width="{width:.1f}" height="{height:.1f}" shape-rendering="crispEdges"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{text(paint)}"/>'


class _Frame:
    """Two axes, with margins that fit their words."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        across, down = (_LETTER * max((len(n) for _, n in a.ticks), default=0) for a in (x, y))
        self.left = 10 + down + 20 * bool(y.label)
        self.slanted = x.named and across * len(x.ticks) > _WIDTH - self.left - 20
        if self.slanted:
            self.left = max(self.left, 0.7 * _LETTER * len(x.ticks[0][1]))
        self.right, self.top = _WIDTH - 20, 8
        self.bottom = max(_HEIGHT, 12 * len(y.ticks))
        self.height = self.bottom + 24 + 0.7 * across * self.slanted + 20 * bool(x.label)

    def place(self, points: Array) -> Array:
        start, end = np.array([[self.x.start, self.y.start], [self.x.end, self.y.end]])
        size = (self.right - self.left, self.top - self.bottom)
        return np.asarray((points - start) / (end - start) * size + (self.left, self.bottom))

    def axes(self) -> list[str]:
        path, parts = f"M{self.left} {self.top}V{self.bottom}H{self.right}", []
        for value, name in self.x.ticks:
            x = self.place(np.array([value, 0]))[0]
            path += f"M{x:.1f} {self.bottom}v4"
            slant = ("end", -45) if self.slanted else ("middle", 0)
            parts.append(_words(x, self.bottom + 13, name, *slant))
        for value, name in self.y.ticks:
            y = self.place(np.array([0, value]))[1]
            path += f"M{self.left} {y:.1f}h-4"
            parts.append(_words(self.left - 7, y, name, "end"))
        middle = min((self.left + self.right) / 2, _WIDTH - _LETTER * len(self.x.label) / 2)
        return [
            *parts,
            f'<path d="{path}" fill="none" stroke="#444"/>',
            _words(middle, self.height - 10, self.x.label),
            _words(9, self.bottom / 2, self.y.label, turn=-90),
        ]


def _chart(chart: Chart) -> str:
    frame = _Frame(chart.x, chart.y)
    parts = [_mark(mark, frame) for mark in chart.marks] + frame.axes()
    legend = _legend([(mark.label, mark.colour) for mark in chart.marks if mark.label])
    return _svg(parts, frame.height, chart.title) + legend


def _mark(mark: Mark, frame: _Frame) -> str:
    runs = [[f"{x:.1f} {y:.1f}" for x, y in frame.place(run).tolist()] for run in mark.runs()]
    if mark.kind == "dots":
        path = "".join(f"M{point}h0" for run in runs for point in run)
    else:
        path = "".join("M" + "L".join(run) for run in runs)
    if mark.kind == "area":
        return f'<path d="{path}" fill="{mark.colour}"/>'
    pen = f'stroke="{mark.colour}" stroke-width="{mark.size * 1.25}" stroke-linecap="round"'
    return f'<path d="{path}" fill="none" {pen}/>'


def _heat_map(heat: HeatMap) -> str:
    frame, paints, parts = _Frame(heat.x, heat.y), heat.key.rgba(heat.values), []
    corner = frame.place(np.array([-0.5, -0.5]))
    width, height = frame.place(np.array([0.5, 0.5])) - corner
    for i, j in np.argwhere(np.isfinite(heat.values)):
        x, y = corner + np.array([j * width, i * height])
        parts.append(_box(x, y, width, height, to_hex(paints[i, j])))
        if heat.texts[i, j]:
            ink = f' fill="{ink_on(paints[i, j])}" font-size="11"'
            parts.append(_words(x + width / 2, y + height / 2, heat.texts[i, j], more=ink))
    return _svg(parts + frame.axes(), frame.height, heat.title)


def _map(shown: Map) -> str:
    left, bottom, right, top = shown.bounds
    across = min(_WIDTH / (right - left), _MAP_HEIGHT / (top - bottom) / shown.aspect)
    width, height = across * (right - left), across * (top - bottom) * shown.aspect
    picture = base64.b64encode(png_of(shown, int(2 * width) + 1, int(2 * height) + 1)).decode()
    size = f'width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none"'
    bar = shown.scale[0] * across
    parts = [
        f'<image {size} href="data:image/png;base64,{picture}"/>',
        _box(0, height + 12, bar, 3, "black"),
        _words(bar + 6, height + 13, shown.scale[1], "start"),
    ]
    return _svg(parts, height + 26, f"Map: {shown.title}")


def _legend(entries: list[tuple[str, str]]) -> str:
    items = (
        f'<span><i style="background:{text(paint)}"></i>{text(shortened(name, 44))}</span>'
        for name, paint in entries
    )
    return f'<div class="key">{"".join(items)}</div>'


def _key(key: Key | Ramp) -> str:
    if isinstance(key, Key):
        return _legend(key.entries())
    left, width, steps = 60, _WIDTH - 120, 60
    paints = key.rgba(np.linspace(key.low, key.high, steps))
    parts = [
        _box(left + width * i / steps, 4, width / steps + 0.5, 10, to_hex(paint))
        for i, paint in enumerate(paints)
    ]
    for value, name in Axis.between("", key.low, key.high).ticks:
        x = left + width * (value - key.low) / (key.high - key.low)
        parts += [_box(x, 14, 1, 4, "#444"), _words(x, 26, name)]
    parts += [_words(left - 4, 9, "or less", "end")] * key.beyond[0]
    parts += [_words(left + width + 4, 9, "or more", "start")] * key.beyond[1]
    return _svg([*parts, _words(_WIDTH / 2, 42, key.label)], 52, f"Colours for {key.label}")
