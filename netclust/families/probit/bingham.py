"""The paper's Gibbs update: probit latents, then the frame column by column, then λ and μ (Hoff 2009).

With latents Z_rs ~ N(μ + M_rs, 1) and Z_rr ~ N(M_rr, 2), and S their sum over n subjects less nμ off the
diagonal, the log-likelihood of M = Q Λ Qᵀ is tr(S M) / 2 − n tr(Λ²) / 4.
"""

import math

import numpy as np

from ...compiled import kernel
from ...numerics import accepts, draw_index
from .data import NetworkData, unpack
from .frames import add_scaled, assign_scaled, dot, eigh
from .likelihood import fill_predictor
from .normal import sum_of_tail_draws


@kernel(inner=True)
def gibbs_update(
    data: NetworkData, counts: np.ndarray, size: int, theta: np.ndarray, rng: np.random.Generator
) -> float:
    """Update one component. Returns the sum of Z − M over its subjects and pairs, which μ's update needs."""
    frame, eigenvalues = unpack(theta, data.rank)
    mu, regions, eta = data.shared[0], data.regions, np.empty(len(counts))
    fill_predictor(frame, eigenvalues, mu, eta)
    latents, total, pair = np.empty((regions, regions)), 0.0, 0
    for r in range(regions):
        latents[r, r] = math.sqrt(2 * size) * rng.standard_normal()
        for column in range(data.rank):
            latents[r, r] += size * eigenvalues[column] * frame[column, r] ** 2
        for s in range(r + 1, regions):
            present, mean = int(counts[pair]), eta[pair]
            noise = sum_of_tail_draws(present, -mean, rng) - sum_of_tail_draws(size - present, mean, rng)
            latents[r, s] = latents[s, r] = size * (mean - mu) + noise
            total += size * mean + noise
            pair += 1

    # Other moves leave the columns in an order that depends on λ, so the scan takes its own.
    order, precision = np.arange(data.rank), size / 2 + 1 / data.variance
    for step in range(data.rank):
        pick = step + draw_index(data.rank - step, rng)
        column, order[pick] = order[pick], order[step]
        _draw_column(latents, eigenvalues[column] / 2, frame, column, rng)
        centre = 0.0
        for r in range(regions):
            centre += frame[column, r] * dot(latents[r], frame[column]) / (2 * math.sqrt(precision))
        noise = sum_of_tail_draws(1, -np.inf if data.signed else -centre, rng)
        eigenvalues[column] = (centre + noise) / math.sqrt(precision)

    fill_predictor(frame, eigenvalues, 0.0, eta)
    for value in eta:
        total -= size * value
    return total


@kernel(inner=True)
def _draw_column(
    latents: np.ndarray, scale: float, frame: np.ndarray, column: int, rng: np.random.Generator
) -> None:
    """Draw the unit vector q, orthogonal to the other columns, with density ∝ exp(scale · qᵀ S q)."""
    rank, regions = frame.shape
    matrix, image, depth = np.empty((regions, regions)), np.empty(regions), 1.0
    for r in range(regions):
        assign_scaled(matrix[r], scale, latents[r])
        depth += dot(matrix[r], matrix[r])
    depth = 2 * math.sqrt(depth)
    for other in range(rank):
        if other != column:  # Project the column out, and give it an eigenvalue below all the rest.
            q = frame[other]
            for r in range(regions):
                image[r] = dot(matrix[r], q)
            add_scaled(image, (depth - dot(image, q)) / 2, q)
            for r in range(regions):
                add_scaled(matrix[r], -q[r], image)
                add_scaled(matrix[r], -image[r], q)
    values, vectors = eigh(matrix)
    point = draw_bingham(values[rank - 1 :], rng)
    assign_scaled(frame[column], point[0], vectors[rank - 1])
    for j in range(1, len(point)):
        add_scaled(frame[column], point[j], vectors[rank - 1 + j])


@kernel(inner=True)
def draw_bingham(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A unit vector with density ∝ exp(Σ values x²), for rising `values`.

    By rejection from an angular central Gaussian (Kent, Ganeiber and Mardia 2018). Any b in (0, dimension]
    gives exact draws; the root of Σ 1 / (b + 2 gap) = 1 gives the fewest rejections.
    """
    dimension, top, b = len(values), values[-1], 1.0
    for _ in range(30):
        total, slope = 0.0, 0.0
        for value in values:
            term = 1 / (b + 2 * (top - value))
            total, slope = total + term, slope + term * term
        b = min(b + (total - 1) / slope, dimension)
    point = np.empty(dimension)
    while True:
        length, energy = 0.0, 0.0
        for j, value in enumerate(values):
            point[j] = rng.standard_normal() / math.sqrt(1 + 2 * (top - value) / b)
            length += point[j] ** 2
            energy += (top - value) * point[j] ** 2
        energy /= length
        if accepts(
            (dimension - b) / 2 - energy + dimension / 2 * math.log((b + 2 * energy) / dimension), rng
        ):
            assign_scaled(point, 1 / math.sqrt(length), point)
            return point
