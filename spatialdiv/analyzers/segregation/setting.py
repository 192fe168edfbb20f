"""The people, and the scales at which their surroundings are taken."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.adapters.options import CountOptions
from spatialdiv.adapters.sources import counts_of
from spatialdiv.errors import SpatialDivError, TooLittleData, counted
from spatialdiv.inference.choices import RandomOptions
from spatialdiv.inference.directed import Smoother
from spatialdiv.io.reading import Source
from spatialdiv.model.counts import Counts
from spatialdiv.model.features import name_list
from spatialdiv.model.layer import Layer
from spatialdiv.results.analyzer import AnalyzerOptions


class SegregationOptions(CountOptions, RandomOptions, AnalyzerOptions, total=False):
    """The shared options of `exposure` and `segregation`."""


@dataclass(frozen=True, eq=False)
class Scale:
    """With no smoother, each unit is its own surroundings.

    For counts that are read by tiles, the smoother is a pattern for those of the tiles.
    """

    counts: Counts
    smoother: Smoother | None = None
    bandwidth: float = 0.0

    @property
    def halo(self) -> int:
        """How many cells of a grid the kernel reaches."""
        return int(max(cast(Any, self.smoother).weights.shape)) // 2 if self.smoother else 0

    def on(self, counts: Counts) -> "Scale":
        """The same scale on one tile, or on the whole in memory."""
        if self.counts.tiles is None:
            return self
        smoother = self.smoother and replace(cast(Any, self.smoother), occupied=counts.occupied)
        return Scale(counts.in_memory(), smoother, self.bandwidth)

    def around(self, people: Array) -> Array:
        return people if self.smoother is None else self.smoother.dot(people)

    @cached
    def shares(self) -> Array:
        """The make-up of the surroundings of each occupied unit."""
        near = self.around(self.counts.occupants)
        return np.asarray(near / near.sum(axis=0))

    def layer(self, parts: dict[str, Array], sizes: Array) -> Layer:
        """Values of the occupied units, with each group's count, quotient and share around."""
        counts, people = self.counts, self.counts.occupants
        quotients = people / people.sum(axis=0) / (sizes / sizes.sum())[:, None]
        for prefix, values in (("lq", quotients), ("share", self.shares)):
            parts = parts | {f"{prefix}_{n}": v for n, v in zip(counts.names, values, strict=True)}
        fields = {"population": counts.totals, **{n: counts.placed(v) for n, v in parts.items()}}
        return Layer(counts.places, counts.inside, fields)


def scales_of(
    source: Source, bandwidth: Any, kernel: str | None, options: SegregationOptions
) -> tuple[list[Scale], list[str]]:
    """A scale for each bandwidth, and the notes so far."""
    counts = counts_of(source, options).present()
    if len(counts.names) < 2:
        raise TooLittleData(
            f"Everyone is in the group {counts.names[0]!r}, so there is nobody to be apart from. "
            "Name more groups with --columns, or everyone with --total."
        )
    if bandwidth is not None and counts.places.crs and counts.places.crs.is_geographic:
        counts = counts.in_memory()  # In degrees a kernel is no convolution.
    if kernel is not None and bandwidth is None:
        raise SpatialDivError("--kernel needs a --bandwidth, such as 2km.")
    notes = list(counts.notes)
    if empty := counts.n_empty:
        notes.append(f"Nobody is in {counted(empty, 'unit')}, so the local values there are null.")
    if not counts.whole:
        notes.append(
            "The counts are fractions, and smoother than real people, so the indices are not "
            "tested. For a test, use the original units."
        )
    scales = []
    for length in dict.fromkeys(name_list(bandwidth) or [0]):
        if str(length) in ("0", "0.0"):
            scales.append(Scale(counts))
            continue
        from spatialdiv.adjacency.surroundings import surroundings

        occupied = counts.occupied if counts.tiles is None else np.ones(1, bool)
        found = surroundings(counts.places, occupied, length, kernel or "triangular", notes)
        scales.append(Scale(counts, *found))
    return scales, notes


def keys_of(scale: Scale, scales: list[Scale]) -> dict[str, float]:
    """What tells a scale's rows from the others'."""
    return {"bandwidth": scale.bandwidth} if len(scales) > 1 else {}


def heading(name: str, scales: list[Scale]) -> str:
    counts, last = scales[0].counts, scales[-1]
    reach = f", bandwidth {last.bandwidth:,g}" if last.smoother else ""
    return (
        f"{name}: {counted(round(counts.class_totals.sum()), 'individual')}, "
        f"{len(counts.names)} groups, {counted(counts.n_occupied, 'unit')}"
        f"{reach if len(scales) == 1 else f', {len(scales)} bandwidths'}"
    )
