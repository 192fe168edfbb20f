"""Verhagen's (1971) test of isolated sites, for one survey or several."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.labelling import surveys_of
from spatialdiv.adapters.statuses import likely_affected
from spatialdiv.adjacency.building import build, needs_lattice, on_tiles
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.adjacency.public import LinkedOptions
from spatialdiv.analyzers.isolated.companions import (
    contrast,
    directions,
    joins_test,
    spread_test,
    state_sums,
)
from spatialdiv.analyzers.isolated.isolation import NAMES, isolation_tests
from spatialdiv.analyzers.isolated.layers import Survey, site_layer
from spatialdiv.analyzers.isolated.wording import site_findings, site_panels
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, listing, require_choice
from spatialdiv.inference.choices import RandomOptions, resampling_of
from spatialdiv.inference.pair_sums import PairSums
from spatialdiv.inference.population import Null
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.tails import Outcome
from spatialdiv.inference.vacancy import unweighted
from spatialdiv.io.reading import Source
from spatialdiv.model.classes import find_class, name_key
from spatialdiv.model.features import name_list
from spatialdiv.model.labels import Labels
from spatialdiv.results.analyzer import AnalyzerOptions, analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of
from spatialdiv.tiling import Tiled


class SiteTestOptions(LinkedOptions, RandomOptions, AnalyzerOptions, total=False):
    """The shared options of `isolated_sites`."""


@analyzer
def isolated_sites(
    sites: Source,
    *,
    affected: Any = None,
    neighbors: Any = None,
    null: str = "relabel",
    date: str | None = None,
    **options: Unpack[SiteTestOptions],
) -> Result:
    """Test whether the affected sites of a planting are clustered, and in which direction.

    `isolated` counts the unaffected sites with no affected neighbour; clustering raises it, and
    regularity lowers it. `enclosed` swaps the roles. The moments are exact for any gaps and edges.

    affected: the status, or statuses, that count as affected.
    null: 'relabel' keeps the number affected. 'free' affects each site on its own.
    date: the column of survey dates, in a table with a row for each site and date. With a column
        for each date, list those in `by`, oldest first. New cases are tested for adjoining old.
    """
    require_choice("null", null, ("relabel", "free"))
    resampling = resampling_of(options)
    on_lattice = needs_lattice(neighbors, options, by_default=True)
    dated = surveys_of(sites, options, date, on_lattice=on_lattice)
    notes = [note for _, labels in dated for note in labels.notes]
    wanted = _affected_names(affected, [labels for _, labels in dated], notes)
    dated = [(name, on_tiles(labels, neighbors, options)) for name, labels in dated]
    surveys, first = [Survey(name, _states(labels, wanted)) for name, labels in dated], dated[0][1]
    if first.tiles is None:
        ever = np.logical_or.reduce([survey.occupied for survey in surveys])
    else:
        ever = np.broadcast_to(True, first.places.shape)
    links = build(neighbors, first.places, ever, options)
    a = " or ".join(wanted)
    rows = []
    for before, survey in zip([None, *surveys], surveys, strict=False):
        sums = state_sums(links.undirected, survey)
        if sums.class_sizes.sum() < 2:
            raise TooLittleData("A survey has fewer than two sites, so nothing can adjoin.")
        outcomes = _tests(links, survey, sums, null == "free", resampling)
        keys = {"date": survey.name} if len(surveys) > 1 else {}
        rows += [Row(name, outcome, a, None, null, keys) for name, outcome in outcomes.items()]
        if before is not None:
            spread = spread_test(links.weights, before, survey, notes)
            rows.append(Row("new_adjoining", spread, a, None, "relabel", keys))
    table = table_of(rows)
    for name, sign in (("band_lower", -2), ("band_upper", 2)):
        table[name] = table["expected"] + sign * np.sqrt(table["variance"])
    counts = f"{sums.class_sizes[1]:,} {a} of {counted(int(sums.class_sizes.sum()), 'site')}"
    notes += (
        links.notes_with(sums.places[-1]) if first.tiles else links.among(survey.occupied).notes
    )
    counts += f" on the last of {len(surveys)} dates" if surveys[1:] else ""
    return Result(
        "isolated_sites",
        f"Isolated sites: {counts}, {links.kind} neighbours",
        {**links.parameters, "affected": wanted, "null": null, **resampling.parameters},
        table,
        (*notes, *table_notes(table)),
        site_findings,
        partial(site_layer, links, surveys),
        site_panels(table),
    )


def _affected_names(asked: Any, surveys: list[Labels], notes: list[str]) -> list[str]:
    names = list({name_key(name): name for labels in surveys for name in labels.names}.values())
    if asked is not None:
        try:
            return [names[find_class(name, names)] for name in name_list(asked, names)]
        except SpatialDivError as error:  # One plot of many may well have no case.
            raise TooLittleData(str(error)) from error
    likely = likely_affected(names)
    if len(likely) != 1:
        raise SpatialDivError(f"Name the status to test with --affected: {listing(names, 20)}.")
    notes.append(f"Took {likely[0]!r} as affected. --affected names another status.")
    return likely


def _states(labels: Labels, wanted: list[str]) -> Array | Tiled[Array]:
    states = np.array(
        [*(name_key(name) in map(name_key, wanted) for name in labels.names), -1], np.int8
    )
    return states[labels.codes] if labels.tiles is None else labels.tiles.map(states.take)


def _tests(
    links: Neighbors, survey: Survey, sums: PairSums, free: bool, resampling: Resampling
) -> dict[str, Outcome]:
    n, r = int(sums.class_sizes.sum()), int(sums.class_sizes[1])
    outcomes = isolation_tests(unweighted(links.weights), survey, free, resampling)
    found = dict(zip(NAMES, outcomes, strict=True))
    if r and not free:
        found["measure"] = found["adjoining"].rescaled(1 / r)
    found["grand_score"] = found["isolated"].rescaled(1, links.places.size - n)
    null = Null(shares=(Fraction(n - r, n), Fraction(r, n)) if free else None)
    found["joins"] = joins_test(links.undirected, survey, null, resampling, sums)
    stencils = directions(links)
    for name, stencil in stencils.items():
        (found[f"isolated_{name}"],) = isolation_tests(stencil, survey, free, resampling, 1)
        found[f"joins_{name}"] = joins_test(stencil, survey, null, resampling)
    if stencils and found["joins_along"].expected and found["joins_across"].expected:
        ratio = found["joins_along"].expected / found["joins_across"].expected
        weights = contrast(stencils["along"], stencils["across"], ratio)
        outcome = joins_test(weights, survey, null, resampling)
        found["direction"] = replace(outcome, expected=0.0)  # Not a speck of rounding.
    return found
