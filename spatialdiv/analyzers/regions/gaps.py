"""Okabe's (1978) parametric test: constrained single linkage against the gaps of uniform values."""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv.analyzers.regions.space import Space
from spatialdiv.analyzers.regions.trees import Graph
from spatialdiv.inference.chisquares import log_upper_tail

MOST_PLACES = 20_000
_MOST_STEPS = 500


def log_gap_tail(m: int, k: int, y: float) -> float:
    """log P(the k-th smallest of m uniform gaps > y).

    That gap is the sum of c[j] E[j] over the sum of E[j], for standard exponentials E.
    """
    weights, freedom = np.append(1 / np.arange(m, m - k, -1), 0) - y, np.full(k + 1, 2.0)
    freedom[-1] = 2 * (m - k)
    return log_upper_tail(weights[freedom > 0], freedom[freedom > 0], 0.0)


def log_alphas(graph: Graph, space: Space) -> Array:
    """For each merge, the log of the chance of so large a constrained height, given the free one.

    Several variables are reduced to their first principal component. On a large map the values
    between a few hundred merges are interpolated.
    """
    centred = space.points - space.points.mean(axis=0)
    scores = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    scores = (scores - scores.min()) / (np.ptp(scores) or 1)
    free = np.sort(np.diff(np.sort(scores)))
    linked = graph.spanning(Space(scores[:, None], space.weights))[1]
    steps = np.arange(linked.size)
    chosen = np.union1d(steps[:: linked.size // _MOST_STEPS + 1], steps[-50:])
    logs = [
        log_gap_tail(free.size, at + 1, linked[at]) - log_gap_tail(free.size, at + 1, free[at])
        if linked[at] > free[at] * (1 + 1e-12)
        else 0.0
        for at in chosen.tolist()
    ]
    return (
        np.interp(steps, chosen, np.clip(np.nan_to_num(logs, nan=-690.0), -690, 0))
        if logs
        else np.zeros(0)
    )
