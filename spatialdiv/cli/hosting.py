"""What a program that runs the command line, such as QGIS, gets beside the usual outputs."""

import sys
from pathlib import Path
from typing import Any

import geopandas as gpd
import xarray as xr

import spatialdiv
from spatialdiv.adapters.rasters import raster_labels
from spatialdiv.io.reading import load
from spatialdiv.io.writing import to_json
from spatialdiv.model.counts import Counts
from spatialdiv.model.grid import Grid
from spatialdiv.model.raster import Raster
from spatialdiv.results.result import Result
from spatialdiv.results.styles import style_of


def print_progress(task: str, done: int, total: int) -> None:
    print(f"progress {100 * done // max(total, 1)} {task}", file=sys.stderr, flush=True)


def hand_over(made: Any, document: dict[str, Any], text: str, folder: Path, with_map: bool) -> None:
    """Write result.json with the text and a style; and if asked, the map in its natural format."""
    layer, style, path = None, None, None
    if isinstance(made, Result):
        layer = made.layer if made.mapped else None
        style = layer and style_of(layer, made.panels)
    elif isinstance(made, xr.DataArray):
        data = load(made, {})
        assert isinstance(data, Counts | Raster)
        labels = raster_labels(data, {}) if isinstance(data, Raster) else None
        layer = (labels or data).layer()
        style = style_of(layer)
        if labels is not None:  # A stored raster of labels has their numbers, and not their codes.
            numbers = labels.to_raster().legend
            style["classes"] = [
                (n, *rest) for n, (_, *rest) in zip(numbers, style["classes"], strict=True)
            ]
    if with_map and not isinstance(made, Result | xr.DataArray):
        path = folder / "links.gpkg"
    elif with_map and layer is not None:
        if (isinstance(layer.places, Grid) and getattr(layer.places, "rows", None) is None) or (
            isinstance(made, xr.DataArray) and "x" in made.dims
        ):
            path = folder / ("map.tif" if len(layer.places.shape) < 3 else "map.nc")
        else:
            path = folder / (
                "map.gpkg" if isinstance(layer.to_frame(), gpd.GeoDataFrame) else "map.csv"
            )
    if path is not None and isinstance(made, Result):
        made.write(path, part="map")
    elif path is not None:
        spatialdiv.write(made, path)
    handed = {"document": document, "text": text, "style": style, "map": path and str(path)}
    (folder / "result.json").write_text(to_json(handed), encoding="utf-8")
