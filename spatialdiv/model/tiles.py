"""Cut a map into tiles, each with the halo of cells around it that its work must see."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialdiv._arrays import Array


@dataclass(frozen=True)
class Tile:
    rows: slice
    columns: slice

    @property
    def index(self) -> tuple[Any, ...]:
        return (..., self.rows, self.columns)

    def cut(self, array: Any, halo: int, fill: Any) -> Array:
        """The tile and its halo from the last two axes. Cells beyond the map have `fill`."""
        spans, widths = [], [(0, 0)] * (array.ndim - 2)
        for span, size in zip((self.rows, self.columns), array.shape[-2:], strict=True):
            low, high = span.start - halo, span.stop + halo
            spans.append(slice(max(low, 0), min(high, size)))
            widths.append((max(-low, 0), max(high - size, 0)))
        block = np.asarray(array[..., spans[0], spans[1]])
        return (
            np.pad(block, widths, constant_values=fill)
            if np.any(widths)
            else np.ascontiguousarray(block)
        )


def tiles_of(shape: tuple[int, ...], rows: int, columns: int) -> list[Tile]:
    """In reading order."""
    height, width = shape[-2:]
    return [
        Tile(slice(top, min(top + rows, height)), slice(left, min(left + columns, width)))
        for top in range(0, height, rows)
        for left in range(0, width, columns)
    ]
