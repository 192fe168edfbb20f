"""Lay out the panels that are drawn from the table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.results import panels
from spatialdiv.results.colours import BLUE, DISTINCT, GREY, ORANGE, RED, SKY, Ramp
from spatialdiv.results.drawings import Axis, Chart, HeatMap, Mark
from spatialdiv.results.tables import LEVEL
from spatialdiv.results.words import number, shortened

_MOST_CLASSES = 30
_MOST_NUMBERED = 10
_Z = "z: standard deviations from chance"


def pair_matrix(panel: panels.PairMatrix, rows: pd.DataFrame) -> HeatMap:
    a, b = rows["a"].tolist(), rows["b"].where(rows["b"].notna(), rows["a"]).tolist()
    side = top = list(dict.fromkeys(a + b))
    if not panel.symmetric and not set(a) & set(b):
        side, top = list(dict.fromkeys(a)), list(dict.fromkeys(b))
    values, clear = np.full((len(side), len(top)), np.nan), np.zeros((len(side), len(top)), bool)
    down, across = pd.Index(side).get_indexer(a), pd.Index(top).get_indexer(b)
    for at in [(down, across), (across, down)][: 1 + panel.symmetric]:
        values[at], clear[at] = rows[panel.column], rows["p_adjusted"] < LEVEL
    strength = np.abs(np.nan_to_num(values))
    down, across = (
        np.sort(np.argsort(-strength.max(axis=axis), kind="stable")[:_MOST_CLASSES])
        for axis in (1, 0)
    )
    remarks = [f"* clear, at an adjusted p below {LEVEL}"] * bool(clear.any())
    if max(values.shape) > _MOST_CLASSES:
        remarks.append(f"the {_MOST_CLASSES} most marked of {max(values.shape)} classes")
    values, clear = values[np.ix_(down, across)], clear[np.ix_(down, across)]
    texts = np.where(clear, "*", "")
    if max(values.shape) <= _MOST_NUMBERED:
        digits = 2 if panel.column != "z" else int(strength.max() < 100)
        texts = np.where(np.isnan(values), "", np.char.mod(f"%.{digits}f", values) + texts)
    return HeatMap(
        panel.title,
        Axis.of_names("; ".join(remarks), [top[i] for i in across]),
        Axis.of_names("", [side[i] for i in down], downwards=True),
        values,
        texts,
        Ramp.of(_label(panel.column), values, panel.centre),
    )


def profiles(panel: panels.Profiles, rows: pd.DataFrame) -> HeatMap:
    rows, names = rows.head(_MOST_CLASSES), list(panel.spread)[:_MOST_CLASSES]
    means, deviations = np.array([panel.spread[name] for name in names]).T
    scores = (rows[names].to_numpy(float) - means) / deviations
    return HeatMap(
        panel.title,
        Axis.of_names("", names),
        Axis.of_names(rows.columns[0], rows.iloc[:, 0].tolist(), downwards=True),
        scores,
        np.full(scores.shape, ""),
        Ramp.of("standard deviations from the mean", scores, 0),
    )


def null_curve(panel: panels.NullCurve, rows: pd.DataFrame) -> Chart:
    row, marks = rows.iloc[0], []
    if row["variance"] > 0:
        z, height = _pearson_curve(float(np.nan_to_num(row["skewness"])))
        x = row["expected"] + z * row["variance"] ** 0.5
        marks.append(Mark("area", x, height, SKY, f"by chance, about {number(row['expected'])}"))
        marks.append(Mark("line", x, height, SKY))  # The area alone may be too narrow to see.
    label = f"observed, {number(row['observed'])}"
    marks.append(Mark("line", np.full(2, row["observed"]), np.array([0, 1.05]), RED, label, 2.5))
    x_axis = Axis.over(panel.measure or row["statistic"], *(mark.x for mark in marks))
    return Chart(panel.title, x_axis, Axis("how often", 0, 1.1), marks)


def _pearson_curve(skewness: float) -> tuple[Array, Array]:
    """Standard scores, and the density there as a share of its peak."""
    skewness = float(np.clip(skewness, -1.9, 1.9))
    z = np.linspace(-4 + min(skewness, 0), 4 + max(skewness, 0), 200)
    log = -(z**2) / 2
    if abs(skewness) > 1e-3:
        shape, scaled = 4 / skewness**2, np.maximum(1 + z * skewness / 2, 1e-300)
        log = (shape - 1) * np.log(scaled) - shape * (scaled - 1)
    return np.pad(z, 1, "edge"), np.pad(np.exp(log - log.max()), 1)


def profile(panel: panels.Profile, rows: pd.DataFrame) -> Chart:
    steps = rows[panel.x]
    if pd.api.types.is_numeric_dtype(steps):
        x_axis = Axis.over(_label(panel.x), steps, whole=pd.api.types.is_integer_dtype(steps))
    else:
        steps, names = pd.factorize(steps)
        x_axis = Axis.of_names(_label(panel.x), list(names))
    x, y, marks = np.asarray(steps, float), rows[panel.y].to_numpy(float), []
    if panel.y == "z":
        marks.append(_boxes(x_axis.start, x_axis.end, -1.96, 1.96, GREY, "within chance, roughly"))
    lines = [
        ", ".join(str(key) for key in keys if pd.notna(key)) or "all"
        for keys in rows[list(panel.lines)].itertuples(index=False)
    ]
    for colour, name in zip(DISTINCT, dict.fromkeys(lines), strict=False):
        own = np.array(lines) == name
        marks.append(Mark("line", x[own], y[own], colour, shortened(name, 40)))
        marks.append(Mark("dots", x[own], y[own], colour, size=5))
    return Chart(panel.title, x_axis, Axis.over(_label(panel.y), *(m.y for m in marks)), marks)


def across(panel: panels.Across, rows: pd.DataFrame) -> Chart:
    rows = rows[rows[panel.column].isin(rows[panel.column].unique()[:_MOST_CLASSES])]
    y = "z" if rows["z"].notna().any() else "observed"
    return profile(panels.Profile(panel.title, {}, panel.column, y, ("statistic", "a", "b")), rows)


def bars(panel: panels.Bars, rows: pd.DataFrame) -> Chart:
    rows = rows.head(_MOST_CLASSES)
    names = [
        " and ".join(
            shortened(name, 11 if pd.notna(b) else 26) for name in (a, b) if pd.notna(name)
        )
        for a, b in zip(rows["a"], rows["b"], strict=True)
    ]
    at = np.arange(len(rows))
    marks = [_boxes(0, rows["observed"], at - 0.4, at + 0.4, BLUE, "observed")]
    if rows["expected"].notna().any():
        marks.append(_boxes(0, rows["expected"], at - 0.2, at + 0.2, ORANGE, "by chance"))
    y_axis = Axis.of_names("", [name or "all" for name in names], downwards=True)
    return Chart(panel.title, Axis.over("", *(mark.x for mark in marks)), y_axis, marks)


def intervals(panel: panels.Intervals, rows: pd.DataFrame) -> Chart:
    rows = rows.dropna(subset="observed").sort_values("observed")
    count, few = len(rows), len(rows) <= _MOST_CLASSES
    rows = rows.iloc[:: count // 500 + 1]
    names = rows["unit"] if "unit" in rows else rows["a"] + " less " + rows["b"]
    y_axis = Axis.of_names("", names.tolist())
    if not few:
        y_axis = replace(y_axis, label=f"all {count:,}, from least to greatest", ticks=())
    at, gaps = np.arange(len(rows)), np.full(len(rows), np.nan)
    ends = np.column_stack([rows["lower"], rows["upper"], gaps]).ravel()
    marks = [Mark("dots", rows["observed"].to_numpy(), at, BLUE, "observed", 5 if few else 2)]
    if rows["lower"].notna().any():
        marks.insert(0, Mark("line", ends, at.repeat(3), SKY, "interval", 2.5 if few else 1))
    if panel.margin is not None:
        span = np.array([y_axis.start, y_axis.end])
        marks.insert(0, Mark("line", np.zeros(2), span, "#000000", size=0.8))
        if panel.margin:
            marks.insert(0, _boxes(-panel.margin, panel.margin, span[0], span[1], GREY, "margin"))
    return Chart(panel.title, Axis.over("", *(mark.x for mark in marks)), y_axis, marks)


def _boxes(left: Any, right: Any, bottom: Any, top: Any, colour: str, label: str) -> Mark:
    left, right, bottom, top, gap = np.broadcast_arrays(left, right, bottom, top, [np.nan])
    x, y = (left, right, right, left, gap), (bottom, bottom, top, top, gap)
    return Mark("area", np.column_stack(x).ravel(), np.column_stack(y).ravel(), colour, label)


def _label(column: str) -> str:
    return _Z if column == "z" else shortened(column.replace("_", " "), 40)
