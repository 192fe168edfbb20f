"""Read NetCDF and Zarr, and write NetCDF."""

import importlib.util
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from spatialdiv import limits
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.choice import choose_layer
from spatialdiv.io.options import ReadOptions
from spatialdiv.model.counts import Counts, counts_from_xarray, stored_attributes
from spatialdiv.model.layer import Layer, free_name
from spatialdiv.model.raster import Raster, raster_from_xarray


def read_netcdf(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Raster | Counts:
    """One variable: counts if it has a `category` dimension, and a raster otherwise."""
    zarr = path.suffix.lower() == ".zarr"
    if zarr and importlib.util.find_spec("zarr") is None:
        raise SpatialDivError("Zarr needs the 'dask' extra of spatialdiv. Install that.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xr.open_dataset(
                path.resolve(),
                engine="zarr" if zarr else "netcdf4",
                decode_coords="all",
                decode_times=False,
                mask_and_scale=False,
                cache=False,
            ) as dataset,
        ):
            names = [str(name) for name, array in dataset.data_vars.items() if array.ndim]
            asked = options.get("layer") or next((w for w in wanted if w in names), None)
            array = dataset[choose_layer(names, asked, path.name, [])]
            scalars = {name: value for name, value in dataset.data_vars.items() if not value.ndim}
            array = array.assign_coords(scalars)
            array.encoding["source"] = str(path)
            # A large variable stays in its file, which is opened again for each tile.
            array = array.load() if array.size <= limits.WHOLE_CELLS else array
    except SpatialDivError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise SpatialDivError(
            f"{path.name} cannot be read as {'Zarr' if zarr else 'NetCDF'} ({error}). "
            "Check that it is whole."
        ) from error
    if "category" in array.dims:
        return counts_from_xarray(array, path.name)
    return raster_from_xarray(array, path.name)


def write_netcdf(content: Counts | Raster | Layer, path: Path) -> None:
    """A compressed file whose CRS and transform GDAL finds."""
    data = content.to_xarray()
    dataset = (
        data.to_dataset(name=data.name or "values") if isinstance(data, xr.DataArray) else data
    )
    taken = set(map(str, dataset.coords))
    names = {}
    for name, array in dataset.data_vars.items():
        array.encoding |= {"zlib": True, "complevel": 4}
        array.attrs = {k: str(v) if isinstance(v, str) else v for k, v in array.attrs.items()}
        array.attrs["long_name"] = str(name)
        names[name] = free_name(re.sub(r"\W", "_", str(name)), taken, 200)
    dataset = dataset.rename(names).assign_attrs(stored_attributes(()), Conventions="CF-1.8")
    dataset.to_netcdf(path, engine="netcdf4")
