"""Panels that are drawn from the layer."""

from math import ceil, cos, floor, log10, radians
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from spatialdiv._arrays import Array
from spatialdiv.model.geometry import geometry_kind, rings_of
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.lengths import unit_name
from spatialdiv.model.units import Units
from spatialdiv.results import colours
from spatialdiv.results.panels import FieldMap

_MOST_PIXELS = 1500
_MOST_IN_LEGEND = 24
_METRES_A_DEGREE = 111_195


def drawable(layer: Layer, name: str) -> bool:
    return name in layer.fields and (isinstance(layer.places, Grid) or layer.places.mapped)


def field_map(axes: Axes, panel: FieldMap, layer: Layer) -> None:
    """One field, with a legend or a colour bar, and a scale."""
    values, names = layer.numbers(panel.name), layer.legends.get(panel.name)
    if panel.numbered:
        values, names = values - 1, tuple(map(str, range(1, int(np.nanmax(values)) + 1)))
    if names is None:
        style = colours.ramp(values, panel.centre)
        known = values[np.isfinite(values)]
        beyond = [(known < style["norm"].vmin).any(), (known > style["norm"].vmax).any()]
        axes.figure.colorbar(
            ScalarMappable(**style),
            ax=axes,
            shrink=0.8,
            label=colours.label(panel.name, 40),
            extend=("neither", "min", "max", "both")[beyond[0] + 2 * beyond[1]],
        )
    else:
        paints = layer.palettes.get(panel.name) or colours.class_colours(names)
        style = {"cmap": ListedColormap(paints), "norm": Normalize(-0.5, len(names) - 0.5)}
        _legend(axes, names, list(paints))
    if isinstance(layer.places, Grid):
        _cells(axes, layer.places, values, style)
    else:
        _shapes(axes, layer.places, values, style)
    axes.set_axis_off()
    _scale(
        axes, layer.places.crs, flat=len(layer.places.shape) == 1 and isinstance(layer.places, Grid)
    )


def _legend(axes: Axes, names: tuple[str, ...], paints: list[Any]) -> None:
    shown = zip(names[:_MOST_IN_LEGEND], paints, strict=False)
    patches = [Patch(facecolor=p, edgecolor="#888888", label=colours.label(n)) for n, p in shown]
    if len(names) > _MOST_IN_LEGEND:
        patches.append(Patch(color="none", label=f"and {len(names) - _MOST_IN_LEGEND:,} more"))
    axes.legend(
        handles=patches, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8
    )


def _cells(axes: Axes, grid: Grid, values: Array, style: dict[str, Any]) -> None:
    rows, columns = grid.plane
    if values.ndim == 3:
        axes.set_title(
            f"{axes.get_title()}, level {len(values) // 2 + 1} of {len(values)}", fontsize=11
        )
        values = values[len(values) // 2]
    step = ceil(max(rows, columns) / _MOST_PIXELS)
    a, b, c, d, e, f = grid.transform[:6]
    axes.imshow(
        values.reshape(rows, columns)[::step, ::step],
        extent=(0, columns, rows, 0),
        interpolation="nearest",
        transform=Affine2D.from_values(a, d, b, e, c, f) + axes.transData,
        **style,
    )
    left, bottom, right, top = grid.bounds
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _shapes(axes: Axes, units: Units, values: Array, style: dict[str, Any]) -> None:
    series = units.geometry("A map")
    kept = ~(series.isna() | series.is_empty).to_numpy()
    paints = ScalarMappable(**style).to_rgba(values[kept])
    paints[np.isnan(values[kept])] = (0.93, 0.93, 0.93, 1)
    shapes = series.to_numpy()[kept]
    if geometry_kind(shapes) != "polygons":
        points = series[kept].representative_point()
        size = float(np.clip(25_000 / len(shapes), 1, 60))
        axes.scatter(points.x, points.y, size, paints, linewidths=0)
        return
    rings = rings_of(shapes)
    outlines: list[list[Path]] = [[] for _ in shapes]
    # A hole must turn against its shell to be left unpainted.
    for ring, turn, owner in zip(
        np.split(rings.points, rings.starts[1:-1]), rings.turns(), rings.owner, strict=True
    ):
        outlines[owner].append(Path(ring[::turn], closed=True))
    paths = [Path.make_compound_path(*parts) for parts in outlines]
    width = 0.3 if len(shapes) < 2000 else 0
    axes.add_collection(
        PathCollection(paths, facecolors=paints, edgecolors="#555555", linewidths=width)
    )
    axes.autoscale_view()


def _scale(axes: Axes, crs: Any, flat: bool) -> None:
    (left, right), unit, stretch = axes.get_xlim(), unit_name(crs), 1.0
    if crs is not None and crs.is_geographic:
        shrink = max(cos(radians(sum(axes.get_ylim()) / 2)), 0.05)
        unit, stretch = "m", _METRES_A_DEGREE * shrink
        axes.set_aspect(1 / shrink)
    else:
        axes.set_aspect((right - left) / 8 / np.ptp(axes.get_ylim()) if flat else 1)
    quarter = (right - left) * stretch / 4
    power = 10.0 ** floor(log10(quarter))
    length = max(step * power for step in (1, 2, 5) if step * power <= quarter * 1.001)
    text = f"{length / 1000:,g} km" if unit == "m" and length >= 1000 else f"{length:,g} {unit}"
    axes.add_artist(
        AnchoredSizeBar(
            axes.transData,
            length / stretch,
            text,
            "upper left",
            frameon=False,
            borderpad=0.2,
            bbox_to_anchor=(0, 0),
            bbox_transform=axes.transAxes,
        )
    )
