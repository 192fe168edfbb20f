"""spatialdiv inside QGIS, where this package is the plugin `spatialdiv_qgis`.

    import spatialdiv_qgis as sd
    r = sd.join_scores(iface.activeLayer(), by="species")
    print(r)
    r.add_to_map()

Wheels from PyPI clash with QGIS's own GDAL and GEOS, so every analysis runs in another process.
This package therefore imports only qgis and the standard library, and keeps to Python 3.9.
"""

from __future__ import annotations

from typing import Any

from .runner import SpatialDivError, catalogue, set_interpreter

__all__ = ["SpatialDivError", "set_interpreter"]


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin()


def __getattr__(name: str) -> Any:
    for command in [] if name.startswith("_") else catalogue():
        if command["function"] == name:
            from .console import function_for

            return function_for(command)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *(command["function"] for command in catalogue())])
