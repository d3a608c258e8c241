"""A mixture of a user's own family."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..families.custom import CustomFamily
from ..families.custom_kernels import CustomFunctions, compile_family
from ..families.table import TableData
from ..posterior.draws import State
from .table import TableMixture


@dataclass(kw_only=True, repr=False, eq=False)
class CustomMixture(TableMixture):
    """A mixture of components that three plain functions describe, with the number of them inferred.

    numba compiles the functions, so they may use `math` and NumPy. `theta` is one component's continuous
    parameters and `y` one row, both as vectors of floats, and `rng` is a `numpy.random.Generator`. The other
    settings, the data and the attributes are those of `GaussianMixture`.

    Parameters
    ----------
    log_density : (y, theta) -> float
    log_prior : (theta) -> float
        With all its constants, and −inf outside its support.
    draw_prior : (rng) -> theta
    update : (rows, theta, rng) -> theta, optional
        A draw from one component's posterior given its (members, columns) `rows`, or any step from `theta`
        that leaves that posterior invariant. By default each parameter is slice sampled, which is slower.
    prior, alpha, epsilon, p_tilde, p_tilde_prior, discount, max_components, sampler, start
    chains, burn_in, draws, thin, random_state, n_jobs, client
        As for `NetworkMixture`.

    Attributes
    ----------
    parameters_ : (clusters, parameters) array
        The posterior mean of `theta`, in place of `means_` and `covariances_`.

    Examples
    --------
    Counts, with an exponential prior on each component's rate. Fitting compiles the functions.

    >>> import math
    >>> import numpy as np
    >>> import netclust
    >>> model = netclust.CustomMixture(
    ...     log_density=lambda y, theta: y[0] * math.log(theta[0]) - theta[0] - math.lgamma(y[0] + 1),
    ...     log_prior=lambda theta: -math.log(10) - theta[0] / 10 if theta[0] > 0 else -np.inf,
    ...     draw_prior=lambda rng: np.array([rng.exponential(10.0)]),
    ... )
    >>> round(model.log_density([2.0], [3.0]), 2)
    -1.5
    """

    log_density: Callable[..., float]
    log_prior: Callable[..., float]
    draw_prior: Callable[..., np.ndarray]
    update: Callable[..., np.ndarray] | None = None

    @property
    def _functions(self) -> CustomFunctions:
        return CustomFunctions(self.log_density, self.log_prior, self.draw_prior, self.update)

    def _bind(self, values: np.ndarray, columns: tuple[str, ...]) -> CustomFamily:
        return CustomFamily(values, self._functions)

    def _family_settings(self) -> dict[str, Any]:
        return {"family": "custom"}

    def _log_densities(self, values: np.ndarray, state: State) -> np.ndarray:
        data = TableData(np.array(values, order="C"), np.empty((0, 0)), np.empty(0), np.empty(0))
        table, kernels = np.empty((len(state.thetas), len(values))), compile_family(self._functions).kernels
        kernels.log_likelihoods(data, state.thetas, np.arange(len(values)), table)
        return table

    def _summarise(self, thetas: np.ndarray) -> dict[str, np.ndarray]:
        return {"parameters": thetas.mean(axis=0)}
