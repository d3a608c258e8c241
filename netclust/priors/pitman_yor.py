"""The Pitman–Yor process, v_k ~ Beta(1 − d, α + kd), and at d = 0 the Dirichlet process."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import gammaln

from ..compiled import kernel
from ..sampler.interface import PriorKernels
from .base import NEGLIGIBLE, PartitionPrior
from .beta import draw_log_beta, draw_log_gamma
from .calibration import calibrated, pitman_yor_moments
from .options import PriorOptions


@kernel
def log_ordered(parameters: np.ndarray, sizes: np.ndarray) -> float:
    alpha, discount = parameters[0], parameters[1]
    total, n = 0.0, 0
    for block in range(len(sizes)):
        n += sizes[block]
        total += math.lgamma(sizes[block] - discount)
        if block > 0:
            total += math.log((alpha + block * discount) / (block + 1))
    return total - len(sizes) * math.lgamma(1 - discount) + math.lgamma(alpha + 1) - math.lgamma(alpha + n)


@kernel
def draw_weights(
    parameters: np.ndarray, sizes: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    for block in range(len(sizes)):
        out[block] = draw_log_gamma(sizes[block] - parameters[1], rng)


@kernel
def draw_sticks(
    parameters: np.ndarray, counts: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    alpha, discount = parameters[0], parameters[1]
    later, log_left = 0, 0.0
    for count in counts:
        later += count
    for stick in range(len(counts)):
        later -= counts[stick]
        beyond = later + alpha + (stick + 1) * discount
        log_taken, log_kept = draw_log_beta(counts[stick] + 1 - discount, beyond, rng)
        out[stick] = log_left + log_taken
        log_left += log_kept


@dataclass(frozen=True, repr=False)
class PitmanYor(PartitionPrior):
    """PY(α, d), for 0 ≤ d < 1 and α > −d."""

    n: int
    alpha: float
    discount: float

    kernels = PriorKernels(log_ordered, draw_weights, draw_sticks)

    @classmethod
    def from_options(cls, n: int, options: PriorOptions) -> Self:
        alpha = options.alpha_above(-1.0 if options.discount is None else 0.0 - options.discount)
        return cls(n, *calibrated("py", n, alpha, options.discount, options))

    def parameters(self) -> np.ndarray:
        return np.array([self.alpha, self.discount], float)

    def settings(self) -> dict[str, Any]:
        return {"prior": "py", "alpha": self.alpha, "discount": self.discount}

    def components_moments(self, n: int | None = None) -> tuple[float, float]:
        return pitman_yor_moments(self._size(n), self.alpha, self.discount)

    def _log_grown(self, sizes: np.ndarray, m: int) -> float:
        alpha, discount, n, t = self.alpha, self.discount, sizes.sum(), len(sizes)
        opened = np.log(alpha + discount * np.arange(1, t)).sum()
        filled = np.sum(gammaln(sizes - discount) - gammaln(1 - discount))
        joined = gammaln(n + m - discount * t) - gammaln(n - discount * t)
        return float(opened + filled + joined + gammaln(alpha + 1) - gammaln(alpha + n + m))

    def _components_pmf(self, n: int) -> np.ndarray:
        pmf, pull = np.zeros(n + 1), self.alpha + self.discount * np.arange(1, n + 1)
        pmf[0], low, high, tiny = 1, 0, 1, NEGLIGIBLE / (1000 * n)
        for seated in range(1, n):
            opened = pmf[low:high] * pull[low:high] / (self.alpha + seated)
            pmf[low:high] -= opened
            pmf[low + 1 : high + 1] += opened
            low, high = low + (pmf[low] < tiny), high + (pmf[high] > tiny)
        return pmf[:n]

    def _sample_kept(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.beta(self.alpha + self.discount * np.arange(1, count + 1), 1 - self.discount)

    def _sample_sizes(self, n: int, rng: np.random.Generator) -> list[int]:
        # The sticks are in size-biased order: the first subject who is left sits on the next one.
        sizes: list[int] = []
        while n:
            share = rng.beta(1 - self.discount, self.alpha + self.discount * (len(sizes) + 1))
            sizes.append(1 + int(rng.binomial(n - 1, share)))
            n -= sizes[-1]
        return sizes


@dataclass(frozen=True, repr=False)
class DirichletProcess(PitmanYor):
    """DP(α)."""

    discount: float = 0.0

    @classmethod
    def from_options(cls, n: int, options: PriorOptions) -> Self:
        alpha = options.alpha_above(0)
        options.allow_only("alpha", "epsilon", "p_tilde", "p_tilde_prior", prior="the dp prior")
        return cls(n, *calibrated("dp", n, alpha, 0.0, options))

    def settings(self) -> dict[str, Any]:
        return {"prior": "dp", "alpha": self.alpha}
