"""Bands on a grid, before anyone has said whether they hold classes, counts or measurements."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.errors import SpatialDivError, listing
from spatialdiv.model.counts import stored_attributes, stored_notes
from spatialdiv.model.features import match_column
from spatialdiv.model.grid import Grid, deferred, grid_of
from spatialdiv.model.lattice import layout_attributes, with_layout
from spatialdiv.model.layer import Layer, Palette
from spatialdiv.tiling import FIRST_CELL, Tile, Tiled


@dataclass(frozen=True, eq=False)
class Raster:
    """`values` and `valid` have the band first. `legend` names the classes of a class raster.

    With `tiles` the raster is read on demand, and the two arrays here give only the type.
    """

    _values: Array
    _valid: Array
    grid: Grid
    name: str
    bands: tuple[str, ...] = ("1",)
    nodata: float | None = None
    legend: Mapping[int, str] = field(default_factory=dict)
    palette: Palette | None = None
    notes: tuple[str, ...] = ()
    tiles: Tiled[tuple[Array, Array]] | None = None

    @cached
    def _cells(self) -> tuple[Array, Array]:
        return (
            (self._values, self._valid) if self.tiles is None else self.tiles.whole(len(self.bands))
        )

    @property
    def values(self) -> Array:
        return self._cells[0]

    @property
    def valid(self) -> Array:
        return self._cells[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._values.dtype

    def require_fit(self) -> None:
        """For what needs the whole map: refuse now, and not after a pass over the file."""
        if self.tiles is not None:
            self.tiles.require_fit()

    def looks_like_classes(self, band: object = None) -> bool:
        """One band that does not hold floats."""
        return (len(self.bands) == 1 or band is not None) and self.dtype.kind != "f"

    def part(self, tile: Tile) -> tuple[Array, Array]:
        return self.values[tile.index], self.valid[tile.index]

    def holding(self, cells: tuple[Array, Array]) -> "Raster":
        """One tile, under the name and the bands of the whole."""
        return replace(self, _values=cells[0], _valid=cells[1], tiles=None)

    def band_index(self, wanted: object) -> int:
        """The position of a band, from its name or its number."""
        matches = match_column(wanted, self.bands)
        if matches:
            return self.bands.index(str(matches[0]))
        if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= len(self.bands):
            return int(str(wanted)) - 1
        raise SpatialDivError(
            f"{self.name} has no band {wanted!r}. Its bands are: {listing(self.bands, 20)}."
        )

    def band(self, wanted: object) -> "Raster":
        index = self.band_index(wanted)
        one = slice(index, index + 1)
        tiles = self.tiles and self.tiles.map(partial(_some_bands, one))
        return replace(
            self,
            _values=self._values[one],
            _valid=self._valid[one],
            bands=self.bands[one],
            tiles=tiles,
        )

    def filled(self) -> tuple[Array, float | None]:
        """The values with one mark for nodata, and that mark."""
        if self.values.dtype.kind == "f":
            return np.where(self.valid, self.values, np.nan), np.nan
        if self.valid.all():
            return self.values, None
        if self.nodata is None or (self.valid & (self.values == self.nodata)).any():
            return np.where(self.valid, self.values, np.nan), np.nan
        mark = self.values.dtype.type(self.nodata)
        return np.where(self.valid, self.values, mark), int(mark)

    @property
    def inside(self) -> Array:
        """The cells that have a value in every band."""
        return np.asarray(self.valid.all(axis=0))

    def layer(self) -> Layer:
        """A field for each band, and one for the names of the classes if they have any."""
        fields = dict(zip(self.bands, self.filled()[0], strict=True))
        if list(fields) == ["1"]:
            fields = {"value": fields["1"]}
        if not self.legend:
            return Layer(self.grid, np.asarray(self.valid.any(axis=0)), fields)
        codes = pd.Index(self.legend).get_indexer(self.values[0].ravel()).reshape(self.grid.shape)
        legends = {"name": tuple(self.legend.values())}
        return Layer(self.grid, self.valid[0], fields | {"name": codes}, legends)

    def to_xarray(self) -> xr.DataArray:
        """One band as (y, x), several as (band, y, x). Integers mark nodata with `_FillValue`."""
        values, mark = self.filled()
        if len(values) == 1:
            array = self.grid.array(values[0])
        else:
            numbers = [str(number) for number in range(1, len(values) + 1)]
            bands = [*map(int, numbers)] if list(self.bands) == numbers else list(self.bands)
            array = self.grid.array(values, {"band": bands})
        array.attrs |= self.attributes()
        if mark is not None and not np.isnan(mark):
            array.attrs["_FillValue"] = values.dtype.type(mark)
        return array

    def attributes(self) -> dict[str, Any]:
        """The legend, palette and notes as text, for a DataArray or a file's tags."""
        attributes = stored_attributes(self.notes) | layout_attributes(self.grid)
        if self.legend:
            attributes["class_names"] = json.dumps(dict(self.legend))
        if self.palette:
            attributes["palette"] = json.dumps(dict(self.palette))
        return attributes


def _some_bands(chosen: slice, cells: tuple[Array, Array]) -> tuple[Array, Array]:
    return cells[0][chosen], cells[1][chosen]


def stored_legend(attributes: Mapping[Any, Any]) -> dict[int, str]:
    """Class names from our own attribute, or from the CF convention's flags."""
    try:
        if "class_names" in attributes:
            return {int(k): str(v) for k, v in json.loads(attributes["class_names"]).items()}
        names = str(attributes["flag_meanings"]).split()
        return dict(zip(map(int, np.atleast_1d(attributes["flag_values"])), names, strict=True))
    except (KeyError, ValueError, AttributeError, TypeError):
        return {}  # Another program's attribute of the same name.


def raster_from_xarray(array: xr.DataArray, name: str) -> Raster:
    """A raster from a DataArray. Its bands lie along `band`, `variable` or `time`."""
    notes = tuple(stored_notes(array.attrs, name))
    lead = [dim for dim in array.dims if str(dim).lower() in ("band", "variable", "time")][:1]
    lead = lead if array.ndim > 1 else []
    grid, dims = grid_of(array, [dim for dim in array.dims if dim not in lead])
    grid = with_layout(grid, array.attrs)
    array = array.transpose(*lead, *dims)
    bands = tuple(map(str, array[lead[0]].to_numpy())) if lead and lead[0] in array.coords else ()
    marks = [
        array.attrs[key] for key in ("_FillValue", "missing_value", "nodata") if key in array.attrs
    ]
    tiles = deferred(array, grid, partial(_cells_of, array, marks))
    values, valid = _cells_of(array, marks, FIRST_CELL if tiles else None, grid.shape)
    palette = None
    if "spatialdiv_format" in array.attrs and "palette" in array.attrs:
        palette = {int(k): tuple(v) for k, v in json.loads(array.attrs["palette"]).items()}
    return Raster(
        values,
        valid,
        grid,
        name,
        bands or tuple(str(n + 1) for n in range(len(values))),
        marks[0] if marks else None,
        stored_legend(array.attrs),
        palette,
        notes,
        tiles,
    )


def _cells_of(
    array: xr.DataArray, marks: list[Any], tile: Tile | None, shape: tuple[int, ...] = ()
) -> tuple[Array, Array]:
    values = (
        (array if tile is None else array[tile.index])
        .to_numpy()
        .reshape(-1, *(tile.shape if tile else shape))
    )
    valid = np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    for mark in marks:
        valid &= ~np.isin(values, mark)
    scale, offset = array.attrs.get("scale_factor", 1), array.attrs.get("add_offset", 0)
    return values if (scale, offset) == (1, 0) else values * float(scale) + float(offset), valid
