"""Run the analyses that fit the data, and gather them in one page."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

import spatialdiv
from spatialdiv import progress
from spatialdiv._signatures import spelled_out
from spatialdiv.adapters.class_distances import DistanceOptions
from spatialdiv.adapters.labelling import labels_of, load_sites
from spatialdiv.adapters.options import CountOptions
from spatialdiv.adapters.statuses import likely_affected
from spatialdiv.errors import SpatialDivError, require_choice
from spatialdiv.guide.commands import command_line
from spatialdiv.guide.page import page
from spatialdiv.guide.plans import DESCRIPTIONS, guess_affected, kind_of, steps_for
from spatialdiv.inference.choices import SeedOptions
from spatialdiv.io.reading import Loaded, Source
from spatialdiv.model.features import Features, name_list
from spatialdiv.results import words
from spatialdiv.results.analyzer import AnalyzerOptions, described
from spatialdiv.results.result import Result


class ReportOptions(CountOptions, DistanceOptions, SeedOptions, AnalyzerOptions, total=False):
    """affected, bandwidth, neighbors: passed to the analyses that take them."""

    affected: Any
    bandwidth: Any
    neighbors: Any


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The table, map and picture are those of the first of its `results`. It also writes .html."""

    results: tuple[Result, ...] = ()
    command: str = ""

    def to_html(self) -> str:
        return page(self.title, self.results, self.notes, self.command)

    def _other_formats(self) -> dict[str, Callable[[Path], Any]]:
        return {".html": lambda path: path.write_text(self.to_html(), encoding="utf-8")}

    def __str__(self) -> str:
        return "\n".join(
            [words.printable(self.title), "", *words.bulleted(self.findings, self.notes)]
        )

    __repr__ = __str__


@spelled_out
def report(
    source: Source, *, treat_as: str | None = None, **options: Unpack[ReportOptions]
) -> Report:
    """Choose the analyses that fit the data. Write the result as .html for one page on them all.

    treat_as: 'plants', 'orchard', 'classes', 'tracts' or 'variables', if the guess is wrong.
    """
    asked = {"treat_as": treat_as, **options}
    loaded = load_sites(source, options)
    if isinstance(loaded, Features) and loaded.attributes == ["row", "column", "status"]:
        options.setdefault("by", "status")
    kind = treat_as or kind_of(loaded, options)
    require_choice("treat_as", kind, DESCRIPTIONS)
    guess = f"The data were taken to be {DESCRIPTIONS[kind]}. --treat-as overrides that."
    notes = [] if treat_as else [guess]
    if kind == "orchard" and options.get("affected") is None:
        options["affected"] = _affected(loaded, options, notes)
    results: list[Result] = []
    steps = steps_for(kind, loaded)
    for done, (name, defaults) in enumerate(steps, 1):
        function = getattr(spatialdiv, name)
        taken = inspect.signature(function).parameters
        own = {k: v for k, v in options.items() if k in taken}
        try:
            results.append(function(loaded, **defaults | own))
        except SpatialDivError as error:
            if not results:
                raise
            notes.append(f"The analysis {name} was left out. {error}")
        progress.report("Analyses", done, len(steps))
    lead = results[0]
    name = Path(source).name if isinstance(source, str | PathLike) else "the data"
    parameters = {k: described(v) for k, v in asked.items() if v is not None and k != "threads"}
    return Report(
        "report",
        f"Spatial pattern in {name}",
        parameters | {"treat_as": kind, "analyses": [r.analysis for r in results]},
        lead.table,
        (*notes, *_notes(results)),
        partial(_findings, results),
        partial(getattr, lead, "layer") if lead.mapped else None,
        lead.panels,
        {result.analysis: result.table for result in results[1:]},
        tuple(results),
        command_line("report", source, asked, "-o", "report.html"),
    )


def _affected(loaded: Loaded, options: ReportOptions, notes: list[str]) -> str | None:
    """Of two statuses that do not speak for themselves, the rarer."""
    if len(name_list(options.get("by"))) > 1 or options.get("per") is not None:
        return None
    labels = labels_of(loaded, options, on_lattice=True)
    if len(labels.names) != 2 or likely_affected(labels.names):
        return None
    rarer = guess_affected(labels.codes, labels.names)
    notes.append(f"Took the rarer status, {rarer!r}, as affected. --affected names another.")
    return rarer


def _notes(results: list[Result]) -> list[str]:
    """Each note once. One that does not bear on the leading analysis says which it bears on."""
    holders: dict[str, list[str]] = {}
    for result in results:
        for note in result.notes:
            holders.setdefault(note, []).append(words.topic(result.title))
    return [
        note if note in results[0].notes else f"{'; '.join(titles)}: {note}"
        for note, titles in holders.items()
    ]


def _findings(results: list[Result], table: pd.DataFrame) -> list[str]:
    return [line for result in results for line in result.findings]
