"""What kind of data a source holds, and the analyses that suit each kind."""

from typing import Any

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.adapters.options import CountOptions, given, grid_flags
from spatialdiv.adapters.sites import is_numbered, numbering
from spatialdiv.adapters.statuses import likely_affected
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
    steps: list[Step] = []
    if isinstance(loaded, Raster):
        side = min(9, max(3, max(loaded.grid.shape) // 30 * 2 + 1))
        held = "classes" if kind == "classes" else "values"
        steps.append(("diversity_map", {"window": side, "treat_as": held}))
    if kind == "classes":
        return [("join_counts", {}), *steps]
    regions = {"n_regions": "auto", "link_islands": isinstance(loaded, Features)}
    if _size(loaded) <= _MOST_CLUSTERED or not steps:
        steps.append(("regionalize", regions))
    if _size(loaded) <= _MOST_SHUFFLED:
        steps.append(("homogeneity_test", {**regions, "permutations": 199}))
    return steps


def _size(loaded: Loaded) -> int:
    if isinstance(loaded, Features):
        return len(loaded.frame)
    return (loaded.grid if isinstance(loaded, Raster) else loaded.places).size


def guess_affected(codes: Array, names: tuple[str, ...]) -> str:
    """A status that speaks for itself, or else the rarest."""
    sizes = np.bincount(codes[codes >= 0], minlength=len(names))
    return (likely_affected(names) or [names[int(sizes.argmin())]])[0]
