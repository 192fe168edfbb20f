"""The upper tail of a weighted sum of chi-squares, whose weights may have either sign."""

import warnings
from math import exp, log, pi, sqrt

import numpy as np
from scipy import integrate, optimize

from spatialdiv._arrays import Array


def log_upper_tail(weights: Array, freedom: Array | float, value: float = 0.0) -> float:
    """log P(sum of weights * chi-square(freedom) > value).

    The moment generating function is inverted along the line through its saddlepoint, where the
    integrand hardly oscillates. As with Imhof's method there is no approximation, and the
    relative precision holds however far out the tail is.
    """
    kept = np.abs(weights) > 1e-14 * np.abs(weights).max(initial=0)
    halves = np.broadcast_to(freedom, weights.shape)[kept] / 2
    weights = weights[kept]
    if value >= 0 and not (weights > 0).any():
        return -np.inf
    if value <= 0 and not (weights < 0).any():
        return 0.0
    size = float(np.abs(weights).max())
    weights, value = 2 * weights / size, value / size

    def slope(s: float) -> float:
        return float((halves * weights / (1 - weights * s)).sum()) - value

    def exponent(s: complex) -> complex:
        return complex(-(halves * np.log(1 - weights * s)).sum() - s * value)

    def spread(s: float) -> float:
        return sqrt(float((halves * (weights / (1 - weights * s)) ** 2).sum()))

    endless = 2 * halves.sum() / max(abs(value), 1e-300)
    high = (1 - 1e-15) / weights.max() if weights.max() > 0 else endless
    low = (1 - 1e-15) / weights.min() if weights.min() < 0 else -endless
    saddle = float(optimize.brentq(slope, low, high, xtol=1e-14, maxiter=500))
    # The integrand has a pole at 0, so the line keeps away from it.
    away = 0.5 / spread(0.0)
    line = (
        saddle
        if abs(saddle) > away
        else min(away, high / 2)
        if saddle >= 0
        else max(-away, low / 2)
    )
    level, width = exponent(line).real, 1 / spread(line)

    def integrand(t: float) -> float:
        # Bending the line towards the side where exp(-s value) dies speeds the decay.
        turn = 1j + (np.sign(value) / 2 if t > 0 else 0)
        s = line + t * width * turn
        return float((np.exp(exponent(s) - level) * width * turn / s).imag)

    with warnings.catch_warnings(action="ignore"):
        area = integrate.quad(integrand, 0, np.inf, epsabs=1e-13, epsrel=1e-10, limit=400)[0]
    if line < 0:
        return log(min(1 + area / pi * exp(level), 1.0))
    return min(log(area / pi) + level, 0.0) if area > 0 else -np.inf
