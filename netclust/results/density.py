"""The fitted density of a table."""

from collections.abc import Sequence

import numpy as np

from ..families.settings import TABLE_FAMILIES
from .result import TableResult


def marginal_density(
    result: TableResult, columns: Sequence[int], points: np.ndarray, most: int = 100
) -> np.ndarray:
    """The mixture density of `columns` at `points` (m, columns), in at most `most` draws: (draws, m)."""
    log_densities = TABLE_FAMILIES[result.settings["family"]].load().log_densities
    states = result.posterior.states(most)
    return np.array(
        [state.weights @ np.exp(log_densities(state.thetas, points, columns)) for state in states]
    )
