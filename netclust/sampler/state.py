"""A chain's state as the compiled moves see it, and the edits that they share."""

from typing import Any, NamedTuple

import numpy as np

from ..compiled import kernel
from ..numerics import draw_index
from .interface import FamilyKernels, PriorKernels

MOVES = ("swap", "split_merge", "divide", "birth")
SWAP, SPLIT_MERGE, DIVIDE, BIRTH = range(len(MOVES))


class Target(NamedTuple):
    """The posterior to be sampled."""

    prior: PriorKernels
    family: FamilyKernels
    parameters: np.ndarray  # The prior's.
    data: Any  # The family's.


class Mixture(NamedTuple):
    """Components fill the first `count[0]` rows, in an order without meaning, and none is empty.

    `sticks` gives each one's place in the stick-breaking order. The slice sampler keeps the empty sticks
    between them. The full sampler integrates those out, so its `sticks` are a permutation.
    """

    labels: np.ndarray  # (subjects,)
    thetas: np.ndarray  # (max components, parameters)
    sizes: np.ndarray  # (max components,)
    sticks: np.ndarray  # (max components,)
    count: np.ndarray  # type: ignore[assignment]  # (1,)


class Pair(NamedTuple):
    """Two components and their union: the two ends of a split or a merge."""

    first: int  # The row of the union, and of the first part.
    second: int  # The row of the second part; −1 while the components are one.
    stick: int  # The second part's place in the order.
    members: np.ndarray
    in_second: np.ndarray  # One flag a member.
    thetas: np.ndarray  # (3, parameters): the first part, the second part, the union.


@kernel(inner=True)
def ordered_sizes(mixture: Mixture) -> np.ndarray:
    sizes = np.empty(mixture.count[0], np.int64)
    for k in range(len(sizes)):
        sizes[mixture.sticks[k]] = mixture.sizes[k]
    return sizes


@kernel(inner=True)
def take_pair(mixture: Mixture, first: int, second: int, rng: np.random.Generator) -> Pair:
    """Component `first` about to be split (`second` is −1), or the two about to be merged."""
    size = mixture.sizes[first] + (mixture.sizes[second] if second >= 0 else 0)
    members, in_second = np.empty(size + 1, np.int64), np.empty(size + 1, np.bool_)
    found = 0
    for subject, label in enumerate(mixture.labels):  # Without a branch, which would be mispredicted.
        members[found], in_second[found] = subject, label == second
        found += (label == first) | (label == second)
    thetas = np.empty((3, mixture.thetas.shape[1]))
    for j in range(thetas.shape[1]):
        thetas[0, j] = thetas[2, j] = mixture.thetas[first, j]
        thetas[1, j] = mixture.thetas[max(second, 0), j]
    stick = mixture.sticks[second] if second >= 0 else draw_index(mixture.count[0] + 1, rng)
    return Pair(first, second, stick, members[:size], in_second[:size], thetas)


@kernel(inner=True)
def sizes_apart_and_joined(mixture: Mixture, pair: Pair, moved: int) -> tuple[np.ndarray, np.ndarray]:
    """The ordered sizes with `moved` members in the pair's second part, and with the pair as one."""
    count = mixture.count[0] - (pair.second >= 0)
    apart, joined = np.empty(count + 1, np.int64), np.empty(count, np.int64)
    for k in range(mixture.count[0]):
        if k != pair.second:
            place = mixture.sticks[k] - (pair.second >= 0 and mixture.sticks[k] > pair.stick)
            joined[place] = len(pair.members) if k == pair.first else mixture.sizes[k]
            apart[place + (place >= pair.stick)] = joined[place] - (moved if k == pair.first else 0)
    apart[pair.stick] = moved
    return apart, joined


@kernel(inner=True)
def commit(mixture: Mixture, pair: Pair) -> None:
    """Carry out the split or the merge that `pair` describes."""
    labels, thetas, sizes, sticks, count = mixture
    first, second = pair.first, pair.second
    if second < 0:
        new = count[0]
        for k in range(new):
            sticks[k] += sticks[k] >= pair.stick
        sticks[new], sizes[new] = pair.stick, 0
        for position, subject in enumerate(pair.members):
            if pair.in_second[position]:
                labels[subject] = new
                sizes[new] += 1
        sizes[first] -= sizes[new]
        for j in range(thetas.shape[1]):
            thetas[first, j], thetas[new, j] = pair.thetas[0, j], pair.thetas[1, j]
        count[0] += 1
        return
    last = count[0] - 1  # The last row fills the gap.
    for subject in pair.members:
        labels[subject] = first
    sizes[first] = len(pair.members)
    for j in range(thetas.shape[1]):
        thetas[first, j] = pair.thetas[2, j]
        thetas[second, j] = thetas[last, j]
    sizes[second], sticks[second] = sizes[last], sticks[last]
    for subject in range(len(labels)):
        if labels[subject] == last:
            labels[subject] = second
    for k in range(last):
        sticks[k] -= sticks[k] > pair.stick
    count[0] = last
