"""Points, polygons, rasters and tables, as counts or as labels."""
