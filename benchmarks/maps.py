"""Seeded maps to time things on."""

import geopandas as gpd
import numpy as np
import shapely

SIDE = 100_000.0


def voronoi(n: int, seed: int = 0) -> gpd.GeoDataFrame:
    """So many polygons that tile a square."""
    frame = shapely.box(0, 0, SIDE, SIDE)
    seeds = shapely.multipoints(np.random.default_rng(seed).random((n, 2)) * SIDE)
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=frame))
    edge = ~shapely.contains_properly(frame, cells)
    cells[edge] = shapely.intersection(cells[edge], frame)
    return gpd.GeoDataFrame(geometry=cells, crs=32617)
