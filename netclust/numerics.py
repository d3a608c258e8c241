"""Small compiled routines that the sampler, priors and families share."""

import math

import numpy as np

from .compiled import kernel

LOG_2PI = math.log(2 * math.pi)


@kernel(inner=True)
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b))."""
    high, low = max(a, b), min(a, b)
    return high if low == -np.inf or high == np.inf else high + math.log1p(math.exp(low - high))


@kernel(inner=True)
def log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@kernel(inner=True)
def draw_index(count: int, rng: np.random.Generator) -> int:
    """Uniform on 0, ..., count − 1."""
    return min(int(rng.random() * count), count - 1)


@kernel(inner=True)
def accepts(log_ratio: float, rng: np.random.Generator) -> bool:
    """The Metropolis–Hastings decision; NaN rejects."""
    return math.log(rng.random()) < log_ratio


@kernel(vector=True, inner=True)
def cholesky(matrix: np.ndarray) -> bool:
    """Overwrite the lower triangle of `matrix` with L, where matrix = L Lᵀ. False if there is no such L."""
    for row in range(len(matrix)):
        for column in range(row + 1):
            rest = matrix[row, column]
            for k in range(column):
                rest -= matrix[row, k] * matrix[column, k]
            if column < row:
                matrix[row, column] = rest / matrix[column, column]
            elif rest > 0:
                matrix[row, row] = math.sqrt(rest)
            else:
                return False
    return True


@kernel(vector=True, inner=True)
def solve_lower(lower: np.ndarray, vector: np.ndarray) -> None:
    """Overwrite `vector` with L⁻¹ vector."""
    for row in range(len(vector)):
        rest = vector[row]
        for k in range(row):
            rest -= lower[row, k] * vector[k]
        vector[row] = rest / lower[row, row]


@kernel(vector=True, inner=True)
def solve_lower_transposed(lower: np.ndarray, vector: np.ndarray) -> None:
    """Overwrite `vector` with L⁻ᵀ vector."""
    for row in range(len(vector) - 1, -1, -1):
        value = vector[row] / lower[row, row]
        vector[row] = value
        for k in range(row):
            vector[k] -= lower[row, k] * value
