"""Are the regions real, and how many are there? (Okabe 1978)"""

from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.adapters.variables import Variables
from spatialdiv.analyzers.regions import gaps
from spatialdiv.analyzers.regions.agreement import (
    chi_square_test,
    crossed,
    rand_of,
    u_test,
)
from spatialdiv.analyzers.regions.criteria import loss_scores, numbers_to_try
from spatialdiv.analyzers.regions.labellings import compare_labellings
from spatialdiv.analyzers.regions.outcome import group_layer
from spatialdiv.analyzers.regions.regionalize import METHODS, RegionOptions, graph_of
from spatialdiv.analyzers.regions.space import Space, space_of
from spatialdiv.analyzers.regions.trees import Graph, free_tree, linked_tree
from spatialdiv.errors import TooLittleData, counted, require_choice
from spatialdiv.inference.choices import resampling_of
from spatialdiv.inference.reference import simulated_outcomes
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.tails import Outcome
from spatialdiv.io.reading import Source
from spatialdiv.model.layer import Layer
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_of

RULES = ("bic", "calinski_harabasz", "agreement", "okabe_u", "okabe_alpha")
_PLACE_COST = 3000  # Nanoseconds for one place in one tree.


@analyzer
def homogeneity_test(
    data: Source = None,
    *,
    n_regions: Any = "auto",
    method: str | None = None,
    neighbors: Any = None,
    rule: str = "bic",
    max_regions: int | None = None,
    regions: Any = None,
    clusters: Any = None,
    permutations: int | None = None,
    **options: Unpack[RegionOptions],
) -> Result:
    """Cluster with and without the constraint of contiguity, and test whether the two agree.

    `agreement` ranks their adjusted Rand index among maps whose rows of values are shuffled over
    the places and clustered again. Okabe's own tests are given beside it; they reject on noise.

    n_regions: a number, several, or 'auto' for those from 2 to `max_regions` (12).
    rule: how one number is chosen: bic, calinski_harabasz, agreement, okabe_u or okabe_alpha.
    regions, clusters: two labellings to compare in place of these, as columns or arrays.
    """
    require_choice("method", method or "ward", METHODS)
    require_choice("rule", rule, RULES)
    resampling = resampling_of(options, permutations)
    if regions is not None or clusters is not None:
        return compare_labellings(data, regions, clusters, options, resampling)
    variables, space, method = space_of(data, method, options, neighbors)
    (graph, parameters) = graph_of(variables, neighbors, options)
    notes = variables.notes
    n = space.weights.size
    if n < 4 or not np.ptp(space.points, axis=0).any():
        raise TooLittleData("The test needs at least 4 places, whose values differ.")
    numbers = numbers_to_try(n_regions, max_regions, n, int(graph.parts.max()) + 1)
    linked = list(linked_tree(graph, space, method).cuts(numbers))
    free = list(free_tree(space, method, notes).cuts(numbers))
    tables = list(map(crossed, free, linked))
    agreements, adjusted = _agreements(graph, space, method, numbers, free, tables, resampling)
    logs = gaps.log_alphas(graph, space) if n <= gaps.MOST_PLACES else np.zeros(0)
    tests = [
        {
            "agreement": agreement,
            "okabe_u": u_test(table, resampling),
            "okabe_chi2": chi_square_test(table),
            "okabe_alpha": _alpha(logs[: n - k]),
        }
        for k, agreement, table in zip(numbers, agreements, tables, strict=True)
    ]
    table = table_of(
        [
            Row(
                name,
                each[name],
                null="shuffle" if name == "agreement" else "okabe",
                keys={"n_regions": k},
            )
            for name in tests[0]
            for k, each in zip(numbers, tests, strict=True)
        ]
    )
    if numbers[1:]:
        table.loc[: len(numbers) - 1, "p_adjusted"] = np.maximum(
            adjusted, table["p_value"][: len(numbers)]
        )
    losses = np.array([space.losses(labels).sum() for labels in linked])
    total = space.losses(np.zeros(n, int))[0]
    scores = pd.DataFrame(
        loss_scores(losses, total, np.array(numbers), space.points),
        pd.Index(numbers, name="n_regions"),
    ).assign(
        agreement=[each["agreement"].z for each in tests],
        okabe_u=[-each["okabe_u"].z for each in tests],
        okabe_alpha=[each["okabe_alpha"].observed for each in tests],
    )
    chosen = int(scores[rule].fillna(-np.inf).idxmax())
    notes += _notes(tests, logs, chosen == numbers[-1] and len(numbers) > 1)
    at = numbers.index(chosen)
    shown: list[panels.Panel] = [
        panels.FieldMap("Connected regions", name="region", numbered=True),
        panels.FieldMap("Free clusters", name="cluster", numbered=True),
        panels.NullCurve(
            "Agreement of the two, against shuffled maps",
            {"statistic": "agreement", "n_regions": chosen},
        ),
    ]
    if numbers[1:]:
        shown.append(
            panels.Profile(
                "Agreement by number of regions",
                {"statistic": "agreement"},
                "n_regions",
                "observed",
            )
        )
    return Result(
        "homogeneity_test",
        f"Homogeneity of regions: {counted(n, 'place')}, by {method}",
        {
            "n_regions": chosen,
            "tried": numbers,
            "rule": rule,
            "method": method,
            **parameters,
            **resampling.parameters,
        },
        table,
        tuple(notes),
        partial(_findings, chosen, rule if numbers[1:] else None),
        partial(_layer, variables, linked[at], free[at]),
        tuple(shown),
        {"criteria": scores},
    )


def _agreements(
    graph: Graph,
    space: Space,
    method: str,
    numbers: list[int],
    free: list[Array],
    tables: list[Array],
    resampling: Resampling,
) -> tuple[list[Outcome], Array]:
    """Also p-values that allow for having tried every number, from the largest z of each shuffle.

    Shuffling leaves the free clusters as they are, and one new tree serves every number.
    """
    observed, n = np.array([rand_of(table) for table in tables]), space.weights.size
    if resampling.permutations == 0:
        return [Outcome(value) for value in observed], np.full(observed.size, np.nan)

    def shuffled(rng: np.random.Generator) -> list[float]:
        order = rng.permutation(n)
        cuts = linked_tree(graph, space.taken(order), method).cuts(numbers)
        return [
            rand_of(crossed(clusters[order], labels))
            for clusters, labels in zip(free, cuts, strict=True)
        ]

    batches = resampling.drawing(999 if n <= 2000 else 199 if n <= 50_000 else 99).batches(
        lambda count, rng: np.array([shuffled(rng) for _ in range(count)]), _PLACE_COST * n, 1
    )
    values = np.vstack([observed, *batches])
    z = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-12)
    adjusted = np.minimum(
        1, 2 * (np.abs(z).max(axis=1)[:, None] >= np.abs(z[0]) - 1e-9).mean(axis=0)
    )
    return simulated_outcomes(observed, values[1:]), adjusted


def _alpha(logs: Array) -> Outcome:
    """The mean alpha (eq. 4.1). His test (eq. 2.6) rejects homogeneity if the least is small."""
    if not logs.size:
        return Outcome(np.nan)
    return Outcome(
        float(np.exp(logs).mean()), p_upper=float(np.exp(logs.min())), method="least alpha"
    )


def _notes(tests: list[dict[str, Outcome]], logs: Array, at_the_end: bool) -> list[str]:
    notes = ["Okabe's tests are given for reference: they also reject on noise. Go by agreement."]
    if any(each["okabe_chi2"].method is None for each in tests):
        notes.append(
            "okabe_chi2 has no p where the two agree so well that no degrees of freedom are left."
        )
    if not logs.size:
        notes.append(
            f"okabe_alpha is worked out only for linked maps of up to {gaps.MOST_PLACES:,} places."
        )
    if at_the_end:
        notes.append("The rule chose the largest number tried. --max-regions tries more.")
    return notes


def _layer(data: Variables, regions: Array, clusters: Array) -> Layer:
    return group_layer(data, regions, "region").with_fields(
        group_layer(data, clusters, "cluster").fields
    )


def _findings(chosen: int, rule: str | None, table: pd.DataFrame) -> list[str]:
    (row,) = words.rows_of(table, statistic="agreement", n_regions=chosen)
    findings = ["Are the regions real?"] + [f"The rule {rule} chooses {chosen} regions."] * bool(
        rule
    )
    if pd.isna(row.p_value):
        return [
            *findings,
            f"The adjusted Rand index is {words.number(row.observed)}; it was not tested.",
        ]
    real = words.significant(row) and words.above(row)
    verdict = (
        "are real: they agree with the free clusters more than"
        if real
        else ("could be noise: they agree with the free clusters no more than")
    )
    return [*findings, f"The {chosen} regions {verdict} on shuffled maps {words.evidence(row)}."]
