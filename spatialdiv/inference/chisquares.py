"""The upper tail of a weighted sum of chi-squares, whose weights may have either sign.

As in Imhof's method, the moment generating function is inverted numerically. The path of the
integral runs through the saddlepoint, so the relative precision holds however far out the tail is.
"""

import numpy as np

from spatialdiv._arrays import Array
from spatialdiv._jit import kernel

_STEP, _LAST_STEP = 0.08, 700


def log_upper_tail(weights: Array, freedom: Array, value: float) -> float:
    """log P(sum of weights * chi-square(freedom) > value). Each freedom must be positive."""
    size = np.abs(weights).max()
    kept = np.abs(weights) > 1e-14 * size
    if value >= 0 and not (weights[kept] > 0).any():
        return -np.inf
    if value <= 0 and not (weights[kept] < 0).any():
        return 0.0
    weights, halves, value = 2 * weights[kept] / size, freedom[kept] / 2, value / size
    endless = 2 * float(halves.sum()) / max(abs(float(value)), 1e-300)
    high = 1 / weights.max() if weights.max() > 0 else endless
    low = 1 / weights.min() if weights.min() < 0 else -endless
    line = _saddlepoint(weights, halves, value, low, high)
    # The integrand has a pole at 0, so the path keeps away from it.
    away = 0.5 / np.sqrt((halves * weights**2).sum())
    if abs(line) < away:
        line = min(away, high / 2) if line >= 0 else max(-away, low / 2)
    tilted = weights / (1 - weights * line)
    level = -(halves * np.log1p(-weights * line)).sum() - line * value
    width = min(1 / np.sqrt((halves * tilted**2).sum()), 2 * abs(line))
    area = _integral(tilted, halves, value, line, width)
    if line < 0:
        return float(np.log(min(1 + area * np.exp(level), 1.0)))
    return float(min(np.log(area) + level, 0.0)) if area > 0 else -np.inf


@kernel
def _integral(tilted: Array, halves: Array, value: float, line: float, width: float) -> float:
    area = 0.0
    for step in range(_LAST_STEP):
        # The path bends to the side where exp(-s value) dies away.
        u, bend = step * _STEP, np.sign(value) / 2
        shift = width * complex(bend * (np.cosh(u) - 1), np.sinh(u))
        exponent, product = -shift * value, 1 + 0j
        for at in range(tilted.size):
            if halves[at] != 1:
                exponent -= halves[at] * np.log(1 - tilted[at] * shift)
            elif abs(product.real) + abs(product.imag) < 1e100:
                product *= 1 - tilted[at] * shift
        term = np.exp(exponent) / product / (line + shift) * complex(bend * np.sinh(u), np.cosh(u))
        area += term.imag * (1 if step else 0.5)
        if abs(term) < 1e-15 * abs(area):
            break
    return area * _STEP * width / np.pi


@kernel
def _saddlepoint(weights: Array, halves: Array, value: float, low: float, high: float) -> float:
    """Newton's method, kept within its bracket. Being near is enough."""
    s = 0.0
    for _ in range(200):
        slope, curve = -value, 0.0
        for at in range(weights.size):
            tilted = weights[at] / (1 - weights[at] * s)
            slope, curve = slope + halves[at] * tilted, curve + halves[at] * tilted * tilted
        if slope * slope < 1e-6 * curve:
            break
        low, high = (s, high) if slope < 0 else (low, s)
        s -= slope / curve
        if not low < s < high:
            s = (low + high) / 2
    return s
