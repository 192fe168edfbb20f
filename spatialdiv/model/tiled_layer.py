"""A layer that is worked out tile by tile, when it is written or asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.model.grid import Grid
from spatialdiv.model.layer import Layer
from spatialdiv.tiling import FIRST_CELL, Tile, Tiled, tiles_of


@dataclass(frozen=True, eq=False)
class TiledLayer(Layer):
    """`fields` holds only one cell, which gives their names. `tiles` has the bands as floats."""

    tiles: Tiled[Array] | None = None

    @classmethod
    def of(cls, grid: Grid, tiles: Tiled[Array], sample: Layer) -> "TiledLayer":
        inside = np.broadcast_to(True, grid.shape)
        return cls(
            grid, inside, sample.fields, sample.legends, sample.palettes, sample.precision, tiles
        )

    @classmethod
    def of_layers(cls, grid: Grid, layers: Tiled[Layer]) -> "TiledLayer":
        return cls.of(grid, layers.map(bands_of), layers.read(FIRST_CELL))

    def each(self) -> Iterator[tuple[Tile, Array]]:
        assert self.tiles is not None
        return self.tiles.each("Mapping")

    @cached
    def _bands(self) -> Mapping[str, Array]:
        limits.require_within(
            len(self.fields) * self.places.size,
            limits.RASTER_VALUES,
            "The map has {} values to hold in memory",
            "Write it as .tif, which goes tile by tile.",
        )
        bands = np.empty((len(self.fields), *self.places.shape))
        for tile, block in self.each():
            bands[tile.index] = block
        return dict(zip(self.fields, bands, strict=True))

    def numbers(self, name: str) -> Array:
        return self._bands[name].copy()

    def to_frame(self) -> pd.DataFrame:
        inside = np.logical_or.reduce([~np.isnan(band) for band in self._bands.values()])
        fields = {
            n: np.nan_to_num(b, nan=-1).astype(int) if n in self.legends else b
            for n, b in self._bands.items()
        }
        return Layer(self.places, inside, fields, self.legends).to_frame()

    def to_xarray(self) -> xr.Dataset:
        """Backed by dask if the input was."""
        tiles = self.tiles
        if tiles is None or not tiles.from_dask:
            return super().to_xarray()
        import dask
        import dask.array

        rows: dict[int, list[Any]] = {}
        read = dask.delayed(tiles.read, traverse=False)
        for tile in tiles_of(tiles.shape, *tiles.size):
            block = dask.array.from_delayed(read(tile), (len(self.fields), *tile.shape), float)
            rows.setdefault(tile.rows.start, []).append(block)
        bands = dask.array.block(list(rows.values()))
        return self.dataset(dict(zip(self.fields, bands, strict=True)))


def bands_of(layer: Layer) -> Array:
    return np.stack([layer.numbers(name) for name in layer.fields])


def cropped(layer: Layer, core: Tile) -> Layer:
    """Without the halo."""
    fields = {name: values[core.index] for name, values in layer.fields.items()}
    return replace(layer, inside=layer.inside[core.index], fields=fields)
