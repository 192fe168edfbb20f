"""Write frames: as vector layers, as CSV, and as sheets."""

import csv
import re
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from spatialdiv import limits
from spatialdiv.errors import SpatialDivError, listing
from spatialdiv.model.layer import free_name

_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[0-9.]+(e[+-]?[0-9]+)?", re.IGNORECASE)
_SHEET_CELL = 32_767


def write_vector(frame: gpd.GeoDataFrame, path: Path, target: Path, notes: list[str]) -> None:
    """Write a layer to `path`, the draft of `target`. Renamed fields are added to `notes`."""
    import pyogrio

    suffix = path.suffix.lower()
    frame = _with_field_names(flat(frame), target, notes)
    options: dict[str, str] = {}
    if suffix == ".gpkg":
        taken = set(frame.columns)
        options = {"FID": free_name("fid", taken), "GEOMETRY_NAME": free_name("geom", taken)}
        if target.exists() and _is_geopackage(target):
            shutil.copyfile(target, path)  # Its other layers must survive.
    elif suffix == ".fgb":
        options = {"SPATIAL_INDEX": "NO"}  # An index would reorder the rows.
    elif suffix == ".geojson" and frame.crs is None:
        notes.append(f"GeoJSON cannot say 'no CRS', so others may read {target.name} as degrees.")
    elif suffix == ".geojson" and frame.crs.to_epsg() is None:
        notes.append(f"GeoJSON cannot hold this CRS, so {target.name} is in WGS 84 degrees.")
        frame = frame.to_crs(4326)
    elif suffix == ".geojson":
        frame = frame.set_crs(frame.crs.to_epsg(), allow_override=True)
    version = {"VERSION": "1.2"} if suffix == ".gpkg" else {}  # Older QGIS warns of newer.
    with warnings.catch_warnings(action="ignore"):
        pyogrio.write_dataframe(
            frame, path, path.stem, _DRIVERS[suffix], layer_options=options, dataset_options=version
        )
        if suffix == ".shp" and not path.exists():
            path.with_suffix(".shp").rename(path)
        written = pyogrio.read_info(path, layer=path.stem, force_feature_count=True)["features"]
    if written != len(frame):  # Some drivers only log a full disk.
        raise OSError("the file came out incomplete")


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    frame.rename(columns=str).to_parquet(path)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula is guarded."""
    table = _with_wkt(frame)
    guarded = table.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(_guarded))
    guarded.columns = [_guarded(str(column)) for column in table.columns]
    plain = all(str(value).isascii() for value in [*table.columns, *_texts(table)])
    guarded.to_csv(
        path, index=False, encoding="utf-8" if plain else "utf-8-sig", quoting=csv.QUOTE_MINIMAL
    )


def write_sheets(frames: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A workbook in which text is never a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(sheet: Any, value: Any) -> Any:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return None
        if isinstance(value, int | float | np.number | np.bool_):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        text.data_type = "s"
        return text

    tables = {title: _with_wkt(frame) for title, frame in frames.items()}
    for table in tables.values():
        limits.require_within(len(table), limits.SHEET_ROWS, "A sheet needs {} rows", "Write CSV.")
        if any(len(text) > _SHEET_CELL for text in _texts(table)):
            raise SpatialDivError(f"A value is too long for a cell of {path.name}. Write CSV.")
    book = openpyxl.Workbook(write_only=True)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.append([cell(sheet, str(column)) for column in table.columns])
        for row in table.astype(object).itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)


def _texts(table: pd.DataFrame) -> list[str]:
    cells = table.select_dtypes(exclude="number").to_numpy(object).ravel()
    return [cell for cell in cells if isinstance(cell, str)]


def _guarded(value: Any) -> Any:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return "'" + value if risky else value


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With the index as columns, unless it only counts the rows."""
    index = frame.index
    if index.names == [None] and (index.dtype.kind in "iu" and index.is_monotonic_increasing):
        return frame.reset_index(drop=True)
    taken = set(map(str, frame.columns))
    return frame.reset_index(names=[free_name(str(name or "index"), taken) for name in index.names])


def _with_wkt(frame: pd.DataFrame) -> pd.DataFrame:
    frame = flat(frame)
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    shapes = shapely.to_wkt(frame.geometry.to_numpy(), rounding_precision=-1)
    return pd.DataFrame(frame).assign(**{frame.geometry.name: shapes})


def _with_field_names(frame: gpd.GeoDataFrame, target: Path, notes: list[str]) -> gpd.GeoDataFrame:
    """Names that differ in more than case, and that fit a shapefile if they must."""
    short = target.suffix.lower() == ".shp"
    geometry = frame.geometry.name
    taken = {str(geometry)}
    names = {}
    # Names that fit go first, so that a shortened one cannot take their place.
    for index, column in sorted(enumerate(frame.columns), key=lambda item: len(str(item[1])) > 10):
        name = str(column)
        if short:
            name = re.sub(r"\W", "_", name, flags=re.ASCII)
            name = name if name[:1].isalpha() else "f" + name
        names[index] = (
            column if column == geometry else free_name(name, taken, 10 if short else None)
        )
    new = [names[index] for index in range(len(names))]
    changed = [f"{a} as {b}" for a, b in zip(frame.columns, new, strict=True) if str(a) != str(b)]
    if changed:
        notes.append(f"{target.name} stores {listing(changed, len(changed))}.")
    return frame.set_axis(new, axis=1)


def _is_geopackage(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"
