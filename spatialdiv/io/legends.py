"""Names for a raster's classes, from the files that GDAL, QGIS and ArcGIS keep beside it."""

import warnings
from pathlib import Path
from xml.etree import ElementTree

_NAME_USAGE, _VALUE_USAGE = "2", "5"
_NAME_FIELDS = ("class_name", "classname", "class", "name", "label", "category", "land_cover")


def sidecar_legend(path: Path, band: int) -> dict[int, str]:
    """Category names or an attribute table for one band, numbered from 1; else nothing."""
    metadata = path if path.suffix.lower() == ".vrt" else path.with_name(path.name + ".aux.xml")
    table = path.with_name(path.name + ".vat.dbf")
    try:
        legend = _from_metadata(metadata, band) if metadata.is_file() else {}
        if not legend and table.is_file():
            legend = _from_table(table)
    except (ElementTree.ParseError, ValueError, IndexError, RuntimeError):
        return {}  # The classes then keep their numbers.
    return {value: name.strip() for value, name in legend.items() if name.strip()}


def _from_metadata(path: Path, band: int) -> dict[int, str]:
    node = ElementTree.parse(path).find(f"*[@band='{band}']")
    if node is None:
        return {}
    if categories := node.findall("CategoryNames/Category"):
        return {value: category.text or "" for value, category in enumerate(categories)}
    fields = node.findall("GDALRasterAttributeTable/FieldDefn")
    usages = [field.findtext("Usage") for field in fields]
    titles = [(field.findtext("Name") or "").lower() for field in fields]
    named = [
        i for i, title in enumerate(titles) if usages[i] == _NAME_USAGE or title in _NAME_FIELDS
    ]
    valued = [i for i, title in enumerate(titles) if usages[i] == _VALUE_USAGE or title == "value"]
    rows = node.findall("GDALRasterAttributeTable/Row") if named else []
    return {
        int(float(row[valued[0]].text or "")) if valued else index: row[named[0]].text or ""
        for index, row in enumerate(rows)
    }


def _from_table(path: Path) -> dict[int, str]:
    import pyogrio

    with warnings.catch_warnings(action="ignore"):
        table = pyogrio.read_dataframe(path, read_geometry=False).rename(columns=str.lower)
    named = [column for column in _NAME_FIELDS if column in table]
    if not named or "value" not in table:
        return {}
    rows = table[["value", named[0]]].dropna().to_numpy()
    return {int(value): str(name) for value, name in rows}
