"""Sizes past which input is refused before memory is spent on it."""

from spatialdiv.errors import SpatialDivError

CLASSES = 500
GRID_VALUES = 200_000_000
RASTER_VALUES = 500_000_000
FEATURE_CELLS = 5_000_000
LINKS = 100_000_000
OVERLAPS = 20_000_000_000
COMPARED_UNITS = 100
WINDOW = 1001
VALUE_WINDOW = 101
REGION_PLACES = 10_000_000
TILED_CELLS = 100_000_000_000
# Larger rasters are read tile by tile, and their tests are not simulated unless that is asked for.
WHOLE_CELLS = 30_000_000
STENCIL_STEPS = 2_000
ARCHIVE_BYTES = 8_000_000_000
SHEET_ROWS = 1_048_575
PERMUTATIONS = 10_000_000


def require_within(size: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a size past its limit. `what` holds {} where the size goes."""
    if size > limit:
        amount = f"{size:,.0f}" if size < 1e15 else f"{size:.1e}"
        before, _, after = what.rpartition("{}")
        raise SpatialDivError(f"{before}{amount}{after}; the limit is {limit:,}. {remedy}")
