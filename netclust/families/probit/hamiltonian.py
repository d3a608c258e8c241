"""Hamiltonian Monte Carlo on edge counts, for one component or for all of them together with μ.

A component is lifted to a free matrix X. Gram–Schmidt takes its columns x_l to orthogonal y_l = √|λ_l| q_l,
and the parts that it removes, a_ml = q_m · x_l, are auxiliary N(0, 1/stiffness). Since
dX ∝ Π |λ_l|^((R − 1 − l)/2) d√|λ| da dQ for l = 0, 1, ..., the prior of X is

    Π π(λ_l) |λ_l|^(−(R − 2 − l)/2) · Π N(a_ml).

The lift holds for eigenvalues of either sign, and has no pole where two of them meet. Masses come from the
edge counts alone, never from the state, which keeps the move reversible.
"""

import math

import numpy as np
from numpy import uint64

from ...compiled import kernel
from ...numerics import accepts
from .data import NetworkData, unpack
from .frames import add_scaled, assign_scaled, dot, orthonormalise
from .likelihood import pooled_gradient, pooled_log_likelihood
from .normal import rough_probit

_TARGET_ACCEPTANCE = 0.8
_ORDER_POWER = 4
_LEAST_JOINT = 3  # Smaller components are too often stiff, and stand still in the joint move.

# `data.tuning` holds the μ that masses assume, then a log step and a count of adaptations for the joint
# move, and the same for components of 1, 2 to 3, 4 to 7, ... subjects.
_REFERENCE, _JOINT, _SIZE_CLASSES = 0, 1, 32


def initial_tuning(mu: float) -> np.ndarray:
    return np.array([mu, math.log(0.5), 0, *[math.log(0.35), 0] * _SIZE_CLASSES])


@kernel(inner=True)
def hamiltonian_update(
    data: NetworkData,
    counts: np.ndarray,
    sizes: np.ndarray,
    thetas: np.ndarray,
    joint: bool,
    leaps: int,
    adapting: bool,
    rng: np.random.Generator,
) -> None:
    """One trajectory for `thetas`. With `joint` they must be all the components, and μ moves too."""
    count, rank, regions, mu = len(thetas), data.rank, data.regions, data.shared[0]
    position, momentum = np.empty((count, rank, regions)), np.empty((count, rank, regions))
    steps, stiffness = np.empty((count, regions)), np.empty(count)
    signs, work = np.empty((count, rank), np.float32), np.empty(counts.shape[1], np.float32)

    # A few much shorter trajectories free a state where the usual step is unstable.
    scale = (0.7 + 0.6 * rng.random()) * (0.2 if rng.random() < 0.05 else 1.0)
    scale *= math.exp(data.tuning[_JOINT]) if joint else 1.0
    mu_mass, log_ratio = data.mu_sd**-2, 0.0
    for k in range(count):
        mu_mass += float(_fill_masses(data, counts[k], sizes[k], work, steps[k]))
        stiffness[k], step = 0.0, scale * math.exp(data.tuning[_slot(sizes[k])])
        if joint and sizes[k] < _LEAST_JOINT:
            step = 0.0
        for r in range(regions):
            stiffness[k] += steps[k, r] / regions
            steps[k, r] = step / math.sqrt(steps[k, r])
        log_ratio -= _lift(data, thetas[k], stiffness[k], rng, position[k], signs[k])
        log_ratio -= pooled_log_likelihood(thetas[k], rank, mu, counts[k], sizes[k])
    flat = momentum.reshape(-1)
    for j in range(len(flat)):
        flat[j] = rng.standard_normal()
    mu_step, mu_momentum = (0.5 * scale / math.sqrt(mu_mass) if joint else 0.0), rng.standard_normal()
    log_ratio += (dot(flat, flat) + mu_momentum**2 + (mu / data.mu_sd) ** 2) / 2

    force = np.empty((rank, regions))
    for leap in range(leaps + 1):
        kick, drift = (0.5 if leap % leaps == 0 else 1.0), leap < leaps
        mu_force = -mu / data.mu_sd**2
        for k in range(count):
            mu_force += fill_force(
                position[k], signs[k], mu, counts[k], sizes[k], data.variance, stiffness[k], work, force
            )
            for column in range(rank):
                for r in range(regions):
                    momentum[k, column, r] += kick * steps[k, r] * force[column, r]
                    position[k, column, r] += drift * steps[k, r] * momentum[k, column, r]
        mu_momentum += kick * mu_step * mu_force
        mu += drift * mu_step * mu_momentum

    proposed = np.empty(thetas.shape)
    log_ratio -= (dot(flat, flat) + mu_momentum**2 + (mu / data.mu_sd) ** 2) / 2
    for k in range(count):
        log_ratio += project(position[k], signs[k], data.variance, stiffness[k], proposed[k])
        log_ratio += pooled_log_likelihood(proposed[k], rank, mu, counts[k], sizes[k])
    if accepts(log_ratio, rng):
        data.shared[0] = mu
        for k in range(count):
            assign_scaled(thetas[k], 1.0, proposed[k])
    if adapting:
        _adapt(data.tuning, _JOINT if joint else _slot(sizes[0]), log_ratio)
        data.tuning[_REFERENCE] = data.shared[0]


@kernel(inner=True)
def _slot(size: int) -> int:
    return _JOINT + 2 + 2 * int(math.log2(size))


@kernel(inner=True)
def _adapt(tuning: np.ndarray, slot: int, log_ratio: float) -> None:
    acceptance = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0.0))
    tuning[slot + 1] += 1
    log_step = tuning[slot] + (acceptance - _TARGET_ACCEPTANCE) / math.sqrt(4 + tuning[slot + 1])
    tuning[slot] = min(max(log_step, -7.0), 0.5)


@kernel(vector=True, inner=True)
def _fill_masses(
    data: NetworkData, counts: np.ndarray, size: int, work: np.ndarray, masses: np.ndarray
) -> np.float32:
    """Each region's Fisher information as the counts suggest it. Returns that of μ."""
    regions, frequencies, weights = data.regions, data.frequencies, np.empty(len(work), np.float32)
    reference, n = np.float32(data.tuning[_REFERENCE]), np.float32(size)
    total = energy = np.float32(0)
    for pair in range(len(work)):
        quantile, information = rough_probit((counts[pair] + frequencies[pair]) / (n + np.float32(1)))
        work[pair], weights[pair] = (quantile - reference) * (quantile - reference), n * information
        total, energy = total + weights[pair], energy + work[pair]
    # A row of M has squared length about λ |x_r|², and M's squared norm is about rank × λ².
    eigenvalue = 1 + math.sqrt(2 * energy / data.rank)
    ones, lengths, sums = (
        np.ones(regions, np.float32),
        np.zeros(regions, np.float32),
        np.zeros(regions, np.float32),
    )
    _add_product(work, ones, lengths)
    _add_product(weights, lengths, sums)
    for r in range(regions):
        masses[r] = sums[r] / (eigenvalue * data.rank) + regions / eigenvalue + 2 * eigenvalue / data.variance
    return total


@kernel(vector=True, inner=True)
def _add_product(triangle: np.ndarray, vector: np.ndarray, out: np.ndarray) -> None:
    """out += A vector, for the symmetric A with this upper triangle and an empty diagonal."""
    start = uint64(0)
    for r in range(len(vector)):
        own, inner, later, length = vector[r], out[r], uint64(r + 1), uint64(len(vector) - r - 1)
        for j in range(length):
            inner += triangle[start + j] * vector[later + j]
            out[later + j] += triangle[start + j] * own
        out[r] = inner
        start += length


@kernel(inner=True)
def _lift(
    data: NetworkData,
    theta: np.ndarray,
    stiffness: float,
    rng: np.random.Generator,
    position: np.ndarray,
    signs: np.ndarray,
) -> float:
    """Draw X given θ, and return its log prior.

    Gram–Schmidt is well conditioned when long columns come first, so each next column is chosen with
    probability ∝ |λ|⁴. The order's probability is part of the prior that `project` returns.
    """
    frame, eigenvalues = unpack(theta, data.rank)
    order = np.arange(data.rank)
    for column in range(data.rank):
        total, pick = 0.0, column
        for candidate in range(column, data.rank):
            weight = eigenvalues[order[candidate]] ** _ORDER_POWER
            total += weight
            pick = candidate if rng.random() * total < weight else pick
        order[column], order[pick] = order[pick], order[column]
        value = eigenvalues[order[column]]
        signs[column] = math.copysign(1.0, value)
        assign_scaled(position[column], math.sqrt(abs(value)), frame[order[column]])
        for earlier in range(column):
            add_scaled(position[column], rng.standard_normal() / math.sqrt(stiffness), frame[order[earlier]])
    return project(position, signs, data.variance, stiffness, np.empty(len(theta)))


@kernel(inner=True)
def project(
    position: np.ndarray, signs: np.ndarray, variance: float, stiffness: float, theta: np.ndarray
) -> float:
    """Fill `theta` from X, and return the log prior of X with its order of columns."""
    rank, regions = position.shape
    frame, eigenvalues = unpack(theta, rank)
    for column in range(rank):
        assign_scaled(frame[column], 1.0, position[column])
    lower, total, later = orthonormalise(frame), 0.0, 0.0
    for column in range(rank - 1, -1, -1):
        value = lower[column, column] ** 2
        eigenvalues[column] = signs[column] * value
        later += value**_ORDER_POWER
        total += math.log(value**_ORDER_POWER / later)
        total -= value**2 / (2 * variance) + (regions - 2 - column) / 2 * math.log(value)
        for earlier in range(column):
            total -= stiffness * lower[column, earlier] ** 2 / 2
    return total


@kernel(vector=True, inner=True)
def fill_force(
    position: np.ndarray,
    signs: np.ndarray,
    mu: float,
    counts: np.ndarray,
    size: int,
    variance: float,
    stiffness: float,
    work: np.ndarray,
    force: np.ndarray,
) -> float:
    """The gradient in X of the log posterior, less the order's term. Returns the likelihood's in μ."""
    rank, regions = position.shape
    columns, shares = np.empty((rank, regions)), np.empty((rank, rank))  # y_l = x_l − Σ shares[l, m] y_m.
    single = np.empty((2, rank, regions), np.float32)
    for a in range(rank):
        assign_scaled(columns[a], 1.0, position[a])
        for b in range(a):
            shares[a, b] = dot(position[a], columns[b]) / shares[b, b]
            add_scaled(columns[a], -shares[a, b], columns[b])
        shares[a, a] = dot(columns[a], columns[a])  # The diagonal holds |λ|.
        for r in range(regions):
            single[0, a, r] = columns[a, r]
    mu_force = pooled_gradient(single[0], signs, mu, counts, size, work, single[1])
    for a in range(rank):
        pull = 2 * shares[a, a] / variance + (regions - 2 - a) / shares[a, a]
        for r in range(regions):
            force[a, r] = single[1, a, r] - pull * columns[a, r]
    for a in range(rank - 1, 0, -1):  # Back through Gram–Schmidt.
        for b in range(a):
            share = shares[a, b]
            shares[b, a] = through = -dot(force[a], columns[b]) / shares[b, b] - stiffness * share
            for r in range(regions):
                force[b, r] += through * (position[a, r] - 2 * share * columns[b, r])
                force[b, r] -= share * (force[a, r] + stiffness * share * columns[b, r])
        for b in range(a):
            add_scaled(force[a], shares[b, a], columns[b])
    return float(mu_force)
