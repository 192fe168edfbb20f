"""Read a Parquet file a batch at a time."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import shapely

from spatialdiv._arrays import Array
from spatialdiv.io.options import ReadOptions
from spatialdiv.model.features import Features, match_column

_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def parquet_batches(
    path: Path, options: ReadOptions, wanted: list[Any], size: int
) -> Iterator[tuple[Features, float]]:
    """Each batch, and the share of the file that has been read."""
    file = pyarrow.parquet.ParquetFile(path, buffer_size=1 << 20)
    about = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
    shape, columns, done = about.get("primary_column"), None, 0
    if shape and (options.get("x") or about["columns"][shape]["encoding"].upper() != "WKB"):
        return
    if shape:
        found = (c for name in wanted for c in match_column(name, file.schema_arrow.names))
        columns = [shape, *dict.fromkeys(found)]
    for batch in file.iter_batches(size, columns=columns):
        frame = batch.drop_columns([shape] if shape else []).to_pandas(ignore_metadata=True)
        features = Features(frame.reindex(range(len(batch))), path.name)
        if shape:
            crs = about["columns"][shape].get("crs", "OGC:CRS84")
            features.xy = None if options.get("crs") else _plain_coordinates(batch[shape])
            features.frame = _mapped(features.frame, None if features.xy else batch[shape], crs)
        done += len(batch)
        yield features, done / file.metadata.num_rows


def _mapped(frame: pd.DataFrame, shapes: Any, crs: Any) -> gpd.GeoDataFrame:
    """With the coordinates in hand, no geometry need be built."""
    geometry = np.full(len(frame), None)
    if shapes is not None:
        geometry = shapely.from_wkb(shapes.to_numpy(zero_copy_only=False))
    return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(geometry, crs))


def _plain_coordinates(shapes: Any) -> tuple[Array, Array] | None:
    """Straight from the bytes, if every row is a two-dimensional point."""
    try:
        fixed = getattr(shapes, "storage", shapes).cast(pyarrow.binary(_POINT.itemsize))
    except pyarrow.ArrowException:
        return None
    points = np.frombuffer(fixed.buffers()[1], _POINT, len(fixed), fixed.offset * _POINT.itemsize)
    x, y = points["x"].copy(), points["y"].copy()
    plain = not fixed.null_count and (points["order"] == 1).all() and (points["kind"] == 1).all()
    return (x, y) if plain and np.isfinite(x.sum() + y.sum()) else None
