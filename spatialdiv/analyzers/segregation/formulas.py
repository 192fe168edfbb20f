"""Indices of evenness (Reardon and Firebaugh 2002), for batches of maps.

`people` and `near` are counts (..., group, unit) in each unit and in its surroundings. A unit
weighs as much as its real residents, and nothing is rounded.
"""

import numpy as np
from scipy.special import entr

from spatialdiv._arrays import Array

INDICES = ("dissimilarity", "gini", "atkinson", "theil_h", "mutual_information")


def unit_parts(people: Array, near: Array, shape: float) -> dict[str, Array]:
    """Each unit's part of each index, as (..., unit).

    Atkinson's index is not a sum over units: `totals` finishes it.
    """
    residents, around = people.sum(axis=-2), near.sum(axis=-2, keepdims=True)
    everyone = residents.sum(axis=-1, keepdims=True)
    weight, overall = residents / everyone, people.sum(axis=-1, keepdims=True) / everyone[..., None]
    shares = np.divide(near, around, out=np.zeros(near.shape), where=around > 0)
    interaction, entropy = (overall * (1 - overall)).sum(axis=-2), entr(overall).sum(axis=-2)
    k = people.shape[-2]
    powers = np.array([shape, 1 - shape]) if k == 2 else np.full(k, 1 / k)
    # With two groups, one's gaps are the other's.
    gaps = _mean_gaps(shares[..., : 1 if k == 2 else k, :], weight) * (2 if k == 2 else 1)
    information = weight * (entropy - entr(shares).sum(axis=-2))
    return {
        "dissimilarity": weight * np.abs(shares - overall).sum(axis=-2) / (2 * interaction),
        "gini": weight * gaps / (2 * interaction),
        "atkinson": weight * ((shares / overall) ** powers[:, None]).prod(axis=-2),
        "theil_h": information / entropy,
        "mutual_information": information,
    }


def totals(people: Array, near: Array, shape: float) -> Array:
    """The indices, along the last axis in the order of INDICES."""
    sums = {name: part.sum(axis=-1) for name, part in unit_parts(people, near, shape).items()}
    sums["atkinson"] = 1 - sums["atkinson"] ** (1 / (1 - shape) if people.shape[-2] == 2 else 1)
    return np.stack([sums[name] for name in INDICES], axis=-1)


def _mean_gaps(shares: Array, weight: Array) -> Array:
    """How far each unit's shares lie from those of the average resident's unit, over the groups."""
    order = np.argsort(shares, axis=-1)
    ranked = np.take_along_axis(shares, order, axis=-1)
    weights = np.take_along_axis(
        np.broadcast_to(weight[..., None, :], shares.shape), order, axis=-1
    )
    below, mass = np.cumsum(weights, axis=-1), np.cumsum(weights * ranked, axis=-1)
    gaps = np.empty(shares.shape)
    np.put_along_axis(gaps, order, ranked * (2 * below - 1) + mass[..., -1:] - 2 * mass, axis=-1)
    return np.asarray(gaps.sum(axis=-2))
