"""The likelihood: each edge is present with probability Φ(η), where η = μ + Q Λ Qᵀ."""

import numpy as np
from numpy import uint64

from ...compiled import kernel
from .data import BLOCK, NetworkData, unpack
from .lanes import NARROW, WIDE, add_narrow_rows, add_wide_rows
from .normal import hazards, to_log_odds

# Indices are unsigned in the loops that must vectorise: a signed one is checked for being negative.


@kernel(vector=True, inner=True)
def fill_predictor(
    frame: np.ndarray, eigenvalues: np.ndarray, mu: float | np.float32, eta: np.ndarray
) -> None:
    """η for each pair. The rows of `frame` need not be orthonormal."""
    rank, regions = frame.shape
    for pair in range(len(eta)):
        eta[pair] = mu
    for column in range(rank):
        start = uint64(0)
        for r in range(regions - 1):
            scale, later, length = (
                eigenvalues[column] * frame[column, r],
                uint64(r + 1),
                uint64(regions - r - 1),
            )
            for j in range(length):
                eta[start + j] += scale * frame[column, later + j]
            start += length


@kernel(vector=True, inner=True)
def pooled_log_likelihood(theta: np.ndarray, rank: int, mu: float, counts: np.ndarray, size: int) -> float:
    """Of `size` subjects, of whom `counts` have each edge."""
    frame, eigenvalues = unpack(theta, rank)
    eta = np.empty(len(counts))
    fill_predictor(frame, eigenvalues, mu, eta)
    total = size * to_log_odds(eta)
    for pair in range(len(eta)):
        total += counts[pair] * eta[pair]
    return total


@kernel(vector=True, inner=True)
def pooled_gradient(
    factors: np.ndarray,
    signs: np.ndarray,
    mu: float,
    counts: np.ndarray,
    size: int,
    work: np.ndarray,
    out: np.ndarray,
) -> np.float32:
    """For η = μ + Σ sign y yᵀ over the rows y of `factors`: the gradient in them, in `out`, and in μ.

    All arrays are float32; `work` has one entry a pair.
    """
    rank, regions = factors.shape
    fill_predictor(factors, signs, np.float32(mu), work)
    n, total = np.float32(size), np.float32(0)
    for pair in range(len(work)):
        up, down = hazards(work[pair])
        work[pair] = counts[pair] * up - (n - counts[pair]) * down
        total += work[pair]
    for column in range(rank):
        for r in range(regions):
            out[column, r] = 0
        start = uint64(0)
        for r in range(regions):
            own, later, length = factors[column, r], uint64(r + 1), uint64(regions - r - 1)
            inner = out[column, r]
            for j in range(length):
                inner += work[start + j] * factors[column, later + j]
                out[column, later + j] += work[start + j] * own
            out[column, r] = signs[column] * inner
            start += length
    return total


@kernel
def log_likelihoods(data: NetworkData, thetas: np.ndarray, members: np.ndarray, out: np.ndarray) -> None:
    """log f is that of the empty graph plus the log-odds of the edges present."""
    pairs, edges, starts = len(data.frequencies), data.edges, data.starts
    odds, sums = np.empty((min(WIDE, len(thetas)), pairs), np.float32), np.empty(WIDE, np.float32)
    eta, table = np.empty(pairs), np.zeros((min(pairs, BLOCK) + 1) * WIDE, np.float32)
    table = table[(-np.int64(table.ctypes.data) % 64) // 4 :]  # No row straddles two cache lines.
    for first in range(0, len(thetas), WIDE):
        count = min(WIDE, len(thetas) - first)
        lanes = NARROW if count <= NARROW else WIDE
        for k in range(count):
            frame, eigenvalues = unpack(thetas[first + k], data.rank)
            fill_predictor(frame, eigenvalues, data.shared[0], eta)
            empty = to_log_odds(eta)
            for pair in range(pairs):
                odds[k, pair] = eta[pair]
            for position in range(len(members)):
                out[first + k, position] = empty
        for block in range(len(starts)):
            for k in range(count):
                column = odds[k, block * BLOCK : (block + 1) * BLOCK]
                for pair in range(len(column)):
                    table[uint64(pair * lanes + k)] = column[pair]
            for position, subject in enumerate(members):
                start, stop = starts[block, subject], starts[block, subject + 1]
                if lanes == NARROW:
                    add_narrow_rows(table, edges, start, stop, sums)
                else:
                    add_wide_rows(table, edges, start, stop, sums)
                for k in range(count):
                    out[first + k, position] += sums[k]
