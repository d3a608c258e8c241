"""The quasi-Bernoulli stick-breaking prior (Zeng, Miller and Duan, 2023).

A break leaves the share bβ of the stick, where β ~ Beta(α, 1), and b is 1 with probability p̃ and else ε.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..compiled import kernel
from ..errors import Notice
from ..numerics import log_add
from ..sampler.interface import PriorKernels
from . import quasi_bernoulli_exact as exact
from .base import PartitionPrior
from .beta import draw_log_beta, draw_log_beta_below, log_scaled_cdf
from .options import PriorOptions
from .settings import ALPHA, EPSILON_EXPONENT

# Positions in `parameters`. The last two are the Beta hyperprior of p̃, or zero when p̃ is fixed.
_ALPHA, _EPSILON, _P_TILDE, _PRIOR_A, _PRIOR_B = range(5)
_QUADRATURE_NODES = 32
_SIMULATED_PARTITIONS = 1_000_000


@kernel
def log_ordered(parameters: np.ndarray, sizes: np.ndarray) -> float:
    """One term of the sum over orders in Theorem 1, with its prefactor."""
    alpha, epsilon, p = parameters[_ALPHA], parameters[_EPSILON], parameters[_P_TILDE]
    log_p, log_q = math.log(p), math.log1p(-p)
    total, later = 0.0, 0.0
    for block in range(len(sizes) - 1, -1, -1):
        here = float(sizes[block])
        total += math.lgamma(here + 1) + log_add(log_p, log_q + log_scaled_cdf(later, here, alpha, epsilon))
        later += here
        total -= math.log(later + alpha * (1 - p) * (1 - epsilon**later))
    return total + len(sizes) * math.log(alpha) + math.lgamma(alpha) - math.lgamma(later + alpha)


@kernel
def draw_weights(
    parameters: np.ndarray, sizes: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    alpha, epsilon, p = parameters[_ALPHA], parameters[_EPSILON], parameters[_P_TILDE]
    later, log_left, breaks, cuts = _total(sizes), 0.0, 0.0, 0.0
    for block in range(len(sizes)):
        # A geometric run of empty sticks comes first; each leaves b times a Beta(later + α, 1) share.
        cut_odds = (1 - p) * epsilon**later
        while rng.random() * (later + alpha) < alpha * (p + cut_odds):
            breaks += 1
            log_left += math.log1p(-rng.random()) / (later + alpha)
            if rng.random() * (p + cut_odds) < cut_odds:
                cuts += 1
                log_left += math.log(epsilon)
        later -= sizes[block]
        log_kept, log_taken, cut = _draw_break(parameters, later, float(sizes[block]), rng)
        out[block] = log_left + log_taken
        log_left, breaks, cuts = log_left + log_kept, breaks + 1, cuts + cut
    _draw_p_tilde(parameters, breaks, cuts, rng)


@kernel
def draw_sticks(
    parameters: np.ndarray, counts: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    later, log_left, cuts = _total(counts), 0.0, 0.0
    for stick in range(len(counts)):
        later -= counts[stick]
        log_kept, log_taken, cut = _draw_break(parameters, later, float(counts[stick]), rng)
        out[stick] = log_left + log_taken
        log_left, cuts = log_left + log_kept, cuts + cut
        if later == 0 and counts[stick] > 0:  # The sticks beyond come from the prior, given the new p̃.
            _draw_p_tilde(parameters, stick + 1.0, cuts, rng)


@kernel(inline=True)
def _total(counts: np.ndarray) -> float:
    total = 0.0
    for count in counts:
        total += count
    return total


@kernel(inner=True)
def _draw_break(
    parameters: np.ndarray, later: float, here: float, rng: np.random.Generator
) -> tuple[float, float, bool]:
    """log(1 − v), log v and whether b = ε, for a stick with `here` subjects on it and `later` beyond it."""
    alpha, epsilon, p = parameters[_ALPHA], parameters[_EPSILON], parameters[_P_TILDE]
    cut_odds = (1 - p) * math.exp(log_scaled_cdf(later, here, alpha, epsilon))
    cut = rng.random() >= p / (p + cut_odds)
    log_kept, log_taken = draw_log_beta_below(later + alpha, here + 1, epsilon if cut else 1.0, rng)
    return log_kept, log_taken, cut


@kernel(inner=True)
def _draw_p_tilde(parameters: np.ndarray, breaks: float, cuts: float, rng: np.random.Generator) -> None:
    if parameters[_PRIOR_A] > 0:
        log_p, _ = draw_log_beta(parameters[_PRIOR_A] + breaks - cuts, parameters[_PRIOR_B] + cuts, rng)
        parameters[_P_TILDE] = min(max(math.exp(log_p), 1e-300), 1 - 1e-15)


@dataclass(frozen=True, repr=False)
class QuasiBernoulli(PartitionPrior):
    """QB(p̃, ε, α). With `p_tilde_prior` = (a, b), p̃ ~ Beta(a, b), and chains start from `p_tilde`."""

    n: int
    alpha: float
    epsilon: float
    p_tilde: float
    p_tilde_prior: tuple[float, float] | None = None
    notices: tuple[Notice, ...] = ()

    kernels = PriorKernels(log_ordered, draw_weights, draw_sticks)

    @classmethod
    def from_options(cls, n: int, options: PriorOptions) -> Self:
        alpha, epsilon = options.alpha_above(0) or ALPHA, options.epsilon
        options.allow_only("alpha", "epsilon", "p_tilde", "p_tilde_prior", prior="the qb prior")
        extra = math.ceil(alpha) - 1  # The r of the consistency theorem, which needs ε = o(n^−(2 + r)).
        default = float(n) ** -(EPSILON_EXPONENT + extra)
        notices = []
        if epsilon is None:
            epsilon = default
        elif epsilon > default and epsilon >= (limit := float(n) ** -(2 + extra)):
            notices.append(
                Notice(
                    f"epsilon = {epsilon:g} is too large for the consistency theorem, which needs it well "
                    f"below n^-{2 + extra} = {limit:.2g}: the number of components may be overestimated.",
                    f"Leave epsilon at its default, {default:.2g}, unless that is intended.",
                )
            )
        return cls(n, alpha, epsilon, options.p_tilde, options.p_tilde_prior, tuple(notices))

    def parameters(self) -> np.ndarray:
        return np.array([self.alpha, self.epsilon, self.p_tilde, *(self.p_tilde_prior or (0, 0))], float)

    def traced(self) -> dict[str, int]:
        return {"p_tilde": _P_TILDE} if self.p_tilde_prior else {}

    def settings(self) -> dict[str, Any]:
        return {
            "prior": "qb",
            "alpha": self.alpha,
            "epsilon": self.epsilon,
            "p_tilde": self.p_tilde,
            "p_tilde_prior": self.p_tilde_prior,
        }

    def total_variation_bound(self, n: int | None = None) -> float:
        reach = self._size(n) * self.epsilon
        if reach > 1:
            return 1.0
        return min(1.0, math.sqrt(self.alpha * reach / (2 * (self.alpha + 1 - self.alpha * reach))))

    def _log_grown(self, sizes: np.ndarray, m: int) -> float:
        p, weights = self._p_tilde_nodes()
        return float(
            np.logaddexp.reduce(exact.log_grown(sizes, m, self.alpha, self.epsilon, p) + np.log(weights))
        )

    def _components_pmf(self, n: int) -> np.ndarray:
        pmf = exact.components_pmf(n, self.alpha, self.epsilon, *self._p_tilde_nodes())
        return self._simulated_pmf(n) if pmf is None else pmf

    def _simulated_pmf(self, n: int) -> np.ndarray:
        rng = np.random.default_rng(0)
        p = self._sample_p_tilde(_SIMULATED_PARTITIONS, rng)
        left, occupied = np.full(len(p), n), np.zeros(len(p), int)
        while (active := np.flatnonzero(left)).size:
            passed = rng.binomial(left[active], self._kept_given(p[active], rng))
            occupied[active] += passed < left[active]
            left[active] = passed
        return np.bincount(occupied)[1:] / len(p)

    def _sample_kept(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._kept_given(self._sample_p_tilde(1, rng).repeat(count), rng)

    def _sample_sizes(self, n: int, rng: np.random.Generator) -> np.ndarray:
        p, left = self._sample_p_tilde(1, rng), [n]
        while left[-1]:
            left.append(rng.binomial(left[-1], self._kept_given(p, rng)[0]))
        return -np.diff(left)

    def _kept_given(self, p: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.where(rng.random(len(p)) < p, 1, self.epsilon) * rng.random(len(p)) ** (1 / self.alpha)

    def _sample_p_tilde(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.beta(*self.p_tilde_prior, count) if self.p_tilde_prior else np.full(count, self.p_tilde)

    def _p_tilde_nodes(self) -> tuple[np.ndarray, np.ndarray]:
        if self.p_tilde_prior is None:
            return np.array([self.p_tilde]), np.ones(1)
        return exact.beta_quadrature(*self.p_tilde_prior, _QUADRATURE_NODES)
