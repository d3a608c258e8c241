"""Split–merge with proposals fitted to the data, after Jain and Neal (2007).

Two random subjects anchor the move: it splits their component if they share one, and else merges theirs.
A launch that looks only at the union gives the odds of each member's side. Each part's parameters are then
drawn near its posterior, so that the ratio is close to one of marginal likelihoods.
"""

import math

import numpy as np

from ..compiled import kernel
from ..numerics import draw_index, log_add
from .state import Mixture, Pair, Target, commit, sizes_apart_and_joined, take_pair

_LAUNCH_ROUNDS = 3
_FROM_PRIOR = 0.05  # Share of parameters proposed from the base measure; it bounds g/q, so nothing sticks.


@kernel(inner=True)
def split_merge(target: Target, mixture: Mixture, rng: np.random.Generator) -> bool:
    n = len(mixture.labels)
    anchor, other = draw_index(n, rng), draw_index(n, rng)
    first, second = mixture.labels[anchor], mixture.labels[other]
    splitting = first == second
    if anchor == other or (splitting and mixture.count[0] == len(mixture.sizes)):
        return False
    pair = take_pair(mixture, first, -1 if splitting else second, rng)
    threshold, log_sides = math.log(rng.random()), 0.0
    if splitting:
        log_sides = _sides(target, pair, anchor, other, rng)

    parts = (
        _part(pair.members, pair.in_second, False),
        _part(pair.members, pair.in_second, True),
        pair.members,
    )
    apart, joined = sizes_apart_and_joined(mixture, pair, len(parts[1]))
    log_split = math.log(len(apart))  # The new component had this many places to choose from.
    log_split += target.prior.log_ordered(target.parameters, apart)
    log_split -= target.prior.log_ordered(target.parameters, joined)
    for row in range(3):
        evidence = _log_evidence(target, parts[row], (row < 2) == splitting, rng, pair.thetas[row])
        log_split += evidence if row < 2 else -evidence

    # The probability of the sides can only lower a merge's ratio, so most merges need no launch.
    if not splitting and threshold < -log_split:
        log_sides = _sides(target, pair, anchor, other, rng)
    accepted = threshold < (log_split - log_sides if splitting else log_sides - log_split)
    if accepted:
        commit(mixture, pair)
    return accepted


@kernel(inner=True)
def _part(members: np.ndarray, in_second: np.ndarray, side: bool) -> np.ndarray:
    part, found = np.empty(len(members), np.int64), 0
    for position in range(len(members)):
        if in_second[position] == side:
            part[found] = members[position]
            found += 1
    return part[:found]


@kernel(inner=True)
def _log_evidence(
    target: Target, members: np.ndarray, draw: bool, rng: np.random.Generator, theta: np.ndarray
) -> float:
    """log [f(members | θ) g(θ) / q(θ | members)], at a new θ from q if `draw`."""
    if draw and rng.random() < _FROM_PRIOR:
        target.family.draw_prior(target.data, rng, theta)
        draw = False
    log_ratio = target.family.propose(target.data, members, draw, rng, theta)
    if log_ratio == -np.inf:
        return log_ratio
    table = np.empty((1, len(members)))
    target.family.log_likelihoods(target.data, theta.reshape(1, -1), members, table)
    total = -log_add(math.log1p(-_FROM_PRIOR) - log_ratio, math.log(_FROM_PRIOR))
    for value in table[0]:
        total += value
    return total


@kernel(inner=True)
def _sides(target: Target, pair: Pair, anchor: int, other: int, rng: np.random.Generator) -> float:
    """The log probability of the members' sides under a new launch; a split draws them first."""
    members = pair.members
    thetas, table = np.empty((2, pair.thetas.shape[1])), np.empty((2, len(members)))
    launch = np.empty(len(members), np.bool_)
    parts = np.full(1, anchor), np.full(1, other)
    limit = math.log(len(members)) + 3  # No side is ruled out, or one stray member would veto a merge.
    log_probability = 0.0
    for round_ in range(_LAUNCH_ROUNDS):
        for side in range(2):
            target.family.estimate(target.data, parts[side], rng, thetas[side])
        target.family.log_likelihoods(target.data, thetas, members, table)
        final, lean = round_ == _LAUNCH_ROUNDS - 1, math.log(len(parts[1]) / len(parts[0]))
        sides = pair.in_second if final else launch
        for position, subject in enumerate(members):
            if subject in (anchor, other):
                sides[position] = subject == other
                continue
            log_odds = lean + table[1, position] - table[0, position]
            log_odds = 0.0 if math.isnan(log_odds) else min(max(log_odds, -limit), limit)
            chance = 1 / (1 + math.exp(-log_odds))
            if not final or pair.second < 0:
                sides[position] = rng.random() < chance
            if final:
                log_probability += math.log(chance if sides[position] else 1 - chance)
        parts = _part(members, sides, False), _part(members, sides, True)
    return log_probability
