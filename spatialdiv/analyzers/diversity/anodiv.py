"""Analysis of diversity: do the units differ in make-up?"""

from functools import partial
from itertools import combinations
from typing import Any, Unpack, cast

import numpy as np
import pandas as pd

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.adapters.areas import larger_areas, summed_by_area
from spatialdiv.adapters.class_distances import ClassDistances
from spatialdiv.adapters.derived_distances import FROM_UNITS
from spatialdiv.analyzers.diversity.communities import Communities, CommunityOptions, communities_of
from spatialdiv.analyzers.diversity.partition import (
    TESTS,
    Stratum,
    between_parts,
    between_test,
    nayak_test,
    tiled_test,
    total_entropy,
)
from spatialdiv.errors import require_choice
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.reference import simulated_outcomes
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.tails import Outcome
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.model.tiled_layer import TiledLayer
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of

_PAIRED_BY_DEFAULT = 10


@analyzer
def anodiv(
    counts: Source,
    *,
    test: str = "exact",
    within: Any = None,
    pairwise: bool | None = None,
    permutations: int | None = None,
    **options: Unpack[CommunityOptions],
) -> Result:
    """Split Rao's entropy into the parts within and between units, and test the between part.

    test: 'exact' uses the exact moments under relabelling. The others are 'weighted_chi2',
        'permutation' and 'bootstrap'. Nayak's chi-square is always given beside it.
    within: a column or polygons of larger areas. The between part is then split into that between
        the areas, and that between the units of one area.
    pairwise: also test each two units, or each two areas. The default is to do so for up to 10.
    """
    require_choice("test", test, TESTS)
    resampling = resampling_of(options, permutations)
    found = communities_of(counts, options, 2)
    data, distances, notes = found.counts, found.distances, found.notes
    null = "relabel" if data.whole else None
    if not data.whole:
        notes.append("The values are not counts of individuals, so the parts are not tested.")
    elif data.origin == "pixels":
        notes.append(
            "The test takes pixels as independent, so any patchy cover will be significant."
        )

    def tested(strata: list[Array], fitted: ClassDistances = distances) -> Outcome:
        if data.whole:
            return between_test(strata, fitted, test, resampling)
        weights = [part.sum() / sum(each.sum() for each in strata) for part in strata]
        return Outcome(
            float(np.dot(weights, [between_parts(part, fitted.matrix).sum() for part in strata]))
        )

    total, between = total_entropy(data.class_totals, distances.matrix), None
    if data.tiles is not None and data.whole and distances.form not in FROM_UNITS:
        between = tiled_test(
            data.tiles.map(_stratum).total("Partitioning"), distances.matrix, test, resampling
        )
    between = between or tested([data.occupants])
    outcomes = {"total": Outcome(total), "within": between.rescaled(-1, total), "between": between}
    if data.whole:
        outcomes["nayak"] = nayak_test(data.class_totals, data.n_occupied, between.observed, total)
    groups, names, fixed = np.zeros(0), list[Any](), ClassDistances(distances.matrix, "matrix")
    if within is None and (pairwise or data.n_occupied <= _PAIRED_BY_DEFAULT):
        groups, names = data.occupants, found.ids
    if within is not None:
        people = data.occupants
        areas, names = larger_areas(data.places, data.occupied, within, notes)
        groups = summed_by_area(people, areas)
        outcomes["between_areas"] = _areas_test(people, areas, distances.matrix, resampling)
        outcomes["between_units"] = tested(
            [people[:, areas == area] for area in range(len(names))], fixed
        )
    rows = [
        Row(name, outcome, null=null if outcome.method else None)
        for name, outcome in outcomes.items()
    ]
    details = {"distances": distances.frame(data.names)}
    if pairwise or (pairwise is None and 2 < len(names) <= _PAIRED_BY_DEFAULT):
        limits.require_within(
            len(names),
            limits.COMPARED_UNITS,
            "There are {} units to test in pairs",
            "Use larger zones.",
        )
        pairs = list(combinations(range(len(names)), 2))
        rows += [
            Row("pair", tested([groups[:, [a, b]]], fixed), str(names[a]), str(names[b]), null)
            for a, b in pairs
        ]
        details["jensen"] = _jensen(groups, distances.matrix, names)
    table = table_of(rows)
    return Result(
        "anodiv",
        found.heading("Analysis of diversity"),
        {"test": test, "distances": distances.form, **resampling.parameters},
        table,
        (*notes, *table_notes(table)),
        _findings,
        partial(_layer, found),
        (
            panels.NullCurve(
                "Do the units differ?", {"statistic": "between"}, "diversity between units"
            ),
            panels.FieldMap("Each unit's part of the diversity between units", name="between"),
        ),
        details,
    )


def _areas_test(people: Array, areas: Array, matrix: Array, resampling: Resampling) -> Outcome:
    """Whole units are shuffled among the areas: those in one unit are not independent."""

    def between(order: Array) -> float:
        return float(between_parts(summed_by_area(people, order), matrix).sum())

    if resampling.permutations == 0:
        return Outcome(between(areas))
    batches = resampling.batches(
        lambda count, rng: np.array([[between(rng.permutation(areas))] for _ in range(count)]),
        1e5 + 20 * people.size,
        1,
    )
    return simulated_outcomes(np.array([between(areas)]), np.concatenate(list(batches)))[0]


def _jensen(groups: Array, matrix: Array, names: list[Any]) -> pd.DataFrame:
    shares = groups / groups.sum(axis=0)
    across = shares.T @ matrix @ shares
    labels = list(map(str, names))
    return pd.DataFrame(
        across - (np.diag(across)[:, None] + np.diag(across)) / 2,
        pd.Index(labels, name="unit"),
        labels,
    )


def _stratum(counts: Counts) -> Stratum:
    return Stratum.of(counts.occupants)


def _layer(found: Communities) -> Layer:
    counts = found.counts
    parts = partial(_parts, found.distances.matrix, counts.class_totals)
    if counts.tiles is None:
        return parts(counts)
    return TiledLayer.of_layers(cast(Grid, counts.places), counts.tiles.map(parts))


def _parts(matrix: Array, totals: Array, counts: Counts) -> Layer:
    sizes = counts.occupants.sum(axis=0)
    shares = counts.occupants / sizes
    own = (shares * (matrix @ shares)).sum(axis=0)
    parts = {
        "rao": own,
        "within": own * sizes / totals.sum(),
        "between": between_parts(counts.occupants, matrix, totals),
    }
    return Layer(
        counts.places,
        counts.inside,
        {"n": counts.totals} | {n: counts.placed(v) for n, v in parts.items()},
    )


def _findings(table: pd.DataFrame) -> list[str]:
    rows = {row.statistic: row for row in words.rows_of(table)}
    total = rows["total"].observed or np.inf

    def part(name: str, where: str) -> str:
        row = rows[name]
        text = f"{row.observed / total:.1%} of the diversity lies {where}"
        if pd.isna(row.p_value):
            return text + "."
        verdict = (
            ("more than" if words.above(row) else "less than")
            if words.significant(row)
            else "not clearly more than"
        )
        return (
            f"{text}: {verdict} chance would give ({row.expected / total:.2%}; "
            f"{words.test_words(row)})."
        )

    findings = ["Do the units differ in make-up?", part("between", "between the units")]
    if "between_areas" in rows:
        findings += [
            part("between_areas", "between the larger areas"),
            part("between_units", "between units of one area"),
        ]
    pairs = [row for row in words.rows_of(table, statistic="pair") if words.above(row)]
    return findings + words.strongest(
        pairs, lambda row: f"{row.a} and {row.b} differ ({words.test_words(row)}).", "pairs"
    )
