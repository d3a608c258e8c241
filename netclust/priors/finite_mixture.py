"""The mixture of finite mixtures (Miller and Harrison, 2018).

There are K weights with probability p^(K − 1) (1 − p), and they are Dirichlet(α, ..., α).
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import gammaln, logsumexp

from ..compiled import kernel
from ..numerics import log_add
from ..sampler.interface import PriorKernels
from .base import NEGLIGIBLE, PartitionPrior
from .beta import draw_log_beta, draw_log_gamma
from .options import PriorOptions
from .settings import ALPHA

# Positions in `parameters`. After _N come log V_n(1), log V_n(2), ..., each zero until it is first needed.
_ALPHA, _P, _N = range(3)
_REMEMBERED = 256
_DROP = 45.0  # A series ends where its terms have fallen this far, in logs, below their sum.


@kernel
def log_ordered(parameters: np.ndarray, sizes: np.ndarray) -> float:
    alpha, t = parameters[_ALPHA], len(sizes)
    total, n = 0.0, 0
    for size in sizes:
        n += size
        total += math.lgamma(size + alpha)
    remembered = n == parameters[_N] and _N + t < len(parameters)
    log_v = parameters[_N + t] if remembered else 0.0
    if log_v == 0:
        k, term, log_v = t, 0.0, -np.inf
        while term > log_v - _DROP:
            term = _log_count_weight(parameters, k, n) + math.lgamma(k + 1) - math.lgamma(k - t + 1)
            k, log_v = k + 1, log_add(log_v, term)
        if remembered:
            parameters[_N + t] = log_v
    return total + log_v - t * math.lgamma(alpha) - math.lgamma(t + 1)


@kernel
def draw_weights(
    parameters: np.ndarray, sizes: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    for block in range(len(sizes)):
        out[block] = draw_log_gamma(sizes[block] + parameters[_ALPHA], rng)


@kernel
def draw_sticks(
    parameters: np.ndarray, counts: np.ndarray, rng: np.random.Generator, out: np.ndarray
) -> None:
    alpha, later, k = parameters[_ALPHA], 0, 1
    for stick in range(len(counts)):
        later += counts[stick]
        if counts[stick] > 0:
            k = stick + 1
    n_weights, term, total = k, 0.0, -np.inf
    while term > total - _DROP:  # Draw K in one pass: each value replaces the last with its share so far.
        term = _log_count_weight(parameters, k, later)
        total = log_add(total, term)
        if rng.random() < math.exp(term - total):
            n_weights = k
        k += 1
    log_left = 0.0
    for stick in range(len(counts)):
        later -= counts[stick]
        log_taken, log_kept = 0.0, -np.inf
        if stick < n_weights - 1:
            beyond = later + alpha * (n_weights - 1 - stick)
            log_taken, log_kept = draw_log_beta(counts[stick] + alpha, beyond, rng)
        out[stick] = log_left + log_taken
        log_left += log_kept


@kernel(inner=True)
def _log_count_weight(parameters: np.ndarray, k: int, n: int) -> float:
    """log [P(K = k) Γ(αk) / Γ(αk + n)]."""
    alpha, p = parameters[_ALPHA], parameters[_P]
    return (k - 1) * math.log(p) + math.log1p(-p) + math.lgamma(alpha * k) - math.lgamma(alpha * k + n)


@dataclass(frozen=True, repr=False)
class FiniteMixture(PartitionPrior):
    """MFM(p, α); p goes by the name `p_tilde`, since it plays the same part as in QB."""

    n: int
    alpha: float
    p_tilde: float

    kernels = PriorKernels(log_ordered, draw_weights, draw_sticks)

    @classmethod
    def from_options(cls, n: int, options: PriorOptions) -> Self:
        alpha = options.alpha_above(0) or ALPHA
        options.allow_only("alpha", "p_tilde", prior="the mfm prior")
        return cls(n, alpha, options.p_tilde)

    def parameters(self) -> np.ndarray:
        return np.r_[self.alpha, self.p_tilde, self.n, np.zeros(min(self.n, _REMEMBERED))]

    def settings(self) -> dict[str, Any]:
        return {"prior": "mfm", "alpha": self.alpha, "p_tilde": self.p_tilde}

    def _log_v(self, n: int, t: int) -> float:
        """log V_n(t) = log Σ_k P(K = k) k! Γ(αk) / ((k − t)! Γ(αk + n))."""
        length = 512
        while True:
            k = np.arange(t, t + length)
            terms = gammaln(k + 1) - gammaln(k - t + 1) + (k - 1) * math.log(self.p_tilde)
            terms += gammaln(self.alpha * k) - gammaln(self.alpha * k + n)
            if terms[-1] < terms.max() - _DROP:
                return float(logsumexp(terms)) + math.log1p(-self.p_tilde)
            length *= 4

    def _log_grown(self, sizes: np.ndarray, m: int) -> float:
        n, t = int(sizes.sum()), len(sizes)
        filled = np.sum(gammaln(sizes + self.alpha) - gammaln(self.alpha))
        joined = gammaln(n + m + self.alpha * t) - gammaln(n + self.alpha * t)
        return float(self._log_v(n + m, t) + filled + joined)

    def _components_pmf(self, n: int) -> np.ndarray:
        # T ≤ K, which bounds the tail. `log_sums` totals Π Γ(size + α) / Γ(α) over partitions into t blocks.
        t = np.arange(1, min(n, math.ceil(math.log(NEGLIGIBLE / 1000) / math.log(self.p_tilde))) + 1)
        if self.alpha == 1:  # The Lah numbers.
            log_sums = gammaln(n) - gammaln(t) - gammaln(n - t + 1) + gammaln(n + 1) - gammaln(t + 1)
        else:
            log_sums = np.where(t == 1, math.log(self.alpha), -np.inf)
            for seated in range(1, n):
                opened = log_sums[:-1] + math.log(self.alpha)
                log_sums += np.log(seated + self.alpha * t)
                np.logaddexp(log_sums[1:], opened, out=log_sums[1:])
        pmf = np.exp(log_sums + [self._log_v(n, count) for count in t.tolist()])
        return pmf / pmf.sum()

    def _sample_kept(self, count: int, rng: np.random.Generator) -> np.ndarray:
        beyond = np.arange(rng.geometric(1 - self.p_tilde) - 1, 0, -1)[:count]
        return np.r_[rng.beta(self.alpha * beyond, self.alpha), np.zeros(count - len(beyond))]

    def _sample_sizes(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.multinomial(n, rng.dirichlet(np.full(rng.geometric(1 - self.p_tilde), self.alpha)))
