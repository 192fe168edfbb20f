"""Cut a map into connected, homogeneous regions."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.adapters.variables import Variables
from spatialdiv.adjacency.building import build, default_kind
from spatialdiv.adjacency.options import NeighborOptions
from spatialdiv.analyzers.regions import _borders
from spatialdiv.analyzers.regions.bounds import Bounds, Search, most_regions
from spatialdiv.analyzers.regions.criteria import checked_number, loss_scores, numbers_to_try
from spatialdiv.analyzers.regions.outcome import Partition, partition_of
from spatialdiv.analyzers.regions.space import LINKAGES, Space, SpaceOptions, space_of
from spatialdiv.analyzers.regions.trees import Graph, Merges, Splits, linked_tree
from spatialdiv.errors import SpatialDivError, counted, require_choice
from spatialdiv.inference.choices import SeedOptions, resampling_of
from spatialdiv.inference.resampling import Resampling
from spatialdiv.io.reading import Source
from spatialdiv.model.features import Features
from spatialdiv.results.analyzer import analyzer

METHODS = ("ward", *LINKAGES, "skater", "rao")


class RegionOptions(SpaceOptions, NeighborOptions, SeedOptions, total=False):
    """The shared options of `regionalize` and `homogeneity_test`."""


@analyzer
def regionalize(
    data: Source,
    *,
    n_regions: int | str | None = None,
    method: str | None = None,
    neighbors: Any = None,
    min_size: float | None = None,
    max_size: float | None = None,
    size: Any = None,
    refine: bool = False,
    **options: Unpack[RegionOptions],
) -> Partition:
    """Merge neighbouring places into `n_regions` connected regions that are alike within.

    n_regions: a number; 'auto' to choose one; or 'max' for as many as `min_size` allows.
    method: 'ward' (the default), 'single', 'complete', 'average', 'skater', or 'rao' (the default
        for counts), which merges the neighbours whose union loses least quadratic entropy.
    min_size, max_size: bounds on each region, in places or in the column `size`.
    refine: afterwards move border units where that lowers the loss and cuts no region in two.
    """
    require_choice("method", method or "ward", METHODS)
    if n_regions in (None, "max") and min_size is None:
        raise SpatialDivError(
            "Give --n-regions as a number or as auto; or a --min-size, for the most that it allows."
        )
    variables, space, method = space_of(data, method, options, neighbors)
    graph, parameters = graph_of(variables, neighbors, options)
    bounds = _bounds(variables, size, min_size, max_size)
    maker = _Maker(
        variables,
        space,
        graph,
        linked_tree(graph, space, method),
        bounds,
        refine,
        size is not None,
        resampling_of(options),
        {"method": method, "dissimilarity": space.dissimilarity, **parameters},
    )
    return maker.cut("max" if n_regions is None else n_regions)


def graph_of(
    data: Variables, neighbors: Any, options: RegionOptions
) -> tuple[Graph, dict[str, Any]]:
    """By default regions hold together by borders, and not by corners."""
    if neighbors is None and default_kind(data.places, options) == "queen":
        neighbors = "rook"
    links = build(neighbors, data.places, data.inside, options)
    data.notes.extend(links.notes)
    return Graph.of(replace(links, weights=links.undirected).sparse), dict(links.parameters)


def _bounds(data: Variables, size: Any, least: float | None, most: float | None) -> Bounds:
    least, most = 0 if least is None else least, np.inf if most is None else most
    if (
        not all(isinstance(bound, int | float | np.number) for bound in (least, most))
        or not 0 <= least <= most
        or not most
    ):
        raise SpatialDivError(
            "min_size and max_size must be positive numbers, the first no larger."
        )
    sizes = np.ones(data.values.shape[1])
    if isinstance(size, str) and size == "individuals" and data.sets:
        sizes = data.values[: data.sets[0]].sum(axis=0)
    elif size is not None:
        sizes = Features(pd.DataFrame({"size": data.further(size)}), "the data").numbers(
            "size", whole=True
        )
        if not (np.isfinite(sizes) & (sizes >= 0)).all():
            raise SpatialDivError("--size has missing or negative values. Give every place a size.")
    return Bounds(sizes, float(least) * (1 - 1e-12), float(most) * (1 + 1e-12))


@dataclass(frozen=True, eq=False)
class _Maker:
    data: Variables
    space: Space
    graph: Graph
    tree: Merges | Splits
    bounds: Bounds
    refine: bool
    sized: bool
    resampling: Resampling
    parameters: dict[str, Any]

    def cut(self, asked: int | str) -> Partition:
        graph, space, bounds, notes = self.graph, self.space, self.bounds, list(self.data.notes)
        labels = (
            self._most(notes)
            if asked == "max"
            else self._exactly(self._number(asked, notes), notes)
        )
        if self.refine:
            labels = labels.astype(np.int64)
            moves = _borders.move_borders(
                graph.starts,
                graph.targets,
                labels,
                space.points,
                space.weights,
                bounds.sizes,
                bounds.least,
                bounds.most,
                int(labels.max()) + 1,
            )
            notes.append(f"Refining made {counted(moves, 'move')} across borders.")
        sizes = bounds.sizes if self.sized else None
        result = partition_of(self.data, space, labels, "region", self.parameters, notes, sizes)
        return replace(result, _recut=self.cut, _tree=self.tree)

    def _number(self, asked: int | str, notes: list[str]) -> int:
        n, parts = self.space.weights.size, int(self.graph.parts.max()) + 1
        if asked != "auto":
            return checked_number(asked, n, parts)
        fewest, most = self.bounds.possible(self.graph.parts)
        numbers = [k for k in numbers_to_try(asked, None, n, parts) if fewest <= k <= most] or [
            fewest
        ]
        losses = np.array([self.space.losses(labels).sum() for labels in self.tree.cuts(numbers)])
        total = self.space.losses(np.zeros(n, int))[0]
        scores = loss_scores(losses, total, np.array(numbers), self.space.points)
        k = numbers[scores["bic"].argmax()]
        notes.append(
            f"The BIC chose {k} among {numbers[0]} to {numbers[-1]} regions. homogeneity "
            "tests them."
        )
        return k

    def _exactly(self, k: int, notes: list[str]) -> Array:
        (labels,) = self.tree.cuts([k])
        if self.bounds.hold(labels):
            return labels
        fewest, most = self.bounds.possible(self.graph.parts)
        if not fewest <= k <= most:
            raise SpatialDivError(
                f"{k} regions cannot meet the bounds: the sizes add up to "
                f"{self.bounds.sizes.sum():,.10g}, "
                f"which allows from {fewest:,} to {most:,}. Change --n-regions or the bounds."
            )
        search = self._search()
        found = search.fitted(labels, k)
        notes.append("The tree's own cut broke the bounds, so regions were pooled and cut again.")
        return search.polished(
            _found(
                found if found is not None else search.fitted(self.graph.parts, k), f"{k} regions"
            )
        )

    def _most(self, notes: list[str]) -> Array:
        fewest, most = self.bounds.possible(self.graph.parts)
        search = self._search()
        labels = _found(most_regions(search, self.graph.parts, fewest, most), "regions")
        if labels.max() + 1 < most:
            notes.append(
                f"The search found {labels.max() + 1:,} regions. The total size rules out "
                f"more than {most:,}."
            )
        return search.polished(labels)

    def _search(self) -> Search:
        return Search(self.graph, self.space, self.bounds, self.resampling.generator())


def _found(labels: Array | None, what: str) -> Array:
    if labels is None:
        raise SpatialDivError(
            f"The search found no {what} that are connected and within the bounds, and there may "
            "be none. Widen the bounds, or try another --seed."
        )
    return labels
