"""What each column or band of a source holds."""

import re
from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spatialdiv import limits
from spatialdiv._arrays import Array
from spatialdiv.adapters.sites import numbering
from spatialdiv.errors import listing
from spatialdiv.model.classes import name_key
from spatialdiv.model.features import Features
from spatialdiv.model.raster import Raster

_MOST_NUMBERED_CLASSES = 5
_MOST_LISTED = 16
SAMPLED_CELLS = 2_000_000


class Column(NamedTuple):
    column: Hashable
    holds: str
    distinct: int
    missing: int
    values: str
    numeric: bool


def columns_of(features: Features) -> list[Column]:
    positions = numbering(features, {}) or ()
    names = dict.fromkeys(features.attributes)
    return [_column(features, name, name in positions) for name in names]


def _column(features: Features, name: Hashable, position: bool) -> Column:
    values = features.frame.loc[:, [name]].iloc[:, 0]
    known, numeric = values.dropna(), values.dtype.kind in "iuf"
    distinct = (known if numeric else known.astype(object).map(str)).unique()
    if not numeric and len(distinct) <= 20 * limits.CLASSES and not features.exact_classes:
        distinct = list({name_key(text): text for text in distinct[::-1]}.values())[::-1]
    most = min(_MOST_NUMBERED_CLASSES if numeric else limits.CLASSES, len(known) / 2)
    if position or (numeric and any(np.array_equal(known, a) for a in features.xy or ())):
        holds = "position"
    elif len(distinct) < 2:
        holds = "constant"
    elif len(distinct) == len(values) and re.search(r"(^|_)(f|object|geo)?id$", name_key(name)):
        holds = "ids"
    elif len(distinct) <= most:
        holds = "classes"
    else:
        holds = "numbers" if numeric else "text"
    ranged = numeric and holds not in ("classes", "constant") and len(known)
    shown = f"{known.min():g} to {known.max():g}" if ranged else listing(distinct, 4)
    return Column(name, holds, len(distinct), len(values) - len(known), shown, numeric)


def bands_of(raster: Raster) -> list[dict[str, Any]]:
    """From about SAMPLED_CELLS cells, spread over the map."""
    thin = partial(_thinned, raster.grid.size // SAMPLED_CELLS | 1)
    if raster.tiles is None:
        pieces = [thin((raster.values, raster.valid))]
    else:
        pieces = [piece for _, piece in raster.tiles.map(thin).each("Reading")]
    all_values, all_valid = (np.hstack(parts) for parts in zip(*pieces, strict=True))
    rows = []
    for name, values, valid in zip(raster.bands, all_values, all_valid, strict=True):
        found = np.unique(values[valid])
        few = found.size <= _MOST_LISTED or found.dtype.kind not in "iuf"
        rows.append(
            {
                "band": name,
                "type": str(values.dtype),
                "distinct": found.size,
                "nodata": f"{1 - valid.mean():.0%}",
                "values": listing(found, _MOST_LISTED) if few else f"{found[0]:g} to {found[-1]:g}",
            }
        )
    return rows


def _thinned(step: int, cells: tuple[Array, Array]) -> list[Array]:
    return [part.reshape(len(part), -1)[:, ::step].copy() for part in cells]
