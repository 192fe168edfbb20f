"""Panels that are drawn from the table."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import pearson3

from spatialdiv.results import colours, panels
from spatialdiv.results.tables import LEVEL
from spatialdiv.results.words import number

_MOST_CLASSES = 30
_MOST_NUMBERED = 10


def pair_matrix(axes: Axes, panel: panels.PairMatrix, rows: pd.DataFrame) -> None:
    rows = rows.assign(b=rows["b"].where(rows["b"].notna(), rows["a"]))
    names = list(dict.fromkeys([*rows["a"], *rows["b"]]))
    if len(names) > _MOST_CLASSES:
        ends = pd.concat([rows.set_index(end)[panel.column] for end in "ab"]).abs()
        kept = ends.groupby(level=0).max().nlargest(_MOST_CLASSES).index
        axes.set_xlabel(f"The {_MOST_CLASSES} most marked of {len(names)} classes")
        names = [name for name in names if name in kept]
        rows = rows[rows["a"].isin(names) & rows["b"].isin(names)]
    side = top = names
    if not panel.symmetric and not set(rows["a"]) & set(rows["b"]):
        side, top = (list(dict.fromkeys(rows[end])) for end in "ab")
    a, b = pd.Index(side).get_indexer(rows["a"]), pd.Index(top).get_indexer(rows["b"])
    values, clear = np.full((len(side), len(top)), np.nan), np.zeros((len(side), len(top)), bool)
    for i, j in [(a, b), (b, a)] if panel.symmetric else [(a, b)]:
        values[i, j], clear[i, j] = rows[panel.column], rows["p_adjusted"] < LEVEL
    ramp = colours.ramp(values, panel.centre)
    image = axes.imshow(values, aspect="auto", **ramp)
    axes.figure.colorbar(
        image,
        ax=axes,
        shrink=0.8,
        label=panel.column + (f"  (* adjusted p < {LEVEL})" if clear.any() else ""),
    )
    side, top = ([colours.label(name, 20) for name in each] for each in (side, top))
    size = 9 if len(names) <= 16 else 7
    axes.set_xticks(range(len(top)), top, rotation=45, ha="right", fontsize=size)
    axes.set_yticks(range(len(side)), side, fontsize=size)
    for i, j in np.argwhere(np.isfinite(values)):
        digits = 1 if panel.column == "z" else 2
        text = f"{values[i, j]:.{digits}f}" if len(names) <= _MOST_NUMBERED else ""
        light = np.dot(image.to_rgba(values[i, j])[:3], (0.3, 0.59, 0.11)) > 0.5
        axes.text(
            j,
            i,
            text + "*" * int(clear[i, j]),
            ha="center",
            va="center",
            fontsize=8,
            color="black" if light else "white",
        )


def null_curve(axes: Axes, panel: panels.NullCurve, rows: pd.DataFrame) -> None:
    row = rows.iloc[0]
    axes.set_xlabel(row["statistic"])
    axes.set_yticks([])
    axes.spines[["left", "top", "right"]].set_visible(False)
    if row["variance"] > 0:
        skewness = float(np.clip(np.nan_to_num(row["skewness"]), -1.9, 1.9))
        curve = pearson3(skewness, row["expected"], row["variance"] ** 0.5)
        x = np.linspace(curve.ppf(1e-4), curve.ppf(1 - 1e-4), 300)
        label = f"by chance, about {number(row['expected'])}"
        axes.fill_between(x, curve.pdf(x), color=colours.DISTINCT[4], alpha=0.7, label=label)
    label = f"observed, {number(row['observed'])}"
    axes.axvline(row["observed"], color=colours.DISTINCT[5], linewidth=2.5, label=label)
    axes.set_ylim(0, axes.get_ylim()[1] * 1.25)
    axes.legend(loc="upper center")


def profile(axes: Axes, panel: panels.Profile, rows: pd.DataFrame) -> None:
    lines = list(rows.groupby(list(panel.lines), sort=False, dropna=False))
    for colour, (keys, line) in zip(colours.DISTINCT, lines, strict=False):
        name = ", ".join(str(key) for key in keys if pd.notna(key)) or "all"
        x = line[panel.x]
        x = x if pd.api.types.is_numeric_dtype(x) else x.map(colours.label)
        axes.plot(x, line[panel.y], "o-", color=colour, label=colours.label(name, 40))
    if panel.y == "z":
        axes.axhspan(-1.96, 1.96, color="#DDDDDD", zorder=0, label="within chance, roughly")
    if not pd.api.types.is_numeric_dtype(rows[panel.x]):
        axes.tick_params(axis="x", labelrotation=45)
    axes.set(xlabel=colours.label(panel.x.replace("_", " ")), ylabel=panel.y.replace("_", " "))
    axes.legend(fontsize=8)


def bars(axes: Axes, panel: panels.Bars, rows: pd.DataFrame) -> None:
    rows = rows.head(_MOST_CLASSES)
    names = [
        " and ".join(colours.label(name, 16) for name in (a, b) if pd.notna(name)) or "all"
        for a, b in zip(rows["a"], rows["b"], strict=True)
    ]
    at = np.arange(len(rows))
    axes.barh(at, rows["observed"], color=colours.DISTINCT[0], label="observed")
    if rows["expected"].notna().any():
        axes.barh(at, rows["expected"], 0.4, color=colours.DISTINCT[1], label="by chance")
    axes.set_yticks(at, names, fontsize=8)
    axes.invert_yaxis()
    axes.legend(fontsize=8)


def across(axes: Axes, panel: panels.Across, rows: pd.DataFrame) -> None:
    rows = rows[rows[panel.column].isin(rows[panel.column].unique()[: 2 * _MOST_CLASSES])]
    y = "z" if rows["z"].notna().any() else "observed"
    profile(axes, panels.Profile("", {}, panel.column, y, ("statistic", "a", "b")), rows)


def intervals(axes: Axes, panel: panels.Intervals, rows: pd.DataFrame) -> None:
    rows = rows.dropna(subset="observed").sort_values("observed")
    at, few = np.arange(len(rows)), len(rows) <= _MOST_CLASSES
    axes.hlines(
        at, rows["lower"], rows["upper"], colours.DISTINCT[4], linewidth=2.5 if few else 0.8
    )
    axes.plot(rows["observed"], at, "o", color=colours.DISTINCT[0], markersize=5 if few else 1.5)
    if few:
        names = rows["unit"] if "unit" in rows else rows["a"] + " less " + rows["b"]
        axes.set_yticks(at, [colours.label(name) for name in names], fontsize=8)
    else:
        axes.set(yticks=[], ylabel=f"{len(rows):,} in order")
    if panel.margin is not None:
        axes.axvline(0, color="black", linewidth=0.8)
        axes.axvspan(-panel.margin, panel.margin, color="#DDDDDD", zorder=0)


def profiles(axes: Axes, panel: panels.Profiles, rows: pd.DataFrame) -> None:
    rows, names = rows.head(_MOST_CLASSES), list(panel.spread)[:_MOST_CLASSES]
    means, deviations = np.array([panel.spread[name] for name in names]).T
    scores = (rows[names].to_numpy(float) - means) / deviations
    image = axes.imshow(scores, aspect="auto", **colours.ramp(scores, 0))
    axes.figure.colorbar(image, ax=axes, shrink=0.8, label="standard deviations from the mean")
    axes.set_xticks(
        range(len(names)), map(colours.label, names), rotation=45, ha="right", fontsize=8
    )
    axes.set_yticks(range(len(rows)), rows.iloc[:, 0], fontsize=8)
    axes.set_ylabel(rows.columns[0])
