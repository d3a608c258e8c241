"""What the families of tables share, above all one type of chain data, so that the sampler compiles once."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from ..errors import InputError, Notice
from ..sampler.interface import Family
from ..wording import some

_USABLE_RANGE = (1e-60, 1e60)  # Variances and their products must stay within double precision.
_HEAVY_TIE = 5  # This many equal values can hold a component of zero width against the prior.
_HEAVY_SHARE = 0.1
_FEW_VALUES = 4


class _Ties(NamedTuple):
    name: str
    distinct: int
    noise: float


class TableData(NamedTuple):
    """One chain's view of a table."""

    values: np.ndarray  # (subjects, columns)
    constants: np.ndarray  # The base measure's settings: a matrix whose rows each family defines.
    shared: np.ndarray
    tuning: np.ndarray


class TableFamily(Family):
    """A law of one component, bound to the rows of `values`."""

    shared_names: tuple[str, ...] = ()
    values: np.ndarray
    constants: np.ndarray

    def __init__(self, values: np.ndarray) -> None:
        self.values = np.array(values, float, order="C")
        self.n_subjects = len(values)
        self.shared = np.empty(0)

    def chain_data(self) -> TableData:
        # Arrays that were mapped from another process are read-only, which numba sees as another type.
        values, constants = (
            np.require(array, float, ["C", "W", "E"]) for array in (self.values, self.constants)
        )
        return TableData(values, constants, np.array(self.shared), np.empty(0))

    def principal_scores(self, members: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The column or principal axis that a cut in two describes best, measured from that cut."""
        centred = self.coordinates(members)
        scores = np.hstack([centred, centred @ np.linalg.eigh(centred.T @ centred)[1]])
        ordered, below = np.sort(scores, axis=0), np.arange(1, len(members))[:, None]
        between = ordered.cumsum(axis=0)[:-1] ** 2 / (below * (len(members) - below))
        cut, axis = np.unravel_index(np.argmax(between / (scores.var(axis=0) + 1e-12)), between.shape)
        return scores[:, axis] - ordered[cut : cut + 2, axis].mean()

    def coordinates(self, members: np.ndarray) -> np.ndarray:
        """The rows about their own mean, in units of each column's spread in the whole table."""
        rows, spread = self.values[members], self.values.std(axis=0)
        return (rows - rows.mean(axis=0)) / np.where(spread > 0, spread, 1)


class ContinuousFamily(TableFamily):
    """A family with a density and a scale, whose likelihood has no bound where values are tied."""

    def __init__(self, values: np.ndarray, columns: Sequence[str] | None = None) -> None:
        super().__init__(values)
        self.columns = tuple(columns or default_names(self.values.shape[1]))
        rng = np.random.default_rng(0)  # The same table always gets the same noise.
        ties = []
        for name, column in zip(self.columns, self.values.T, strict=True):
            _require_spread(name, column)
            if found := _break_ties(name, column, rng):
                ties.append(found)
        if ties:
            self.notices += (_tie_notice(ties),)

    @classmethod
    @abstractmethod
    def log_densities(
        cls, thetas: np.ndarray, points: np.ndarray, columns: Sequence[int] | None = None
    ) -> np.ndarray:
        """Each component's log density at `points` (m, columns), marginal in `columns` if given: (k, m)."""

    @classmethod
    @abstractmethod
    def draw_rows(cls, thetas: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One row from each component: (k, columns)."""

    @classmethod
    @abstractmethod
    def summarise(cls, thetas: np.ndarray) -> dict[str, np.ndarray]:
        """The clusters' parameters by name, from their draws (draws, clusters, parameters)."""


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"x{j}" for j in range(count))


def _require_spread(name: str, column: np.ndarray) -> None:
    extent = float(column.max()) - float(column.min())
    if extent <= 1e-13 * abs(column[0]):
        raise InputError(
            f"Column {name!r} is {column[0]:g} in every row, so it has no spread to model.\nLeave it out."
        )
    if not _USABLE_RANGE[0] < extent < _USABLE_RANGE[1]:
        raise InputError(
            f"Column {name!r} spans {extent:g}, which is too extreme to compute with.\nRescale it."
        )


def _break_ties(name: str, column: np.ndarray, rng: np.random.Generator) -> _Ties | None:
    """If `column` is heavily tied, spread its tied values in place.

    Normal noise of half a step is the least that smooths rounded values to within 1.5%, and it turns one
    lone repeated value into one component, which uniform noise would not.
    """
    distinct, which, counts = np.unique(column, return_inverse=True, return_counts=True)
    if counts.max() < _HEAVY_TIE and len(distinct) > (1 - _HEAVY_SHARE) * len(column):
        return None
    tied, gaps, few = counts[which] > 1, np.diff(distinct), len(distinct) <= _FEW_VALUES
    noise = gaps.min() / 20 if few else np.quantile(gaps, 0.5, method="lower") / 2
    column[tied] += noise * rng.standard_normal(np.count_nonzero(tied))
    return _Ties(name, len(distinct), float(noise))


def _tie_notice(ties: list[_Ties]) -> Notice:
    columns = some(
        f"{name!r} ({distinct} distinct values, noise {noise:.2g})" for name, distinct, noise in ties
    )
    message = (
        f"Many values are tied in {columns}. To keep components from collapsing onto them, they were fitted "
        "with added noise of that standard deviation."
    )
    if few := [repr(column.name) for column in ties if column.distinct <= _FEW_VALUES]:
        return Notice(message, f"Clusters will follow the few values of {some(few)}; leave out any codes.")
    return Notice(message, "Ignore structure finer than that, or use the values before rounding.")


@kernel(inner=True)
def group_members(labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Subjects sorted by label, and bounds: component k has `order[bounds[k] : bounds[k + 1]]`."""
    bounds, order = np.zeros(count + 2, np.int64), np.empty(len(labels), np.int64)
    for label in labels:
        bounds[label + 2] += 1
    for k in range(count):
        bounds[k + 2] += bounds[k + 1]
    for subject, label in enumerate(labels):
        order[bounds[label + 1]] = subject
        bounds[label + 1] += 1
    return order, bounds
