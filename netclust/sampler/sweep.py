"""The compiled loop over sweeps."""

from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from .allocation import allocate, swap
from .jumps import jump
from .slices import allocate_by_slices
from .split_merge import split_merge
from .state import BIRTH, MOVES, SPLIT_MERGE, SWAP, Mixture, Target


class Schedule(NamedTuple):
    """What a sweep does."""

    rates: np.ndarray  # Mean attempts of each of `MOVES`; for swaps, per component.
    update: bool = True
    allocate: bool = True
    slices: bool = False
    adapting: bool = False


class Record(NamedTuple):
    """Where sweeps leave their draws."""

    keep: np.ndarray  # One entry a sweep: SKIP, SCALARS or ALL.
    scalars: np.ndarray  # A row a draw: components, log-likelihood, shared parameters, the prior's.
    labels: np.ndarray  # A row for each draw kept in full.
    thetas: np.ndarray  # A row for each component of those draws.
    moves: np.ndarray  # (moves, 2): attempts and acceptances.


SKIP, SCALARS, ALL = range(3)


@kernel
def sweeps(
    target: Target, mixture: Mixture, schedule: Schedule, record: Record, rng: np.random.Generator
) -> int:
    """Make one sweep for each entry of `record.keep`. Returns the number of rows put in `record.thetas`.

    Call it through `signatures.run_sweeps`, or it is compiled again for each prior and family.
    """
    draws = states = rows = 0
    for keep in record.keep:
        for move in range(len(MOVES)):
            # Only swaps, which keep the count, may have a rate that depends on it.
            rate = schedule.rates[move] * (mixture.count[0] if move == SWAP else 1)
            for _ in range(int(rate + rng.random())):
                if move == SWAP:
                    accepted = swap(target, mixture, rng)
                elif move == SPLIT_MERGE:
                    accepted = split_merge(target, mixture, rng)
                else:
                    accepted = jump(target, mixture, move == BIRTH, rng)
                record.moves[move, 0] += 1
                record.moves[move, 1] += accepted
        if schedule.update:
            occupied = mixture.thetas[: mixture.count[0]]
            target.family.update(target.data, mixture.labels, occupied, schedule.adapting, rng)
        log_likelihood = np.nan
        if schedule.slices:
            log_likelihood = allocate_by_slices(target, mixture, rng)
        elif schedule.allocate:
            log_likelihood = allocate(target, mixture, rng)

        if keep != SKIP:
            _keep_scalars(
                mixture.count[0], log_likelihood, target.data.shared, target.parameters, record.scalars[draws]
            )
            draws += 1
        if keep == ALL:
            _keep_state(mixture, record.labels[states], record.thetas[rows:])
            states, rows = states + 1, rows + mixture.count[0]
    return rows


@kernel(inner=True)
def _keep_scalars(
    count: int, log_likelihood: float, shared: np.ndarray, prior: np.ndarray, out: np.ndarray
) -> None:
    out[0], out[1] = count, log_likelihood
    for j in range(len(out) - 2):
        out[2 + j] = shared[j] if j < len(shared) else prior[j - len(shared)]


@kernel(inner=True)
def _keep_state(mixture: Mixture, labels: np.ndarray, thetas: np.ndarray) -> None:
    for i in range(len(labels)):
        labels[i] = mixture.labels[i]
    for k in range(mixture.count[0]):
        for j in range(thetas.shape[1]):
            thetas[k, j] = mixture.thetas[k, j]
