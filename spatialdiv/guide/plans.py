"""What kind of data a source holds, and the analyses that suit each kind."""

from typing import Any

import numpy as np

from spatialdiv.adapters.options import CountOptions, given, grid_flags
from spatialdiv.adapters.sites import is_numbered, numbering
from spatialdiv.errors import SpatialDivError, listing
from spatialdiv.io.reading import Loaded
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import Features
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster

DESCRIPTIONS = {
    "plants": "mapped individuals",
    "orchard": "a planting, with one status a site",
    "classes": "a map with one class a place",
    "tracts": "counts by group for each unit",
    "variables": "measured values",
}
Step = tuple[str, dict[str, Any]]
_MOST_SHUFFLED, _MOST_CLUSTERED = 5000, 1_000_000


def kind_of(loaded: Loaded, options: CountOptions) -> str:
    if isinstance(loaded, Counts):
        return "plants" if isinstance(loaded.places, Grid) and loaded.whole else "tracts"
    if isinstance(loaded, Raster):
        if given(options, "affected") or hasattr(loaded.grid, "layout"):
            return "orchard"
        return "classes" if loaded.looks_like_classes(options.get("by")) else "variables"
    if options.get("by") is None:
        columns = loaded.columns(options.get("columns"))
        if not columns:
            raise SpatialDivError(
                "Name the column of classes with --by, or columns of counts or values with "
                f"--columns. {loaded.name} has: {listing(loaded.attributes, 20)}."
            )
        counts = given(options, "total") or (
            len(columns) > 1 and all(holds_counts(loaded, c) for c in columns)
        )
        return "tracts" if counts else "variables"
    if given(options, "zones"):
        return "tracts"
    if (
        given(options, "affected")
        or is_numbered(loaded, options)
        or (numbering(loaded, options) and not grid_flags(options))
    ):
        return "plants" if given(options, "columns") else "orchard"
    return "plants" if loaded.kind("A report on classes") == "points" else "classes"


def holds_counts(features: Features, column: Any) -> bool:
    values = features.numbers(column, whole=True)
    values = values[~np.isnan(values)]
    return bool((values == np.floor(values)).all() and not ((values < 0) & (values > -99)).any())


def steps_for(kind: str, loaded: Loaded) -> list[Step]:
    """Each function with the options that it gets by default. The first leads."""
    if kind == "plants":
        return [("join_scores", {}), ("diversity", {}), ("anodiv", {"pairwise": False})]
    if kind == "orchard":
        return [("isolated_sites", {}), ("join_counts", {})]
    if kind == "tracts":
        return [("exposure", {}), ("segregation", {}), ("diversity", {"interval": "none"})]
    windows: list[Step] = []
    if isinstance(loaded, Raster):
        side = min(9, max(3, max(loaded.grid.shape) // 30 * 2 + 1))
        windows = [
            (
                "diversity_map",
                {"window": side, "treat_as": "classes" if kind == "classes" else "values"},
            )
        ]
    if kind == "classes":
        return [("join_counts", {}), *windows]
    size = (
        len(loaded.frame)
        if isinstance(loaded, Features)
        else (loaded.grid if isinstance(loaded, Raster) else loaded.places).size
    )
    regions: list[Step] = [
        ("regionalize", {"n_regions": "auto", "link_islands": isinstance(loaded, Features)})
    ]
    tests: list[Step] = [("homogeneity_test", {**regions[0][1], "permutations": 199})]
    return (
        windows
        + regions * (size <= _MOST_CLUSTERED or not windows)
        + tests * (size <= _MOST_SHUFFLED)
    )
