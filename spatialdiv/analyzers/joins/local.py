"""Local join counts. Given a place's own class, its count is hypergeometric, so p is exact."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv._arrays import Array
from spatialdiv.adjacency.neighbors import Neighbors
from spatialdiv.errors import SpatialDivError, counted
from spatialdiv.inference.hypergeometric import hypergeometric_tails
from spatialdiv.inference.multiplicity import benjamini_hochberg, two_sided
from spatialdiv.inference.population import code_counts
from spatialdiv.inference.stencil import StencilWeights
from spatialdiv.model.classes import find_class
from spatialdiv.model.features import name_list
from spatialdiv.model.labels import Labels
from spatialdiv.model.layer import Layer
from spatialdiv.results.tables import LEVEL
from spatialdiv.results.words import named

_VERDICTS = ("not significant", "more than chance", "fewer than chance")


def local_target(local: Any, names: tuple[str, ...]) -> tuple[int, int] | None:
    """The class at the centre and the class counted around it, or None for each place's own."""
    if local is None or (local is True and "True" not in names):
        return None
    codes = [find_class(name, names) for name in name_list(local, names)]
    if len(codes) not in (1, 2):
        raise SpatialDivError("local must name one class, or two such as oak,maple.")
    return codes[0], codes[-1]


@dataclass(frozen=True, eq=False)
class LocalJoins:
    """Counts neighbours, whatever the weight of their links."""

    labels: Labels
    links: Neighbors
    target: tuple[int, int] | None

    @property
    def title(self) -> str:
        if self.target is None:
            return "Neighbours of each place's own class"
        a, b = (named(self.labels.names[code]) for code in self.target)
        return f"Neighbours of {b} around each place of {a}"

    def layer(self) -> Layer:
        return self._layer

    def finding(self) -> str:
        more, fewer = code_counts(self._layer.fields["verdict"], 3)[1:].tolist()
        return (
            f"{self.title}: {counted(more, 'place')} with more than chance, and {fewer:,} with "
            f"fewer (false discovery rate {LEVEL:.0%})."
        )

    @cached_property
    def _layer(self) -> Layer:
        codes, n_classes = self.labels.codes, len(self.labels.names)
        tested = self.labels.inside if self.target is None else codes == self.target[0]
        degree, joins = self._counts()
        sizes = code_counts(codes, n_classes)
        others = int(sizes.sum()) - 1
        # Few combinations of class, degree and count occur, however large the map.
        side = int(degree.max()) + 1
        keys = (codes[tested].astype(np.int64) * side + degree[tested]) * side + joins[tested]
        case, cases = pd.factorize(keys)
        own, draws, found = np.unravel_index(cases, (n_classes, side, side))
        counted_class = own if self.target is None else np.full(own.shape, self.target[1])
        marked = sizes[counted_class] - (counted_class == own)
        lower, upper = hypergeometric_tails(found, others, marked, draws)
        p_value = two_sided(lower, upper)
        adjusted = benjamini_hochberg(np.where(draws > 0, p_value, np.nan), np.bincount(case))
        verdict = np.where(adjusted < LEVEL, np.where(upper < lower, 1, 2), 0).astype(np.int8)

        def mapped(values: Array, fill: float = np.nan) -> Array:
            result = np.full(codes.shape, fill, values.dtype)
            result[tested] = values[case]
            return result

        fields = {
            "neighbors": degree.astype(np.int32),
            "joins": mapped(found.astype(float)),
            "expected": mapped(draws * marked / others),
            "p_lower": mapped(lower),
            "p_upper": mapped(upper),
            "p_value": mapped(p_value),
            "p_adjusted": mapped(np.where(draws > 0, adjusted, 1.0)),
            "verdict": mapped(verdict, -1),
        }
        return self.labels.layer().with_fields(fields, verdict=_VERDICTS)

    def _counts(self) -> tuple[Array, Array]:
        """How many neighbours each place has, and how many of them are of the counted class."""
        codes, weights = self.labels.codes, self.links.weights
        if isinstance(weights, StencilWeights):
            degree, joins = np.zeros((2, *codes.shape), np.int16)
            shifted = weights.shifter(codes, -1)
            for offset, step in weights.steps.items():
                there, present = shifted(offset), np.asarray(step.at()) > 0
                degree += (there >= 0) & present
                joins += (there == (codes if self.target is None else self.target[1])) & present
            return degree, joins
        if weights.binary and self.target is not None:
            degree, joins = weights.dot(np.stack([codes >= 0, codes == self.target[1]]))
            return degree.astype(np.int32), joins.astype(np.int32)
        ((here, there, _),) = weights.ends(codes, -1)
        wanted = here if self.target is None else self.target[1]
        degree, joins = (
            np.diff(np.append(0, np.cumsum(hits))[weights.matrix.indptr]).reshape(codes.shape)
            for hits in (there >= 0, there == wanted)
        )
        return degree, joins
