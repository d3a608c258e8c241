"""Dirichlet and Pitman–Yor processes whose number of components has a given mean and variance."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .options import PriorOptions
from .quasi_bernoulli import QuasiBernoulli

_LARGEST_DISCOUNT = 0.999


def calibrated(
    name: str, n: int, alpha: float | None, discount: float | None, options: PriorOptions
) -> tuple[float, float]:
    """α and d for the prior called `name`. One that is None is matched to the QB of the other `options`."""
    if alpha is not None and discount is not None:
        options.allow_only("alpha", "discount", prior=f"a {name} prior that is not calibrated")
        return alpha, discount
    target = QuasiBernoulli.from_options(n, replace(options, alpha=None, discount=None))
    mean, variance = target.components_moments()
    if discount is not None:
        return matching_alpha(n, mean, discount), discount
    if alpha is not None:
        return alpha, matching_discount(n, mean, alpha)
    return matching_both(n, mean, variance)


def pitman_yor_moments(n: int, alpha: float, discount: float) -> tuple[float, float]:
    """The mean and the variance of the number of components T that `n` subjects occupy."""
    # Subject i + 1 opens a component with probability (α + dT) / (α + i). That is linear in T, so each
    # moment follows a linear recurrence, which running products solve.
    rates = 1 / (alpha + np.arange(1, n))
    growth = np.cumprod(1 + discount * rates)
    means = np.r_[1, growth * (1 + alpha * np.cumsum(rates / growth))]
    opens = (alpha + discount * means[:-1]) * rates
    spread = np.cumprod(np.r_[1, 1 + 2 * discount * rates])
    return float(means[-1]), float(spread[-1] * np.sum(opens * (1 - opens) / spread[1:]))


def matching_alpha(n: int, mean: float, discount: float) -> float:
    """The α at which PY(α, `discount`) has this mean."""
    if n == 1:
        return 1.0

    def excess(log_above_least: float) -> float:
        return pitman_yor_moments(n, math.exp(log_above_least) - discount, discount)[0] - mean

    return math.exp(_root(excess, -30, 30)) - discount


def matching_discount(n: int, mean: float, alpha: float) -> float:
    """The d at which PY(`alpha`, d) has this mean."""

    def excess(discount: float) -> float:
        return pitman_yor_moments(n, alpha, discount)[0] - mean

    least = max(0.0, 1e-9 - alpha)
    if excess(least) > 1e-9 or excess(_LARGEST_DISCOUNT) < -1e-9:
        raise InputError(
            f"With alpha = {alpha:g}, no discount gives the py prior QB's mean of {mean:.2f} components.\n"
            "Give the discount too, or leave both to be calibrated."
        )
    return _root(excess, least, _LARGEST_DISCOUNT)


def matching_both(n: int, mean: float, variance: float) -> tuple[float, float]:
    """The α and d that give this mean, and this variance or the nearest that d ≥ 0 allows."""

    def excess(discount: float) -> float:
        return pitman_yor_moments(n, matching_alpha(n, mean, discount), discount)[1] - variance

    discount = _root(excess, 0.0, _LARGEST_DISCOUNT)
    return matching_alpha(n, mean, discount), discount


def _root(increasing: Callable[[float], float], low: float, high: float) -> float:
    """The zero of a function, or the end of the interval that is nearest to it."""
    from scipy.optimize import brentq

    if increasing(low) > -1e-9:
        return low
    return high if increasing(high) < 0 else float(brentq(increasing, low, high, xtol=1e-11))
