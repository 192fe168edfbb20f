"""Compiled passes over a large raster of bytes. numpy would first widen each to an index."""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._jit import kernel


@kernel
def mark_present(values: Array, valid: Array, seen: Array) -> None:
    """`seen` has 512 flags: for each value with no data, and then for each with."""
    for at in range(values.size):
        key = np.uint16(values[at] | (valid[at] << 8))
        if not seen[key]:  # Reading is quicker than writing to one place again and again.
            seen[key] = True


@kernel
def look_up(values: Array, table: Array, out: Array) -> None:
    for at in range(values.size):
        out[at] = table[values[at]]
