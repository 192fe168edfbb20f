"""Hand layers to the command line as QGIS shows them, and not as they lie on disk."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsRasterFileWriter,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .runner import SpatialDivError

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def plain_table(layer: Any) -> str | None:
    """The path of an untouched table, which spatialdiv reads with more care than GDAL does."""
    if layer is None or layer.isSpatial() or layer.isModified() or layer.subsetString():
        return None
    path = Path(layer.source())
    return str(path) if path.suffix.lower() in _TABLES and path.is_file() else None


def write_features(source: Any, features: Iterable[Any], folder: Path) -> str:
    """A snapshot with the source's filter, unsaved edits, joined fields and CRS."""
    path = _new_file(folder, source.sourceName(), ".gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.layerOptions = [
        "FID=spatialdiv_fid",
        "GEOMETRY_NAME=spatialdiv_geom",
        "SPATIAL_INDEX=NO",
    ]
    kind = source.wkbType()
    polygons = QgsWkbTypes.displayString(kind).count("Polygon")
    kind = QgsWkbTypes.linearType(QgsWkbTypes.multiType(kind) if polygons else kind)
    writer = QgsVectorFileWriter.create(
        path, source.fields(), kind, source.sourceCrs(), QgsCoordinateTransformContext(), options
    )
    try:
        for feature in features:
            shape = feature.geometry()
            if not shape.isNull() and QgsWkbTypes.isCurvedType(shape.wkbType()):
                shape.convertToStraightSegment()
                feature.setGeometry(shape)
            if not writer.addFeature(feature):
                raise SpatialDivError(
                    f"{source.sourceName()} could not be copied: {writer.errorMessage()}"
                )
    finally:
        del writer  # Only this closes the file.
    return path


def raster_file(layer: Any, folder: Path) -> str:
    """The layer's own file, unless QGIS has given it another CRS or other nodata values."""
    provider = layer.dataProvider()
    bands = range(1, layer.bandCount() + 1)
    own_nodata = any(provider.userNoDataValues(band) for band in bands)
    changed = own_nodata or layer.crs() != provider.crs()
    if not changed and Path(layer.source()).is_file():
        return str(layer.source())
    if not provider.xSize():
        raise SpatialDivError(f"{layer.name()} is a picture from a server. Export it as GeoTIFF.")
    path, pipe = _new_file(folder, layer.name(), ".tif"), QgsRasterPipe()
    pipe.set(provider.clone())
    size = provider.xSize(), provider.ySize()
    QgsRasterFileWriter(path).writeRaster(
        pipe, *size, provider.extent(), layer.crs(), QgsCoordinateTransformContext()
    )
    if not Path(path).is_file():
        raise SpatialDivError(f"{layer.name()} could not be copied. Export it as GeoTIFF.")
    return path


def _new_file(folder: Path, name: str, suffix: str) -> str:
    """Named after the layer, so that messages speak of that."""
    own = folder / f"input-{len(list(folder.iterdir()))}"
    own.mkdir()
    stem = "".join(letter if letter.isalnum() else "_" for letter in name)[:40].strip("_")
    return str(
        own
        / f"{stem if stem and not stem.lower().startswith(('gpkg', 'sqlite')) else 'layer'}{suffix}"
    )
