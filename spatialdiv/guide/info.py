"""Say what a file holds, and which commands would work on it."""

from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialdiv import limits
from spatialdiv._signatures import spelled_out
from spatialdiv.adapters.sites import is_numbered, numbering
from spatialdiv.adapters.statuses import likely_affected, without_empty
from spatialdiv.errors import SeveralLayers, counted, listing
from spatialdiv.guide.commands import command_line
from spatialdiv.guide.plans import holds_counts, kind_of, steps_for
from spatialdiv.io.options import ReadOptions
from spatialdiv.io.reading import Loaded, Source, load
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.raster import Raster
from spatialdiv.results.result import Result

_SAMPLED_CELLS = 1500


@spelled_out
def info(source: Source, **options: Unpack[ReadOptions]) -> Result:
    """A row for each column, band or class of a file. The findings end with commands to try."""
    try:
        loaded = load(source, options)
    except SeveralLayers as error:
        commands = [
            command_line("info", source, {**options, "layer": name}) for name in error.names
        ]
        return _result(
            f"{counted(len(error.names), 'layer')}",
            pd.DataFrame({"layer": error.names}),
            (),
            commands,
        )
    if isinstance(loaded, Features):
        title, table, choices = _of_features(loaded)
    else:
        title, table, choices = _of_cells(loaded)
    commands = []
    for choice in choices:
        steps = [
            *steps_for(choice.get("treat_as") or kind_of(loaded, choice), loaded)[:2],
            ("report", {}),
        ]
        for name, defaults in steps:
            output = ("-o", "report.html") if name == "report" else ()
            commands.append(command_line(name, source, {**options, **choice, **defaults}, *output))
    return _result(title, table, tuple(loaded.notes), commands)


def _result(title: str, table: pd.DataFrame, notes: tuple[str, ...], commands: list[str]) -> Result:
    details = {"commands": pd.DataFrame({"command": commands})}
    return Result(
        "info",
        title,
        {"holds": title},
        table,
        notes,
        partial(_findings, commands),
        _details=details,
    )


def _findings(commands: list[str], table: pd.DataFrame) -> list[str]:
    return ["Commands to try:", *commands] if commands else ["No column holds classes or numbers."]


def _where(crs: Any) -> str:
    return "with no CRS" if crs is None else f"in {crs.name}"


def _of_features(features: Features) -> tuple[str, pd.DataFrame, list[Any]]:
    frame, numbered = features.frame, is_numbered(features, {})
    held = (
        f"{features.kind('')} {_where(frame.crs)}"
        if features.mapped
        else "rows" + " in rows and columns" * numbered
    )
    positions = set(numbering(features, {}) or ())
    rows: list[dict[str, Any]] = []
    classes: list[Any] = []
    numbers: list[Any] = []
    for name in dict.fromkeys(features.attributes):
        values = frame.loc[:, [name]].iloc[:, 0]
        known, numeric = (
            values.dropna(),
            pd.api.types.is_numeric_dtype(values) and values.dtype != bool,
        )
        distinct = (known if numeric else known.astype(str)).unique()
        if name in positions or (
            numeric and features.xy and any(np.array_equal(values, axis) for axis in features.xy)
        ):
            role = "position"
        elif 1 < len(distinct) <= min(5 if numeric else limits.CLASSES, len(known) / 2):
            role, classes = "classes", [*classes, (numeric, len(distinct) > 30, name)]
        elif numeric and len(distinct) > 1:
            role, numbers = "numbers", [*numbers, name]
        else:
            role = "constant" if len(distinct) < 2 else "text"
        shown = (
            f"{known.min():g} to {known.max():g}"
            if numeric and role != "classes" and len(known)
            else listing(distinct, 4)
        )
        rows.append(
            {
                "column": str(name),
                "holds": role,
                "distinct": len(distinct),
                "missing": len(values) - len(known),
                "values": shown,
            }
        )
    return (
        f"{len(frame):,} {held}",
        pd.DataFrame(rows),
        _choices(features, [c[2] for c in sorted(classes, key=lambda c: c[:2])], numbers, numbered),
    )


def _choices(
    features: Features, classes: list[Any], numbers: list[Any], numbered: bool
) -> list[Any]:
    choices: list[Any] = []
    located = numbered or (features.mapped and features.kind("") in ("points", "polygons"))
    if classes and located:
        choices.append({"by": classes[0]})
        if kind_of(features, choices[0]) == "orchard":
            names = without_empty(*features.classes(classes[0]), {}, [])[1]
            choices[0]["affected"] = (likely_affected(names) or names)[0]
    complete = [
        c for c in numbers if holds_counts(features, c) and (features.numbers(c) >= 0).all()
    ]
    total = next((c for c in complete if str(c).lower().startswith(("tot", "pop"))), None)
    groups = [c for c in complete if c != total][:4]
    if (
        total is not None
        and groups
        and (features.frame[groups].sum(axis=1) <= features.frame[total]).all()
    ):
        choices.append({"columns": groups, "total": total})
    elif len(groups) > 1 and not (located and classes):
        choices.append({"columns": groups})
    elif numbers and located and not classes:
        choices.append({"columns": numbers[:1]})
    return choices


def _of_cells(loaded: Loaded) -> tuple[str, pd.DataFrame, list[Any]]:
    if isinstance(loaded, Counts):
        table = pd.DataFrame({"class": loaded.names, "count": loaded.class_totals})
        return (
            f"Counts on {' x '.join(map(str, loaded.places.shape))} cells "
            f"{_where(loaded.places.crs)}",
            table,
            [{}],
        )
    assert isinstance(loaded, Raster)
    step, rows = max(loaded.grid.shape) // _SAMPLED_CELLS + 1, []
    for index, name in enumerate(loaded.bands):
        values, valid = (
            np.asarray(part[index][..., ::step, ::step])
            if len(loaded.grid.shape) > 1
            else part[index]
            for part in (loaded.values, loaded.valid)
        )
        found = np.unique(values[valid])
        shown = listing(found, 16) if found.size <= 16 else f"{found[0]} to {found[-1]}"
        rows.append(
            {
                "band": name,
                "type": str(values.dtype),
                "distinct": found.size,
                "nodata": f"{1 - valid.mean():.0%}",
                "values": shown,
            }
        )
    width, height = loaded.grid.cell_size
    size = " x ".join(map(str, loaded.grid.shape))
    title = f"{size} cells of {width:g} x {height:g} {_where(loaded.grid.crs)}"
    many = (
        len(rows) == 1
        and int(str(rows[0]["distinct"])) > limits.CLASSES
        and loaded.dtype.kind != "f"
    )
    return (
        title + f", sampled at every {step}" * (step > 1),
        pd.DataFrame(rows),
        [{"treat_as": "variables"} if many else {}],
    )
