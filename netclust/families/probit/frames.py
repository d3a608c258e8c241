"""Orthonormal frames, held as the rows of a (rank, regions) array, and the base measure on them."""

import math

import numpy as np

from ...compiled import kernel
from .data import NetworkData, unpack


@kernel(vector=True, inner=True)
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel(vector=True, inner=True)
def add_scaled(target: np.ndarray, scale: float, source: np.ndarray) -> None:
    for j in range(len(target)):
        target[j] += scale * source[j]


@kernel(inner=True)
def assign_scaled(target: np.ndarray, scale: float, source: np.ndarray) -> None:
    for j in range(len(target)):
        target[j] = scale * source[j]


@kernel(inner=True)
def orthonormalise(rows: np.ndarray) -> np.ndarray:
    """Gram–Schmidt in place. Returns the lower triangle L for which the old rows were L @ rows."""
    lower = np.zeros((len(rows), len(rows)))
    for a in range(len(rows)):
        for b in range(a):
            lower[a, b] = dot(rows[a], rows[b])
            add_scaled(rows[a], -lower[a, b], rows[b])
        lower[a, a] = math.sqrt(dot(rows[a], rows[a]))
        assign_scaled(rows[a], 1 / lower[a, a], rows[a])
    return lower


@kernel(inner=True)
def eigh(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising eigenvalues, and the eigenvectors as rows. One wrapper, so that LAPACK's glue compiles once."""
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors.T


@kernel(inner=True)
def decompose(rows: np.ndarray, scales: np.ndarray, theta: np.ndarray) -> bool:
    """Put the frame and eigenvalues of Σ scale · row rowᵀ in `theta`, spoiling `rows`. False if singular."""
    rank = len(rows)
    lower, core = orthonormalise(rows), np.zeros((rank, rank))
    for a in range(rank):
        for b in range(rank):
            for c in range(rank):
                core[a, b] += lower[c, a] * scales[c] * lower[c, b]
            if not abs(core[a, b]) < np.inf or not lower[a, a] > 0:
                return False
    values, vectors = eigh(core)
    frame, eigenvalues = unpack(theta, rank)
    for a in range(rank):
        eigenvalues[a] = values[a]
        assign_scaled(frame[a], vectors[a, 0], rows[0])
        for b in range(1, rank):
            add_scaled(frame[a], vectors[a, b], rows[b])
    return True


@kernel
def draw_prior(data: NetworkData, rng: np.random.Generator, theta: np.ndarray) -> None:
    """A uniform frame, and normal or half-normal eigenvalues."""
    for j in range(len(theta)):
        theta[j] = rng.standard_normal()
    frame, eigenvalues = unpack(theta, data.rank)
    orthonormalise(frame)
    for column, value in enumerate(eigenvalues):
        eigenvalues[column] = math.sqrt(data.variance) * (value if data.signed else abs(value))
