"""The slice allocation of Kalli, Griffin and Walker (2011) with ξ_k = 0.5^k, as the paper uses it."""

import math

import numpy as np

from ..compiled import kernel
from .allocation import draw_category
from .state import Mixture, Target


@kernel(inner=True)
def allocate_by_slices(target: Target, mixture: Mixture, rng: np.random.Generator) -> float:
    """Draw the slices, weights, empty sticks' parameters and labels. Returns the log-likelihood."""
    labels, count, width = mixture.labels, mixture.count[0], mixture.thetas.shape[1]
    n = len(labels)
    offered, reach = np.empty(n, np.int64), 0  # u_i < ξ_k for the first `offered[i]` sticks.
    for i in range(n):
        labels[i] = mixture.sticks[labels[i]]
        offered[i] = labels[i] + 1 + int(-math.log2(1 - rng.random()))
        reach = max(reach, offered[i])

    sizes, thetas, log_weights = np.zeros(reach, np.int64), np.empty((reach, width)), np.empty(reach)
    for k in range(count):
        sizes[mixture.sticks[k]] = mixture.sizes[k]
        for j in range(width):
            thetas[mixture.sticks[k], j] = mixture.thetas[k, j]
    target.prior.draw_sticks(target.parameters, sizes, rng, log_weights)

    table, members = np.empty((reach, n)), np.empty(n, np.int64)
    for k in range(reach):
        if sizes[k] == 0:
            target.family.draw_prior(target.data, rng, thetas[k])
        found = 0
        for i in range(n):
            members[found] = i
            found += offered[i] > k
        row = np.empty((1, found))
        target.family.log_likelihoods(target.data, thetas[k : k + 1], members[:found], row)
        for position in range(found):
            table[k, members[position]] = row[0, position]

    total, log_masses = 0.0, np.empty(reach)
    for i in range(n):
        sizes[labels[i]] -= 1
        count -= sizes[labels[i]] == 0
        for k in range(offered[i]):
            barred = sizes[k] == 0 and count == len(mixture.sizes)
            log_masses[k] = -np.inf if barred else log_weights[k] + (k + 1) * math.log(2) + table[k, i]
        labels[i] = draw_category(log_masses, offered[i], rng)
        count += sizes[labels[i]] == 0
        sizes[labels[i]] += 1
        total += table[labels[i], i]
    _keep_occupied(mixture, sizes, thetas)
    return total


@kernel(inner=True)
def _keep_occupied(mixture: Mixture, sizes: np.ndarray, thetas: np.ndarray) -> None:
    """Give each occupied stick a row, and turn the labels from sticks into rows."""
    rows, count = np.empty(len(sizes), np.int64), 0
    for k in range(len(sizes)):
        if sizes[k] > 0:
            rows[k], mixture.sticks[count], mixture.sizes[count] = count, k, sizes[k]
            for j in range(thetas.shape[1]):
                mixture.thetas[count, j] = thetas[k, j]
            count += 1
    mixture.count[0] = count
    for i in range(len(mixture.labels)):
        mixture.labels[i] = rows[mixture.labels[i]]
