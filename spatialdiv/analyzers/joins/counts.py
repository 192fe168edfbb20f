"""Join counts (Moran 1948; Cliff and Ord 1973)."""

from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialdiv.adapters.labelling import labels_of
from spatialdiv.adjacency.building import build, needs_lattice, on_tiles
from spatialdiv.adjacency.public import LinkedOptions
from spatialdiv.analyzers.joins.local import LocalJoins, local_target
from spatialdiv.analyzers.joins.shares import class_shares
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, require_choice
from spatialdiv.inference.choices import RandomOptions, resampling_of
from spatialdiv.inference.engine import PairTest
from spatialdiv.inference.pair_sums import gathered_labels
from spatialdiv.inference.population import Null, PairStatistic
from spatialdiv.io.reading import Source
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import AnalyzerOptions, analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_notes, table_of

_HALF = Fraction(1, 2)


class JoinCountOptions(LinkedOptions, RandomOptions, AnalyzerOptions, total=False):
    """The shared options of `join_counts`."""


@analyzer
def join_counts(
    data: Source,
    *,
    neighbors: Any = None,
    null: str = "relabel",
    local: Any = None,
    shares: Any = None,
    **options: Unpack[JoinCountOptions],
) -> Result:
    """Test whether neighbouring places are of the same class more often than chance.

    Each place has one class. The joins of a and b are the summed weight of the links with a at
    one end and b at the other, each link counted once; `unlike` sums those with a != b.

    null: 'relabel' shuffles the classes over the places. 'free' draws each place's class on its
        own, with the chances in `shares` or else those seen on the map.
    local: the map counts each place's neighbours of its own class. One class limits it to the
        places of that class; a pair (a, b) counts the b's around each a.
    """
    require_choice("null", null, ("relabel", "free"))
    if shares is not None and null != "free":
        raise SpatialDivError("shares apply only to free sampling. Add --null free.")
    resampling = resampling_of(options)
    labels = labels_of(data, options, on_lattice=needs_lattice(neighbors, options))
    names, target = labels.names, local_target(local, labels.names)
    labels = on_tiles(labels, neighbors, options)
    inside = labels.inside if labels.tiles is None else np.broadcast_to(True, labels.places.shape)
    links, codes = build(neighbors, labels.places, inside, options), labels.tiles or labels.codes
    sums = gathered_labels(codes, len(names), links.undirected)
    notes = [*labels.notes, *(links.notes_with(sums.places[-1]) if labels.tiles else links.notes)]
    if sums.class_sizes.sum() < 2:
        raise TooLittleData("The map has only one place with a class, so it has no joins.")
    if len(names) == 1:
        notes.append(f"Every place is {names[0]!r}, so there is nothing to compare.")
    chances = class_shares(shares, names, sums.class_sizes, notes) if null == "free" else None

    pairs = list(combinations_with_replacement(range(len(names)), 2))
    statistics = [PairStatistic.of_pair(a, b, _HALF) for a, b in pairs]
    statistics.append(PairStatistic.of_all(len(names), across=_HALF))
    test = PairTest.of_labels(links.undirected, codes, sums, Null(shares=chances))
    *joins, unlike = test.run(statistics, resampling)
    rows = [
        Row("joins", o, names[a], names[b], null) for (a, b), o in zip(pairs, joins, strict=True)
    ]
    table = table_of([*rows, Row("unlike", unlike, null=null)])

    local_joins = LocalJoins(labels, links.weights, target, sums.class_sizes)
    return Result(
        "join_counts",
        f"Join counts: {counted(int(sums.class_sizes.sum()), 'place')}, "
        f"{counted(len(names), 'class', 'classes')}, {links.kind} neighbours",
        {**links.parameters, "null": null, "local": local, **resampling.parameters},
        table,
        (*notes, *table_notes(table)),
        partial(_findings, None if local is None else local_joins),
        local_joins.layer,
        (
            panels.FieldMap("Classes", name="class"),
            panels.PairMatrix("Joins against chance: red is more", {"statistic": "joins"}),
            panels.FieldMap(local_joins.title, name="verdict"),
            panels.NullCurve("Joins between different classes", {"statistic": "unlike"}, "joins"),
        ),
    )


def _findings(local: LocalJoins | None, table: pd.DataFrame) -> list[str]:
    (unlike,) = words.rows_of(table, statistic="unlike")
    verdict = "about as often as chance would have it"
    if words.significant(unlike):
        verdict = (
            "more often than chance: the classes mix"
            if words.above(unlike)
            else ("less often than chance: like lies beside like")
        )
    return [
        "Are neighbours alike?",
        f"Neighbours differ in class {verdict} {words.evidence(unlike, 'joins')}.",
        *words.pair_findings(words.rows_of(table, statistic="joins"), "joins"),
        *([local.finding()] if local else []),
    ]
