"""Test two labellings that the user supplies."""

from math import comb
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv.analyzers.regions.agreement import (
    chi_square_test,
    crossed,
    paired_codes,
    pairs,
    u_test,
)
from spatialdiv.analyzers.regions.regionalize import RegionOptions
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.inference.resampling import Resampling
from spatialdiv.inference.tails import Outcome
from spatialdiv.io.reading import Source, load
from spatialdiv.model.features import Features
from spatialdiv.model.raster import Raster
from spatialdiv.results import panels, words
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_of


def compare_labellings(
    data: Source, regions: Any, clusters: Any, options: RegionOptions, resampling: Resampling
) -> Result:
    if regions is None or clusters is None:
        raise SpatialDivError("To compare two labellings, give both --regions and --clusters.")
    named, labellings = [name for name in (regions, clusters) if isinstance(name, str)], []
    loaded = load(data, options, named) if named else None
    for given in (clusters, regions):
        if isinstance(given, str) and isinstance(loaded, Features):
            codes = loaded.groups(given)[0]
            given = np.where(codes >= 0, codes, np.nan)
        elif isinstance(given, str):
            if not isinstance(loaded, Raster):
                raise SpatialDivError("Labellings are columns of a table, or bands of a raster.")
            band = loaded.band(given)
            given = np.where(band.valid, band.values, np.nan)
        labellings.append(given)
    counts = crossed(*paired_codes(*labellings))
    u, together = u_test(counts, resampling), pairs(counts.sum(axis=1))
    expected = together * pairs(counts.sum(axis=0)) / comb(int(counts.sum()), 2)
    room = (together + pairs(counts.sum(axis=0))) / 2 - expected
    # With the margins fixed, the adjusted Rand index falls in step with U.
    rand = u.rescaled(-1 / room, (together - expected) / room) if room else Outcome(1.0)
    tests = {"agreement": rand, "okabe_u": u, "okabe_chi2": chi_square_test(counts)}
    table = table_of(
        [
            Row(name, o, null="relabel", keys={"n_regions": counts.shape[1]})
            for name, o in tests.items()
        ]
    )
    notes = [
        *(loaded.notes if loaded else ()),
        "These tests take the two labellings to be made independently. Two that come "
        "from the same values agree even on noise.",
    ]
    return Result(
        "homogeneity_test",
        f"Two labellings: {counted(int(counts.sum()), 'place')}",
        resampling.parameters,
        table,
        tuple(notes),
        _findings,
        None,
        (panels.NullCurve("Agreement of the two", {"statistic": "agreement"}),),
    )


def _findings(table: pd.DataFrame) -> list[str]:
    (row,) = words.rows_of(table, statistic="agreement")
    verdict = (
        "agree more than" if words.significant(row) and words.above(row) else "agree no more than"
    )
    return [
        "Do the two labellings agree?",
        f"They {verdict} chance would have it {words.evidence(row)}.",
    ]
