"""Read a large file of points a batch at a time."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialdiv import progress
from spatialdiv._arrays import Array
from spatialdiv.io.coordinates import locate
from spatialdiv.io.options import ReadOptions
from spatialdiv.model.features import Features, match_column

BATCH_ROWS = 500_000
_LARGE_FILE = 50_000_000
_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])

Batches = Callable[[], Iterator[Features]]


def point_batches(source: Any, options: ReadOptions, wanted: Sequence[Any]) -> Batches | None:
    """A way to go through the rows again and again; or None, if the source is better read whole."""
    path = Path(source).expanduser() if isinstance(source, str | PathLike) else None
    if (
        path is None
        or not path.is_file()
        or (path.stat().st_size < _LARGE_FILE and not options.get("tile_size"))
    ):
        return None
    size = (options.get("tile_size") or 0) ** 2 or BATCH_ROWS
    readers = {
        ".parquet": _from_parquet,
        ".geoparquet": _from_parquet,
        ".gpkg": _from_layer,
        ".fgb": _from_layer,
    }
    if (reader := readers.get(path.suffix.lower())) is None:
        return None
    batches = partial(reader, path, options, [name for name in wanted if name is not None], size)
    try:
        first = next(batches())
    except (StopIteration, ValueError, RuntimeError, OSError):
        return None  # Reading it whole gives the right message.
    return batches if first.mapped and first.kind("A grid") == "points" else None


def _from_parquet(
    path: Path, options: ReadOptions, wanted: list[Any], size: int
) -> Iterator[Features]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(path, buffer_size=1 << 20)
    about = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
    shape = None if options.get("x") else about.get("primary_column")
    if shape and about["columns"][shape].get("encoding", "WKB").upper() != "WKB":
        return
    names = file.schema_arrow.names
    columns = (
        [shape, *dict.fromkeys(c for name in wanted for c in match_column(name, names))]
        if shape
        else None
    )
    done = 0
    for batch in file.iter_batches(size, columns=columns):
        if shape:
            frame = (
                batch.drop_columns([shape])
                .to_pandas(ignore_metadata=True)
                .reindex(range(len(batch)))
            )
            features = _with_points(
                frame,
                batch[shape],
                about["columns"][shape].get("crs", "OGC:CRS84"),
                path.name,
                options,
            )
        else:
            features = _located(batch.to_pandas(ignore_metadata=True), path.name, options)
        features.first_row, done = done, done + len(batch)
        yield features
        progress.report("Reading points", done, file.metadata.num_rows)


def _with_points(
    frame: pd.DataFrame, shapes: Any, crs: Any, name: str, options: ReadOptions
) -> Features:
    xy = None if options.get("crs") else _plain_coordinates(shapes)
    if xy is None:
        geometry = shapely.from_wkb(shapes.to_numpy(zero_copy_only=False))
        return _located(gpd.GeoDataFrame(frame, geometry=geometry, crs=crs), name, options)
    # With the coordinates in hand, no geometry need be built.
    frame = gpd.GeoDataFrame(
        frame, geometry=gpd.array.GeometryArray(np.full(len(frame), None), crs)
    )
    return Features(frame, name, exact_classes=bool(options.get("exact_classes")), xy=xy)


def _plain_coordinates(shapes: Any) -> tuple[Array, Array] | None:
    """Straight from the bytes, if every row is a two-dimensional point."""
    import pyarrow

    try:
        fixed = getattr(shapes, "storage", shapes).cast(pyarrow.binary(_POINT.itemsize))
    except pyarrow.ArrowException:
        return None
    points = np.frombuffer(fixed.buffers()[1], _POINT, len(fixed), fixed.offset * _POINT.itemsize)
    x, y = points["x"].copy(), points["y"].copy()
    plain = not fixed.null_count and (points["order"] == 1).all() and (points["kind"] == 1).all()
    return (x, y) if plain and np.isfinite(x.sum() + y.sum()) else None


def _from_layer(
    path: Path, options: ReadOptions, wanted: list[Any], size: int
) -> Iterator[Features]:
    import pyogrio

    from spatialdiv.io.vectors import layer_names

    layer = options.get("layer")
    if layer is None and len(layer_names(path)) != 1:
        return
    total = pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"]
    for start in range(0, total, size):
        frame = pyogrio.read_dataframe(
            path, layer=layer, skip_features=start, max_features=size, force_2d=True
        )
        features = _located(frame, path.name, options)
        features.first_row = start
        yield features
        progress.report("Reading points", min(start + size, total), total)


def _located(frame: pd.DataFrame, name: str, options: ReadOptions) -> Features:
    features = Features(
        frame,
        name,
        exact_classes=bool(options.get("exact_classes")),
        decimal=options.get("decimal"),
    )
    locate(features, options)
    return features
