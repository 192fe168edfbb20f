"""Read shapefiles, GeoPackages, GeoJSON, FlatGeobuf and Parquet."""

import codecs
import shutil
import sqlite3
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from spatialdiv import limits
from spatialdiv.errors import SpatialDivError
from spatialdiv.io.choice import choose_layer
from spatialdiv.io.options import ReadOptions
from spatialdiv.io.text import guess_encoding, require_encoding
from spatialdiv.model.features import Features

_GDAL_ERRORS = (DataSourceError, DataLayerError)
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_RECORDS_AT_ONCE = 100_000


def read_vector(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Features:
    """One layer of any file that GDAL reads."""
    notes: list[str] = []
    layer = choose_layer(
        layer_names(path),
        options.get("layer"),
        path.name,
        notes,
        wanted,
        lambda name: _fields(path, name),
    )
    frame = read_layer(path, path.name, layer, None)
    if path.suffix.lower() in (".geojson", ".json") and _degrees_in_name_only(frame):
        notes.append(f"The coordinates of {path.name} are not degrees, so its CRS is unknown.")
        frame = frame.set_crs(None, allow_override=True)
    return Features(frame, path.name, notes)


def read_shapefile(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Features:
    """A shapefile, even without its .shx, .prj or .cpg."""
    notes: list[str] = []
    parts = shapefile_parts(path)
    encoding = shapefile_encoding(path, options, notes)
    with tempfile.TemporaryDirectory() as folder:
        opened = path
        if ".shx" not in parts or any(f != path.with_suffix(s) for s, f in parts.items()):
            opened = Path(folder, "layer.shp")
            for suffix, file in parts.items():
                shutil.copyfile(file, opened.with_suffix(suffix))
            if ".shx" not in parts:
                opened.with_suffix(".shx").write_bytes(_shape_index(path.read_bytes()))
                notes.append(f"{path.name} has no .shx file, so its index was rebuilt.")
        if ".dbf" not in parts and wanted:
            raise SpatialDivError(
                f"{path.name} has no .dbf file beside it, so it has no columns. Copy that too."
            )
        return Features(read_layer(opened, path.name, None, encoding), path.name, notes)


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files of a shapefile by suffix, in whatever case they are named."""
    siblings = (file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower())
    ordered = sorted(siblings, key=lambda file: file.stem == path.stem)
    return {f.suffix.lower(): f for f in ordered if f.suffix.lower() in _SHAPEFILE_PARTS}


def shapefile_encoding(path: Path, options: ReadOptions, notes: list[str]) -> str | None:
    """The one asked for, or a guess; or None if the file names its own."""
    if (asked := options.get("encoding")) is not None:
        require_encoding(asked)
        return asked
    parts = shapefile_parts(path)
    if ".dbf" not in parts or ".cpg" in parts:
        return None
    with parts[".dbf"].open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        if header[29] not in (0, 0x57):  # These name no code page, or just "ANSI".
            return None
        start, record = struct.unpack("<HH", header[8:12])
        fields = file.read(max(start - 32, 0))
        names = b" ".join(fields[at : at + 11] for at in range(0, len(fields) - 32, 32))
        for records in iter(partial(file.read, record * _RECORDS_AT_ONCE), b""):
            if (guess := guess_encoding(names + records, path.name, notes)) != "utf-8":
                return guess
    return "utf-8"


def read_zipped(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Features:
    """A shapefile in a zip archive, at any depth."""
    notes: list[str] = []
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            members = {
                PurePosixPath(item.filename): item
                for item in archive.infolist()
                if not PurePosixPath(item.filename).name.startswith("._")
            }
            shapes = [member for member in members if member.suffix.lower() == ".shp"]
            if not shapes:
                raise SpatialDivError(f"{path.name} holds no shapefile. Unzip it first.")
            unique = len({shape.stem for shape in shapes}) == len(shapes)
            names = {s.stem if unique else str(s.with_suffix("")): s for s in shapes}
            chosen = names[choose_layer(list(names), options.get("layer"), path.name, notes)]
            stem = str(chosen.with_suffix("")).lower()
            parts = [m for m in members if str(m).lower() in [stem + s for s in _SHAPEFILE_PARTS]]
            limits.require_within(
                sum(members[part].file_size for part in parts),
                limits.ARCHIVE_BYTES,
                path.name + " unpacks to {} bytes",
                "Unzip it first.",
            )
            for part in parts:
                with (
                    archive.open(members[part]) as packed,
                    Path(folder, part.name).open("wb") as file,
                ):
                    shutil.copyfileobj(packed, file)
            features = read_shapefile(Path(folder, chosen.name), options, wanted)
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise SpatialDivError(
            f"{path.name} cannot be unzipped ({error}). Copy it again."
        ) from error
    return Features(features.frame, path.name, features.notes)


def read_parquet(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Features:
    """GeoParquet, or a plain Parquet table."""
    import pyarrow
    import pyarrow.parquet

    try:
        mapped = b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
        return Features((gpd if mapped else pd).read_parquet(path), path.name)
    except (pyarrow.ArrowException, ValueError) as error:
        raise SpatialDivError(
            f"{path.name} cannot be read as Parquet ({error}). Export it again."
        ) from error


def layer_names(path: Path) -> list[str]:
    """The layers of a file that hold data."""
    try:
        if path.suffix.lower() != ".gpkg":
            return [str(name) for name, _ in pyogrio.list_layers(path)]
        # pyogrio cannot list a GeoPackage in which any one layer has an unusual geometry type.
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            rows = database.execute("SELECT table_name FROM gpkg_contents").fetchall()
        return sorted(name for (name,) in rows if name != "layer_styles")
    except (*_GDAL_ERRORS, sqlite3.Error) as error:
        raise _unreadable(path.name, error) from error


def _fields(path: Path, layer: str) -> list[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(pyogrio.read_info(path, layer=layer)["fields"])
    except _GDAL_ERRORS:
        return []


def read_layer(
    path: Path, name: str, layer: str | None, encoding: str | None, **rows: int
) -> pd.DataFrame:
    if encoding is not None:  # GDAL ignores the spellings that only Python knows, such as latin-1.
        encoding = (
            codecs.lookup(encoding).name.upper().replace("ISO8859", "ISO-8859").replace("_", "-")
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # About M values, which are not used.
            return pyogrio.read_dataframe(
                path, layer=layer, encoding=encoding, force_2d=True, on_invalid="fix", **rows
            )
    except UnicodeError as error:
        raise SpatialDivError(
            f"The text in {name} is not in the encoding it claims. Give it with --encoding."
        ) from error
    except _GDAL_ERRORS as error:
        raise _unreadable(name, error) from error


def _unreadable(name: str, error: Exception) -> SpatialDivError:
    return SpatialDivError(
        f"{name} cannot be read as vector data ({str(error).split(';')[0]}). "
        "Check that it is whole, and that its suffix is right."
    )


def _degrees_in_name_only(frame: pd.DataFrame) -> bool:
    """GeoJSON with no CRS is taken to be in degrees, even when it holds plot coordinates."""
    if not isinstance(frame, gpd.GeoDataFrame) or frame.crs is None or frame.empty:
        return False
    beyond = np.abs(frame.total_bounds) > np.array([360.001, 90.001] * 2)
    return bool(frame.crs.is_geographic and beyond.any())


def _shape_index(shapes: bytes) -> bytes:
    """A .shx file: the offset and length of each record, in 16-bit words."""
    entries, offset = [], 100
    while offset + 8 <= len(shapes):
        length = int.from_bytes(shapes[offset + 4 : offset + 8], "big")
        entries.append(struct.pack(">II", offset // 2, length))
        offset += 8 + 2 * length
    size = struct.pack(">I", 50 + 4 * len(entries))
    return shapes[:24] + size + shapes[28:100] + b"".join(entries)
