"""Are things of different kinds mixed, clumped or kept apart, and is that more than chance?

Functions are imported on first use, so importing the package loads nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spatialdiv._version import __version__ as __version__
from spatialdiv.errors import SpatialDivError as SpatialDivError

if TYPE_CHECKING:
    from spatialdiv.adapters.public import as_counts as as_counts
    from spatialdiv.adapters.public import grid as grid
    from spatialdiv.adapters.public import lattice as lattice
    from spatialdiv.adapters.public import read as read
    from spatialdiv.adapters.public import units as units
    from spatialdiv.adapters.public import write as write
    from spatialdiv.adjacency.neighbors import Neighbors as Neighbors
    from spatialdiv.adjacency.public import neighbors as neighbors
    from spatialdiv.analyzers.diversity.anodiv import anodiv as anodiv
    from spatialdiv.analyzers.diversity.by_unit import diversity as diversity
    from spatialdiv.analyzers.diversity.comparison import compare_diversity as compare_diversity
    from spatialdiv.analyzers.diversity.mapping import diversity_map as diversity_map
    from spatialdiv.analyzers.diversity.multiresponse import (
        multiresponse_test as multiresponse_test,
    )
    from spatialdiv.analyzers.isolated.sites import isolated_sites as isolated_sites
    from spatialdiv.analyzers.joins.counts import join_counts as join_counts
    from spatialdiv.analyzers.joins.scores import join_scores as join_scores
    from spatialdiv.analyzers.regions.agreement import adjusted_rand_index as adjusted_rand_index
    from spatialdiv.analyzers.regions.clusters import cluster as cluster
    from spatialdiv.analyzers.regions.homogeneity import homogeneity_test as homogeneity_test
    from spatialdiv.analyzers.regions.outcome import Partition as Partition
    from spatialdiv.analyzers.regions.regionalize import regionalize as regionalize
    from spatialdiv.analyzers.segregation.exposure import exposure as exposure
    from spatialdiv.analyzers.segregation.indices import segregation as segregation
    from spatialdiv.guide.info import info as info
    from spatialdiv.guide.report import Report as Report
    from spatialdiv.guide.report import report as report
    from spatialdiv.results.result import Result as Result

_HOMES = {
    "adapters.public": ("as_counts", "grid", "lattice", "read", "units", "write"),
    "adjacency.neighbors": ("Neighbors",),
    "adjacency.public": ("neighbors",),
    "analyzers.joins.counts": ("join_counts",),
    "analyzers.joins.scores": ("join_scores",),
    "analyzers.segregation.exposure": ("exposure",),
    "analyzers.segregation.indices": ("segregation",),
    "analyzers.isolated.sites": ("isolated_sites",),
    "analyzers.diversity.by_unit": ("diversity",),
    "analyzers.diversity.comparison": ("compare_diversity",),
    "analyzers.diversity.anodiv": ("anodiv",),
    "analyzers.diversity.multiresponse": ("multiresponse_test",),
    "analyzers.diversity.mapping": ("diversity_map",),
    "analyzers.regions.regionalize": ("regionalize",),
    "analyzers.regions.clusters": ("cluster",),
    "analyzers.regions.homogeneity": ("homogeneity_test",),
    "analyzers.regions.agreement": ("adjusted_rand_index",),
    "analyzers.regions.outcome": ("Partition",),
    "guide.info": ("info",),
    "guide.report": ("Report", "report"),
    "results.result": ("Result",),
}
__all__ = ["SpatialDivError", "__version__"]
__all__ += [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"spatialdiv.{module}"), name)
    raise AttributeError(f"module 'spatialdiv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
