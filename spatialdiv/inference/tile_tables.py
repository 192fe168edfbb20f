"""Count the links of a tile of labels by the classes at their ends, in one compiled pass."""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._jit import kernel
from spatialdiv.inference.stencil import StencilWeights
from spatialdiv.tiling import Tile

# With so few classes, a table for two links at once still fits the processor's cache.
_FEW_CLASSES = 31
# Copies of a table, used in turn so that an addition need not wait for the one before it.
_TURNS = 2


def tile_table(codes: Array, k: int, weights: StencilWeights, core: Tile) -> tuple[Array, Array]:
    """The size of each class in the core, and the pair table of its links, all of weight 1."""
    reach, side = weights.reach, k + 1
    padded = core.cut(codes, reach, -1)
    offsets = [offset for offset in weights.steps if offset > (0, 0)] or [(0, 0)]
    depth, together = (side, 2) if k <= _FEW_CLASSES else (1, 1)
    half = np.zeros((side, side))
    for start in range(0, len(offsets), together):
        pair = offsets[start : start + together]
        counts = np.zeros(side * side * depth * _TURNS, np.uint32)
        _count(padded, reach, pair[0], pair[-1], side, depth, counts)
        triples = counts.reshape(side, side, depth, _TURNS).sum(axis=3, dtype=np.int64)
        half += triples.sum(axis=2) + (triples.sum(axis=1) if pair[1:] else 0)
    return triples.sum(axis=(1, 2))[1:], (half + half.T)[1:, 1:] * bool(weights.steps)


@kernel
def _count(
    codes: Array,
    halo: int,
    first: tuple[int, ...],
    second: tuple[int, ...],
    side: int,
    depth: int,
    counts: Array,
) -> None:
    keys = np.empty(codes.shape[1] - 2 * halo, np.uint32)
    across, down, deep = np.int32(side), np.int32(depth), np.int32(depth > 1)
    for y in range(halo, codes.shape[0] - halo):
        here = codes[y, halo:]
        one, two = codes[y + first[0], halo + first[1] :], codes[y + second[0], halo + second[1] :]
        for x in range(keys.size):
            pair = np.int32((here[x] + 1) * across + one[x] + 1)
            keys[x] = np.int32(pair * down + (two[x] + 1) * deep) * _TURNS + (x & (_TURNS - 1))
        for key in keys:
            counts[key] += 1
