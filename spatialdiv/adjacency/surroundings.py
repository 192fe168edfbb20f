"""What lies around each place: its own counts and its neighbours', weighted by a kernel."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage, signal

from spatialdiv._arrays import Array
from spatialdiv.adjacency.building import shapes_of
from spatialdiv.adjacency.distances import centres, within
from spatialdiv.adjacency.kernels import Kernel
from spatialdiv.adjacency.stencils import offset_lengths
from spatialdiv.inference.directed import Smoother
from spatialdiv.inference.weights import SparseWeights
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Places
from spatialdiv.model.lengths import measurable, measuring_crs, to_map_units

# Beyond this many cells in the kernel, the Fourier transform is quicker.
_DIRECT_CELLS = 49


@dataclass(frozen=True, eq=False)
class _Linked:
    weights: SparseWeights

    @property
    def cost(self) -> float:
        return 2 * self.weights.degree

    def dot(self, values: Array, power: int = 1) -> Array:
        return np.asarray(values + self.weights.dot(values, power))


@dataclass(frozen=True, eq=False)
class Convolved:
    weights: Array
    occupied: Array

    @property
    def cost(self) -> float:
        return float(2 * min(self.weights.size, _DIRECT_CELLS) / self.occupied.mean())

    def dot(self, values: Array, power: int = 1) -> Array:
        cells = np.zeros((*values.shape[:-1], *self.occupied.shape))
        cells[..., self.occupied] = values
        weights = self.weights[(None,) * (values.ndim - 1)] ** power
        if weights.size <= _DIRECT_CELLS:
            return np.asarray(
                ndimage.correlate(cells, weights, mode="constant")[..., self.occupied]
            )
        near = signal.oaconvolve(cells, weights, "same", range(values.ndim - 1, cells.ndim))
        near = near[..., self.occupied]
        # The transform leaves rounding noise where there should be nobody.
        return np.maximum(np.where(near < 1e-13 * values.max(initial=0), 0, near), values)


def surroundings(
    places: Places, occupied: Array, bandwidth: Any, kernel: str, notes: list[str]
) -> tuple[Smoother, float]:
    """A smoother of values on the occupied places, and the bandwidth in map units."""
    if isinstance(places, Grid) and not (places.crs and places.crs.is_geographic):
        measuring_crs(places.crs, np.zeros(1), np.zeros(1), notes)
        weight = Kernel(kernel, to_map_units(bandwidth, places.crs, "bandwidth"))
        weights = weight(offset_lengths(places, weight.reach))
        reaches, smoother = np.count_nonzero(weights) > 1, Convolved(weights, occupied)
        return _checked(smoother, reaches, notes), weight.bandwidth
    shapes = measurable(shapes_of(places, occupied, "A bandwidth"), notes)
    weight = Kernel(kernel, to_map_units(bandwidth, shapes.crs, "bandwidth"))
    links = SparseWeights(within(centres(shapes.to_numpy()), weight), (len(shapes),))
    return _checked(_Linked(links), links.degree > 0, notes), weight.bandwidth


def _checked(smoother: Smoother, reaches: Any, notes: list[str]) -> Smoother:
    if not reaches:
        notes.append("A bandwidth is too short to reach from any centre to another.")
    return smoother
