"""A Gaussian approximation to one component's posterior, whose density can be evaluated.

Q is known only up to signs and order, and badly when two eigenvalues are close, so the Gaussian is laid on
M itself. Given the fitted frame B and eigenvalues Λ₀, a symmetric M of rank d is fixed by W = M B, since
M = W C⁻¹ Wᵀ with C = Bᵀ W. In the free entries of W the prior is

    d! Γ_d(R/2) Π π(λ_l) / [π^(Rd/2) Π |λ_l|^((R − d − 1)/2) Π_{l<m} |λ_l − λ_m| |det C|^((R − d + 1)/2)].

The Gaussian is on E in W = B Λ₀ + E + B Eᵀ B. The skew part of Bᵀ E does not affect W; it is an auxiliary
variable with a normal law of its own.
"""

import math

import numpy as np

from ...compiled import kernel
from ...numerics import LOG_2PI, cholesky, solve_lower_transposed
from .data import NetworkData, count_edges, unpack
from .frames import add_scaled, assign_scaled, decompose, dot, eigh
from .likelihood import fill_predictor
from .mode import FINE, fit_counts
from .normal import hazards


@kernel
def propose(
    data: NetworkData, members: np.ndarray, draw: bool, rng: np.random.Generator, theta: np.ndarray
) -> float:
    rank, centre = data.rank, np.empty(len(theta))
    ridges = fit_counts(data, count_edges(data, members), len(members), FINE, rng, centre)
    basis, fitted = unpack(centre, rank)
    lower, stiffness = _precision(data, len(members), basis, fitted, ridges)
    if not cholesky(lower):
        return np.nan

    offset = np.empty((rank, data.regions))
    flat = offset.reshape(-1)
    if draw:
        for j in range(len(flat)):
            flat[j] = rng.standard_normal()
        solve_lower_transposed(lower, flat)
    else:
        _locate(theta, basis, fitted, stiffness, rng, offset)

    # E to (C, the rest of W, the skew part) is linear, with determinant 2^(d (d + 1) / 2).
    log_ratio, core = rank * (rank + 1) / 2 * math.log(2), np.empty((rank, rank))
    for a in range(rank):
        for b in range(a + 1):
            forth, back = dot(basis[a], offset[b]), dot(basis[b], offset[a])
            core[a, b] = core[b, a] = forth + back + (fitted[a] if a == b else 0.0)
            if b < a:
                log_ratio += (math.log(stiffness) - LOG_2PI - stiffness * (forth - back) ** 2) / 2
    whitened = np.zeros(len(flat))
    for j in range(len(flat)):
        add_scaled(whitened[: j + 1], flat[j], lower[j, : j + 1])
        log_ratio += LOG_2PI / 2 - math.log(lower[j, j])
    log_ratio += dot(whitened, whitened) / 2

    values, vectors = eigh(core)
    if draw and not (
        (data.signed or values[0] > 0) and _assemble(offset, basis, fitted, values, vectors, theta)
    ):
        return -np.inf
    return log_ratio + _log_prior(data, theta[-rank:], values)


@kernel(inner=True)
def _locate(
    theta: np.ndarray,
    basis: np.ndarray,
    fitted: np.ndarray,
    stiffness: float,
    rng: np.random.Generator,
    offset: np.ndarray,
) -> None:
    """Fill E from θ, with a new skew part."""
    rank = len(basis)
    frame, eigenvalues = unpack(theta, rank)
    for a in range(rank):
        assign_scaled(offset[a], -fitted[a], basis[a])
        for c in range(rank):
            add_scaled(offset[a], eigenvalues[c] * dot(frame[c], basis[a]), frame[c])
        for b in range(rank):
            add_scaled(offset[a], -dot(offset[a], basis[b]) / 2, basis[b])
    for a in range(rank):
        for b in range(a):
            half_skew = rng.standard_normal() / math.sqrt(stiffness) / 2
            add_scaled(offset[b], half_skew, basis[a])
            add_scaled(offset[a], -half_skew, basis[b])


@kernel(inner=True)
def _assemble(
    offset: np.ndarray,
    basis: np.ndarray,
    fitted: np.ndarray,
    values: np.ndarray,
    vectors: np.ndarray,
    theta: np.ndarray,
) -> bool:
    """Fill θ from E, given the eigenvalues and eigenvectors of C."""
    rank, regions = basis.shape
    image, rows, scales = np.empty(regions), np.zeros((rank, regions)), np.empty(rank)
    for a in range(rank):
        assign_scaled(image, 1.0, offset[a])
        for b in range(rank):
            add_scaled(image, dot(offset[b], basis[a]) + (fitted[a] if a == b else 0.0), basis[b])
        for c in range(rank):
            add_scaled(rows[c], vectors[c, a], image)
        scales[a] = 1 / values[a]
    return decompose(rows, scales, theta)


@kernel(inner=True)
def _log_prior(data: NetworkData, eigenvalues: np.ndarray, core_values: np.ndarray) -> float:
    rank, regions = data.rank, data.regions
    total = math.lgamma(rank + 1) + (rank * (rank - 1) / 4 - regions * rank / 2) * math.log(math.pi)
    for a, value in enumerate(eigenvalues):
        total += math.lgamma((regions - a) / 2) + (0.0 if data.signed else math.log(2))
        total -= (LOG_2PI + math.log(data.variance) + value**2 / data.variance) / 2
        total -= (regions - rank - 1) / 2 * math.log(abs(value))
        total -= (regions - rank + 1) / 2 * math.log(abs(core_values[a]))
        for b in range(a):
            total -= math.log(abs(value - eigenvalues[b]))
    return total


@kernel(inner=True)
def _precision(
    data: NetworkData, size: int, basis: np.ndarray, fitted: np.ndarray, ridges: np.ndarray
) -> tuple[np.ndarray, float]:
    """Of E, flattened: the Fisher information with the prior's ridge. And that of its skew part."""
    rank, regions = basis.shape
    eta, weights = np.empty(len(data.frequencies)), np.zeros((regions, regions))
    fill_predictor(basis, fitted, data.shared[0], eta)
    pair, stiffness = 0, 1 / data.variance
    for r in range(regions):
        for s in range(r + 1, regions):
            up, down = hazards(np.float32(eta[pair]))
            weights[r, s] = weights[s, r] = size * up * down
            stiffness += weights[r, s] / len(eta)
            pair += 1
    precision, product = np.zeros((rank * regions, rank * regions)), np.empty(regions)
    for a in range(rank):
        for b in range(a + 1):
            for s in range(regions):
                product[s] = basis[a, s] * basis[b, s]
            for r in range(regions):
                row = precision[a * regions + r, b * regions : (b + 1) * regions]
                for s in range(regions):
                    row[s] = (weights[r, s] - stiffness) * basis[a, s] * basis[b, r]
                row[r] += dot(weights[r], product)
                if a == b:
                    row[r] += ridges[a] / abs(fitted[a])
                    for c in range(rank):
                        add_scaled(row, stiffness * basis[c, r], basis[c])
    return precision, stiffness
