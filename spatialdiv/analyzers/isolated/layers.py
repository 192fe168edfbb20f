"""Each site's status, its affected neighbours and its patch."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from spatialdiv._arrays import Array
from spatialdiv._cached import cached
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.inference.vacancy import unweighted
from spatialdiv.model.layer import Layer
from spatialdiv.tiling import Tiled

_STATUSES = ("affected", "adjoining", "isolated", "empty")


@dataclass(frozen=True, eq=False)
class Survey:
    """The sites on one date: -1 if empty, 0 if unaffected, and 1 if affected."""

    name: str
    states: Array | Tiled[Array]

    @cached
    def _held(self) -> Array:
        return self.states.whole() if isinstance(self.states, Tiled) else self.states

    @property
    def occupied(self) -> Array:
        return self._held >= 0

    @property
    def affected(self) -> Array:
        return np.asarray(self._held == 1)


def site_layer(links: Neighbors, surveys: list[Survey]) -> Layer:
    """The fields of the last survey. With several, also each one's status and the first date."""
    last = surveys[-1]
    status, near = _status(links, last)
    patch, size = np.zeros((2, *near.shape))
    if last.affected.any():
        parts = connected_components(replace(links, inside=last.affected).sparse, directed=False)[1]
        sizes = np.bincount(parts)
        ranks = np.argsort(np.argsort(-sizes, kind="stable"))
        patch[last.affected], size[last.affected] = 1 + ranks[parts], sizes[parts]
    fields = {
        "status": status,
        "affected_neighbors": np.where(last.occupied, near, np.nan),
        "patch": np.where(last.affected, patch, np.nan),
        "patch_size": np.where(last.affected, size, np.nan),
    }
    legends: dict[str, tuple[str, ...]] = {"status": _STATUSES}
    if len(surveys) > 1:
        history = np.stack([survey.affected for survey in surveys])
        fields["first_affected"] = np.where(history.any(axis=0), history.argmax(axis=0), -1)
        legends["first_affected"] = tuple(survey.name for survey in surveys)
        for survey in surveys:
            fields[f"on_{survey.name}"], legends[f"on_{survey.name}"] = (
                _status(links, survey)[0],
                _STATUSES,
            )
    return Layer(links.places, np.ones(status.shape, bool), fields, legends)


def _status(links: Neighbors, survey: Survey) -> tuple[Array, Array]:
    near = unweighted(links.weights).dot(survey.affected)
    return np.select([~survey.occupied, survey.affected, near > 0], [3, 0, 1], 2).astype(
        np.int8
    ), near
