"""Paint drawings with matplotlib."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, PathCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from spatialdiv.model.geometry import Rings
from spatialdiv.results.colours import Key, Ramp, ink_on
from spatialdiv.results.drawings import Axis, Cells, Chart, Dots, Drawing, HeatMap, Map
from spatialdiv.results.words import printable, shortened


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


def figure_of(title: str, drawings: Sequence[Drawing]) -> Figure:
    """Two drawings to a row."""
    columns = min(len(drawings), 2)
    rows = ceil(len(drawings) / columns)
    figure = Picture(figsize=(6.2 * columns, 5 * rows + 0.4), layout="constrained")
    figure.suptitle(textwrap.fill(printable(title), 60 * columns), fontweight="bold")
    for index, drawing in enumerate(drawings, 1):
        axes = figure.add_subplot(rows, columns, index)
        axes.set_title(textwrap.fill(printable(drawing.title), 58), fontsize=11)
        if isinstance(drawing, Map):
            _map(axes, drawing)
        elif isinstance(drawing, HeatMap):
            _heat_map(axes, drawing)
        else:
            _chart(axes, drawing)
    for text in figure.findobj(Text):
        text.set_parse_math(False)  # A class named $x$ is not a formula.
    return figure


def _frame(axes: Axes, x: Axis, y: Axis) -> None:
    for side, axis in ((axes.xaxis, x), (axes.yaxis, y)):
        slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if axis.named and axis is x else {}
        places, names = [at for at, _ in axis.ticks], [name for _, name in axis.ticks]
        side.set_ticks(places, names, fontsize=9 if len(names) <= 16 else 7, **slant)
        side.set_label_text(printable(axis.label))
    axes.set(xlim=(x.start, x.end), ylim=(y.start, y.end))


def _chart(axes: Axes, chart: Chart) -> None:
    handles: list[Any] = []
    for order, mark in enumerate(chart.marks):
        if mark.kind == "area":
            axes.add_collection(PolyCollection(mark.runs(), facecolors=mark.colour, zorder=order))
            handles.append(Patch(color=mark.colour))
            continue
        form = "o" if mark.kind == "dots" else "-"
        sizes: dict[str, Any] = {"linewidth": mark.size, "markersize": mark.size}
        handles += axes.plot(mark.x, mark.y, form, color=mark.colour, zorder=order, **sizes)
    _frame(axes, chart.x, chart.y)
    axes.spines[["top", "right"]].set_visible(False)
    named = {m.label: handle for m, handle in zip(chart.marks, handles, strict=True) if m.label}
    axes.legend(named.values(), named.keys(), fontsize=8).set_zorder(len(handles))


def _heat_map(axes: Axes, heat: HeatMap) -> None:
    axes.imshow(heat.values, aspect="auto", **_key(axes, heat.key))
    paints = heat.key.rgba(heat.values)
    for i, j in np.argwhere(heat.texts != ""):
        ink = ink_on(paints[i, j])
        axes.text(j, i, heat.texts[i, j], ha="center", va="center", fontsize=8, color=ink)
    _frame(axes, heat.x, heat.y)


def _key(axes: Axes, key: Key | Ramp) -> dict[str, Any]:
    """Draw the legend or the colour bar, and return its style for images."""
    if isinstance(key, Key):
        names, paints = zip(*key.entries(), strict=True)
        patches = [Patch(facecolor=p, edgecolor=p if p == "none" else "grey") for p in paints]
        beside: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
        axes.legend(patches, map(shortened, names), frameon=False, fontsize=8, **beside)
        return {"cmap": ListedColormap(key.paints), "norm": Normalize(-0.5, len(key.paints) - 0.5)}
    shades = LinearSegmentedColormap.from_list("ramp", key.paints)
    style: dict[str, Any] = {"cmap": shades, "norm": Normalize(key.low, key.high)}
    extend = ("neither", "min", "max", "both")[key.beyond[0] + 2 * key.beyond[1]]
    axes.figure.colorbar(
        ScalarMappable(**style), ax=axes, shrink=0.8, label=key.label, extend=extend
    )
    return style


def _map(axes: Axes, shown: Map) -> None:
    style, shapes = _key(axes, shown.key), shown.shapes
    left, bottom, right, top = shown.bounds
    if isinstance(shapes, Cells):
        rows, columns = shown.values.shape
        placing = Affine2D(shapes.matrix) + axes.transData
        extent = (0, columns, rows, 0)
        axes.imshow(
            shown.values, extent=extent, interpolation="nearest", transform=placing, **style
        )
    elif isinstance(shapes, Dots):
        width = shapes.width * max(right - left, (top - bottom) * shown.aspect)
        dots = EllipseCollection(width, width, 0, units="x", facecolors=shown.rgba() / 255)
        dots.set(offsets=np.column_stack([shapes.x, shapes.y]), offset_transform=axes.transData)
        axes.add_collection(dots)
    else:
        polygons = PathCollection(_paths(shapes, shown.values.size), facecolors=shown.rgba() / 255)
        polygons.set(edgecolor="#555555", linewidth=0.3 * shown.outlined)
        axes.add_collection(polygons)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect=shown.aspect)
    axes.set_axis_off()
    below = {"bbox_to_anchor": (0, 0), "bbox_transform": axes.transAxes, "borderpad": 0.2}
    axes.add_artist(
        AnchoredSizeBar(axes.transData, *shown.scale, "upper left", frameon=False, **below)
    )


def _paths(rings: Rings, count: int) -> list[Path]:
    outlines: list[list[Path]] = [[] for _ in range(count)]
    # A hole must turn against its shell to be left unpainted.
    for ring, turn, owner in zip(rings.split(), rings.turns(), rings.owner, strict=True):
        outlines[owner].append(Path(ring[::turn], closed=True))
    return [Path.make_compound_path(*parts) for parts in outlines]
