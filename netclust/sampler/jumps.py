"""Reversible jumps between one component and two that may overlap (Richardson and Green 1997).

The parts' parameters come first, and the members are then drawn from their exact conditional. The ratio
therefore holds the likelihood of the two-part mixture, whatever the sides, which is what lets components
that overlap merge.
"""

import math

import numpy as np

from ..compiled import kernel
from ..numerics import accepts, draw_index, log_beta
from .state import Mixture, Pair, Target, commit, sizes_apart_and_joined, take_pair


@kernel(inner=True)
def jump(target: Target, mixture: Mixture, birth: bool, rng: np.random.Generator) -> bool:
    """Split or merge by the family's `divide`; with `birth`, by adding or removing a draw from the prior.

    A split picks one of T components and one of T + 1 places, and its merge one of (T + 1) T ordered
    pairs, so these choices cancel.
    """
    count = mixture.count[0]
    splitting = rng.random() < 0.5
    if count == (len(mixture.sizes) if splitting else 1):
        return False
    first = draw_index(count, rng)
    second = -1 if splitting else (first + 1 + draw_index(count - 1, rng)) % count
    pair = take_pair(mixture, first, second, rng)
    n, thetas = len(pair.members), pair.thetas

    # The second part's share. A newborn's has density 1 / [(share + 1/n) log(n + 1)]: any scale is tried.
    if not splitting:
        share = rng.beta(mixture.sizes[second] + 1.0, mixture.sizes[first] + 1.0)
    else:
        share = math.expm1(rng.random() * math.log1p(n)) / n if birth else rng.random()
    if birth:
        log_split = math.log((share + 1 / n) * math.log1p(n))
        if splitting:
            target.family.draw_prior(target.data, rng, thetas[1])
    else:
        log_split = target.family.divide(
            target.data, 1 - share, splitting, rng, thetas[2], thetas[0], thetas[1]
        )
        if math.isnan(log_split):
            return False

    table = np.empty((3, n))
    target.family.log_likelihoods(target.data, thetas, pair.members, table)
    log_gain, moved = _mix(table, share, pair, rng)
    if moved == 0 or moved == n:
        return False
    apart, joined = sizes_apart_and_joined(mixture, pair, moved)
    log_split += log_gain - log_beta(moved + 1.0, n - moved + 1.0)
    log_split += target.prior.log_ordered(target.parameters, apart)
    log_split -= target.prior.log_ordered(target.parameters, joined)
    accepted = accepts(log_split if splitting else -log_split, rng)
    if accepted:
        commit(mixture, pair)
    return accepted


@kernel(inner=True)
def _mix(table: np.ndarray, share: float, pair: Pair, rng: np.random.Generator) -> tuple[float, int]:
    """The log-likelihood of the parts' mixture less the union's, and the size of the second part.

    A split draws the sides on the way.
    """
    log_first, log_second = math.log1p(-share), math.log(share)
    in_second, splitting = pair.in_second, pair.second < 0
    total, product, moved = 0.0, 1.0, 0
    for position in range(len(in_second)):
        a, b = log_first + table[0, position], log_second + table[1, position]
        lesser = math.exp(-abs(a - b))
        total += max(a, b) - table[2, position]
        product *= 1 + lesser  # One logarithm serves many members.
        if product > 1e300:
            total, product = total + math.log(product), 1.0
        if splitting:
            in_second[position] = (rng.random() * (1 + lesser) < lesser) != (b > a)
        moved += in_second[position]
    return total + math.log(product), moved
