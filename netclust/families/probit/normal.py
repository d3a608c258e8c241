"""Functions of the standard normal law, fast enough to apply to every pair of regions many times a sweep."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import log_ndtr

from ...compiled import kernel
from ...numerics import LOG_2PI

_REACH = 16.0  # Beyond it, log Φ(−a) comes from its asymptotic series.
_TAIL_REACH = 6.5  # Beyond it, log Φ(a) and φ(a) are 0 to ten places.
_BEND = 8.0  # Polynomials in 1 / (a + _BEND) need far fewer terms than those in a.


def _hazard(x: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * (x**2 + LOG_2PI) - log_ndtr(x))


def _fit(function: Callable[[np.ndarray], np.ndarray], degree: int) -> np.ndarray:
    """A polynomial close to `function` on [−1, 1], highest power first."""
    return Chebyshev.interpolate(function, degree).convert(kind=Polynomial).coef[::-1].copy()


def _unbend(u: np.ndarray, reach: float) -> np.ndarray:
    """The a in [0, reach] for which u = 1 − 2 (1 + _BEND / reach) a / (a + _BEND)."""
    share = (1 - u) / (2 + 2 * _BEND / reach)
    return _BEND * share / (1 - share)


_HIGH = _fit(lambda u: log_ndtr(_unbend(u, _TAIL_REACH)), 22)
_LOW = _fit(lambda u: log_ndtr(-_unbend(u, _REACH)) + _unbend(u, _REACH) ** 2 / 2, 14)
_TAIL = _fit(lambda u: _hazard((u + 1) * _TAIL_REACH / 2) ** 0.125, 11).astype(np.float32)
_EXCESS = _fit(lambda u: _hazard(3 - 6 / (u + 1)) + 3 - 6 / (u + 1), 8).astype(np.float32)


@kernel(vector=True, inner=True)
def to_log_odds(eta: np.ndarray) -> float:
    """Overwrite each η with log Φ(η) − log Φ(−η), and return the sum of log Φ(−η). Each is good to 2e-9."""
    total, far = 0.0, 0
    for pair in range(len(eta)):
        x = eta[pair]
        a = abs(x)
        share = a / (a + _BEND)
        u = max(1 - (2 + 2 * _BEND / _TAIL_REACH) * share, -1.0)
        v = 1 - (2 + 2 * _BEND / _REACH) * share
        high, low = _HIGH[0], _LOW[0]
        for j in range(1, len(_HIGH)):
            high = high * u + _HIGH[j]
        for j in range(1, len(_LOW)):
            low = low * v + _LOW[j]
        low -= a * a / 2
        near = a < _REACH  # The others are marked by a size that no near one has, and done below.
        eta[pair] = math.copysign(high - low, x) if near else x * _REACH
        total += (low if x >= 0 else high) if near else 0.0
        far += not near
    for pair in range(len(eta) if far else 0):
        if abs(eta[pair]) >= _REACH**2:
            x = eta[pair] / _REACH
            z = 1 / (x * x)
            series = 1 - z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z * (1 - 9 * z))))
            low = math.log(series / abs(x)) - (x * x + LOG_2PI) / 2
            eta[pair] = math.copysign(low, x)
            total += low if x >= 0 else 0.0
    return total


@kernel(vector=True, inline=True)
def hazards(x: np.float32) -> tuple[np.float32, np.float32]:
    """φ(x)/Φ(x) and φ(x)/Φ(−x) to about 1e-5, by polynomials that vectorise.

    They steer proposals only. Every accept step uses `to_log_odds`, so their error does not reach the draws.
    """
    a = abs(x)
    u = min(a, np.float32(_TAIL_REACH)) * np.float32(2 / _TAIL_REACH) - np.float32(1)
    v = np.float32(6) / (a + np.float32(3)) - np.float32(1)
    tail, excess = _TAIL[0], _EXCESS[0]
    for j in range(1, len(_TAIL)):
        tail = tail * u + _TAIL[j]
    for j in range(1, len(_EXCESS)):
        excess = excess * v + _EXCESS[j]
    tail *= tail
    tail *= tail
    tail *= tail
    return (tail if x >= 0 else a + excess), (a + excess if x >= 0 else tail)


@kernel(vector=True, inline=True)
def rough_probit(p: np.float32) -> tuple[np.float32, np.float32]:
    """Φ⁻¹(p), and one observation's Fisher information about it, to about 20%; for scaling only."""
    q = np.float32(1) - p
    spread = np.float32(4) * p * q
    quantile = np.float32(5.4) * (np.sqrt(np.sqrt(np.sqrt(p))) - np.sqrt(np.sqrt(np.sqrt(q))))
    return quantile, np.float32(2 / np.pi) * np.sqrt(spread * np.sqrt(spread))


@kernel(inner=True)
def sum_of_tail_draws(count: int, bound: float, rng: np.random.Generator) -> float:
    """The sum of `count` standard normal draws, each given that it exceeds `bound` (Robert 1995)."""
    total, rate = 0.0, (bound + math.sqrt(bound * bound + 4)) / 2
    while count > 0:
        if bound < 0:
            x = rng.standard_normal()
            kept = x > bound
        else:
            x = bound + rng.standard_exponential() / rate
            kept = 2 * rng.standard_exponential() > (x - rate) ** 2
        total += x if kept else 0.0
        count -= kept
    return total
