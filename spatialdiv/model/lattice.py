"""A grid whose cells are planting sites or quadrats, which remembers the rows it came from."""

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.model.grid import Grid


@dataclass(frozen=True)
class Lattice(Grid):
    """`cells` holds the site of each row of `rows`, or -1 for a row that has none."""

    layout: str = "square"
    rows: pd.DataFrame | None = field(default=None, compare=False, repr=False)
    cells: Array | None = field(default=None, compare=False, repr=False)

    def features(self, inside: Array) -> tuple[Array, gpd.GeoDataFrame]:
        """The input's own rows. Those with no geometry get the outline of their cell."""
        if self.rows is None or self.cells is None:
            return super().features(inside)
        if isinstance(self.rows, gpd.GeoDataFrame):
            return self.cells, self.rows
        outlines = np.where(self.cells >= 0, self.polygons(self.cells), np.array(None))
        rows = self.rows.rename(columns={"geometry": "geometry_input"})
        return self.cells, gpd.GeoDataFrame(rows, geometry=outlines, crs=self.crs)
