"""The frozen result that every analyzer returns."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from spatialdiv._cached import cached
from spatialdiv._version import __version__
from spatialdiv.errors import SpatialDivError, require_choice
from spatialdiv.io.frames import flat
from spatialdiv.io.options import FilePath
from spatialdiv.io.writing import FIGURES, Output, plain_value, records, write_all
from spatialdiv.model.layer import Layer
from spatialdiv.results import words
from spatialdiv.results.panels import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from spatialdiv.results.drawings import Drawing


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A table, findings in plain words, notes on what was assumed, and a map.

    The map is worked out when it is first asked for. `details` are further tables, by name.
    """

    analysis: str
    title: str
    _parameters: Mapping[str, Any]
    _table: pd.DataFrame | Callable[[], pd.DataFrame]
    notes: tuple[str, ...]
    _findings: Callable[[pd.DataFrame], list[str]]
    _layer: Callable[[], Layer] | None = None
    panels: tuple[Panel, ...] = ()
    _details: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @cached
    def _rows(self) -> pd.DataFrame:
        return self._table if isinstance(self._table, pd.DataFrame) else self._table()

    @property
    def table(self) -> pd.DataFrame:
        return self._rows.copy()

    @property
    def details(self) -> dict[str, pd.DataFrame]:
        return {name: table.copy() for name, table in self._details.items()}

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(plain_value(self._parameters))

    @cached
    def findings(self) -> tuple[str, ...]:
        """Sentences. One that ends with a question mark or a colon heads those after it."""
        return tuple(self._findings(self._rows))

    @cached
    def layer(self) -> Layer:
        if self._layer is None:
            raise SpatialDivError(f"{self.title} has no map. Write .csv, .xlsx, .json or .png.")
        return self._layer()

    @property
    def mapped(self) -> bool:
        """Whether there are values by place."""
        return self._layer is not None

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        document = {
            "analysis": self.analysis,
            "version": __version__,
            "parameters": self.parameters,
            "table": records(self._rows),
            "notes": list(self.notes),
            "findings": list(self.findings),
        }
        details = {name: records(flat(table)) for name, table in self._details.items()}
        return document | ({"details": details} if details else {})

    def to_geodataframe(self) -> pd.DataFrame:
        """The local values on the input's rows, or on the cells inside the study area.

        Input with no geometry gives a plain DataFrame.
        """
        return self.layer.to_frame()

    def to_xarray(self) -> xr.Dataset:
        """The local values, a variable each. NaN marks a place with none."""
        return self.layer.to_xarray()

    def plot(self) -> "Figure":
        """A matplotlib figure, which pyplot does not know of. Save it with `savefig`."""
        from spatialdiv.results.plots import figure_of

        if not (drawings := self.drawings()):
            raise SpatialDivError(f"{self.title} has nothing to draw. Write the table.")
        return figure_of(self.title, drawings)

    def drawings(self) -> "list[Drawing]":
        """The panels of `plot`, laid out but not painted."""
        from spatialdiv.results.layout import drawings_of

        return drawings_of(self.panels, self._rows, lambda: self.layer)

    def write(
        self, *paths: FilePath, part: str | None = None, overwrite: bool = False
    ) -> list[str]:
        """Write files in the formats that their suffixes name: all of them, or none.

        Vector and raster formats get the map; .csv, .xlsx and .json the table; .png, .svg and
        .pdf the picture. `part` puts 'map', or one of the `details`, in a .csv or .xlsx file.
        Returns notes on what a format could not hold as it was.
        """
        maps = {"map": self.to_geodataframe, **self._other_maps()}
        if part is not None:
            require_choice("part", part, ("table", *maps, *self._details))
        frame = maps.get(part or "", self.to_geodataframe)
        output = Output(
            frame,
            None if part in maps else partial(self._sheets, part),
            lambda: self.layer,
            self.to_dict,
            dict.fromkeys(FIGURES, self._save_figure) | self._other_formats(),
        )
        return write_all(output, paths, overwrite=overwrite)

    def _other_maps(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """Further layers that `part` may name."""
        return {}

    def _other_formats(self) -> dict[str, Callable[[Path], Any]]:
        """Writers for further suffixes."""
        return {}

    def _sheets(self, part: str | None) -> dict[str, pd.DataFrame]:
        texts = {"findings": self.findings, "notes": self.notes}
        sheets = {"table": self._rows, **self._details}
        sheets |= {name: pd.DataFrame({name: lines}) for name, lines in texts.items() if lines}
        return sheets if part is None else {part: sheets[part]}

    def _save_figure(self, path: Path) -> None:
        self.plot().savefig(path, dpi=130)

    def __str__(self) -> str:
        lines = [words.printable(self.title), "", words.table_text(self._rows), ""]
        return "\n".join(lines + words.bulleted(self.findings, self.notes))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        def items(lines: tuple[str, ...]) -> str:
            return "".join(f"<li>{html.escape(line)}</li>" for line in lines)

        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(self.title)}</b>'
            f"<ul>{items(self.findings)}</ul>{words.table_html(self._rows)}"
            f"<small><ul>{items(self.notes)}</ul></small></div>"
        )
