"""All that the sampler knows of a prior and of a family.

Each hands the sampler a few compiled functions, which it calls through pointers. The sampler is therefore
compiled once for each type of family data, and not again for each prior or family.

Throughout, `members` is an int64 array of subject indices, `theta` is one component's parameters as a
float64 vector, `thetas` holds one such vector a row, and `rng` is a `numpy.random.Generator`. All arrays
are C-contiguous.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import Notice


class PriorKernels(NamedTuple):
    """The compiled side of a prior. `parameters` is a float64 vector that belongs to one chain.

    Attributes
    ----------
    log_ordered : (parameters, sizes) -> float
        Log probability of one partition with blocks of these `sizes` (int64, all positive) together with
        this order of the blocks. Summed over the orders it is the partition's probability.
    draw_weights : (parameters, sizes, rng, out) -> None
        Fill `out` with the blocks' log weights, up to a constant, drawn given the ordered partition. May
        also draw hyperparameters, in place.
    draw_sticks : (parameters, counts, rng, out) -> None
        Fill `out` with the log weights of the first `len(counts)` sticks, drawn given the number of
        subjects on each (int64, zeros allowed, no subject beyond). May also draw hyperparameters.
    """

    log_ordered: Callable[..., float]
    draw_weights: Callable[..., None]
    draw_sticks: Callable[..., None]


class FamilyKernels(NamedTuple):
    """The compiled side of a family. `data` is the named tuple of `Family.chain_data`.

    Attributes
    ----------
    draw_prior : (data, rng, theta) -> None
        Draw `theta` from the base measure g, given the shared parameters.
    log_likelihoods : (data, thetas, members, out) -> None
        Set `out[k, i]` to log f(y of members[i] | thetas[k]).
    update : (data, labels, thetas, adapting, rng) -> None
        Any move that leaves the law of `thetas` and `data.shared` invariant, given each subject's row of
        `thetas` in `labels` (int64). No row is empty. `data.tuning` may change only when `adapting`.
    estimate : (data, members, rng, theta) -> None
        A quick fit of `theta` to `members`. It must not read `theta` or any other component.
    propose : (data, members, draw, rng, theta) -> float
        log g(theta) − log q(theta | members), for a law q close to the posterior of one component, which
        may depend on `members`, the shared parameters and `rng` alone. With `draw`, first draw `theta`
        from q; return −inf if it falls outside the support of g.
    divide : (data, share, split, rng, whole, first, second) -> float
        A reversible map between `whole` with auxiliary draws and the pair `first`, `second`, whose weights
        are `share` and 1 − `share`. With `split` it fills the pair, and otherwise `whole`. Either way it
        returns the split's log [g(first) g(second) |Jacobian| / (g(whole) q(auxiliaries))], or NaN to
        reject. A family without such a map gives `no_division`.
    """

    draw_prior: Callable[..., None]
    log_likelihoods: Callable[..., None]
    update: Callable[..., None]
    estimate: Callable[..., None]
    propose: Callable[..., float]
    divide: Callable[..., float]


class MoveRates(NamedTuple):
    """Mean attempts a sweep of each move that changes the number of components."""

    split_merge: float  # Fitted to the data through `estimate` and `propose`.
    divide: float  # Through the family's `divide`.
    birth: float  # A component from the base measure takes some members of another, or gives them back.


class Prior(ABC):
    """A law of the mixture weights, with all its settings known."""

    kernels: PriorKernels

    @abstractmethod
    def parameters(self) -> np.ndarray:
        """A new vector for one chain's kernels."""

    def traced(self) -> dict[str, int]:
        """The names and positions of the sampled entries of `parameters`."""
        return {}


class Family(ABC):
    """A law of one component, bound to the observations."""

    kernels: FamilyKernels
    rates: MoveRates
    n_subjects: int
    n_parameters: int  # The length of `theta`.
    shared_names: tuple[str, ...]  # One for each entry of `data.shared`.
    stored_as: type = np.float64  # The precision at which draws of `theta` are kept.
    notices: tuple[Notice, ...] = ()
    working_bytes = 0  # The memory that one chain needs, where that can be much.

    @abstractmethod
    def chain_data(self) -> Any:
        """A new named tuple of arrays and numbers for one chain's kernels.

        Its float64 vectors `shared` (parameters common to all components) and `tuning` are saved in
        checkpoints. Whatever else the kernels change must be a cache that does not affect the draws.
        """

    @abstractmethod
    def principal_scores(self, members: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Centred scores of `members` along a direction in which they vary much; the warm-up splits on it."""

    @abstractmethod
    def coordinates(self, members: np.ndarray) -> np.ndarray:
        """`members` as points for k-means: (members, coordinates)."""
