"""Diversity in the moving windows of one tile: of classes, of counts, or of measured values."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.special import xlogy

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.analyzers.diversity import _window_kernels as kernels
from spatialdiv.analyzers.diversity.indices import QUADRATIC, Index


@dataclass(frozen=True)
class Window:
    """`side` cells across. A round one holds the cells within side // 2 of its centre."""

    side: int
    round: bool = False

    @cached
    def reaches(self) -> Array:
        """How far each of its rows reaches to either side."""
        half = self.side // 2
        rows = np.arange(-half, half + 1)
        return (
            (np.sqrt(half**2 - rows**2) + 1e-9).astype(int)
            if self.round
            else np.full(self.side, half)
        )

    @property
    def cells(self) -> int:
        return int((2 * self.reaches + 1).sum())

    @cached
    def boxes(self) -> Array:
        """For each offset to a later pixel, where in the window a pair's first pixel may lie."""
        half, reaches, boxes = self.side // 2, self.reaches.tolist(), []
        for dy in range(self.side):
            for dx in range(1 - self.side if dy else 1, self.side):
                spans = (
                    (half + max(-mine, -theirs - dx), half + 1 + min(mine, theirs - dx))
                    for mine, theirs in zip(reaches, reaches[dy:], strict=False)
                )
                top = 0
                for (left, right), run in groupby(spans):
                    bottom = top + len(list(run))
                    boxes += [(dy, dx, top, bottom, left, right)] * (left < right)
                    top = bottom
        return np.array(boxes, np.int64).reshape(-1, 6)

    def inner(self, block: Array, halo: int) -> Array:
        """A block with a wider halo, cut down to what this window needs."""
        spare = halo - self.side // 2
        return np.ascontiguousarray(block[..., spare:-spare, spare:-spare]) if spare else block

    def centres(self, block: Array) -> Array:
        half = self.side // 2
        return block[..., half : block.shape[-2] - half, half : block.shape[-1] - half]

    def sums(self, block: Array) -> Array:
        """The total in each window, added up without a running sum that could leave a residue."""
        half, (rows, columns) = self.side // 2, self.centres(block).shape[-2:]
        total = np.zeros((*block.shape[:-2], rows, columns))
        band = block[..., half : half + columns].astype(float)
        for reach in range(half + 1):
            if reach:
                band += block[..., half - reach : half - reach + columns]
                band += block[..., half + reach : half + reach + columns]
            for row in np.flatnonzero(self.reaches == reach):
                total += band[..., row : row + rows, :]
        return total


def of_classes(codes: Array, window: Window, indices: list[Index]) -> tuple[list[Array], Array]:
    """Each index, and the number of valid cells, in every window."""
    shape, k = window.centres(codes).shape, len(indices[0].distances)
    sizes = np.empty(shape)
    if window.round:
        maps, counts = np.empty((len(indices), *shape)), np.empty((shape[1], k))
        for y, known in enumerate(window.centres(codes) >= 0):
            kernels.shaped_counts(codes, window.reaches, y, counts)
            sizes[y], maps[:, y] = counts.sum(axis=1), np.nan
            maps[:, y, known] = [index.value(counts[known]) for index in indices]
        return list(maps), sizes

    def summed(power: float, paired: bool = False) -> Array:
        sums, counts = np.empty(shape), np.arange(window.cells + 1.0)
        terms = xlogy(counts, counts) if power == 1 else np.where(counts > 0, counts**power, 0)
        kernels.square_terms(codes, window.side, k, terms, paired, sums, sizes)
        n = np.maximum(sizes, 1)
        if power != 1:
            return np.asarray(sums / n**power)
        whole = terms[n.astype(np.int32)] * (k if paired else 1)
        return np.asarray(np.maximum(whole - sums, 0) / n)

    def mapped(index: Index) -> Array:
        if index.kind in QUADRATIC:
            sums = np.empty(shape)
            matrix = np.vstack([index.powered, np.zeros(k)])
            kernels.square_distances(codes, window.side, matrix, sums, sizes)
            return index.finish(sums)
        total = summed(index.power, index.kind == "paired_shannon")
        return index.finish(total, summed(0) if index.kind == "evenness" else None)

    return [mapped(index) for index in indices], sizes


def of_counts(counts: Array, window: Window, indices: list[Index]) -> tuple[list[Array], Array]:
    """As `of_classes`. Counts have the class first, and are NaN outside the study area."""
    inside = ~np.isnan(counts[0])
    pooled = np.moveaxis(window.sums(np.nan_to_num(counts)), 0, -1)
    known = window.centres(inside) & (pooled.sum(axis=-1) > 0)
    maps = np.full((len(indices), *known.shape), np.nan)
    maps[:, known] = [index.value(pooled[known]) for index in indices]
    return list(maps), window.sums(inside)


def of_values(values: Array, window: Window, indices: list[Index]) -> tuple[list[Array], Array]:
    """As `of_classes`. Values have the band first, and are NaN where any band has no data."""
    valid = ~np.isnan(values[0])
    sizes, filled = window.sums(valid), np.nan_to_num(values)
    pairs = np.where(window.centres(valid), sizes**2 / 2, np.nan)
    maps = np.empty((len(indices), *sizes.shape))
    for index, sums in zip(indices, maps, strict=True):
        kernels.pair_sums(filled, valid.astype(float), window.boxes, index.alpha, sums)
    return [index.finish(sums / pairs) for index, sums in zip(indices, maps, strict=True)], sizes
