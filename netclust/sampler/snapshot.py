"""What a chain leaves behind: its state and its draws."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

SEARCH_ROUNDS = 24
_SETTLED_ROUNDS = 3  # The search ends after this many rounds in a row that added no component.


@dataclass(frozen=True)
class Snapshot:
    """All that a chain needs to carry on."""

    labels: np.ndarray
    thetas: np.ndarray
    sticks: np.ndarray
    shared: np.ndarray
    tuning: np.ndarray
    parameters: np.ndarray
    moves: np.ndarray
    generator: dict[str, Any]
    sweeps: int = 0
    search_rounds: int = 0
    settled_rounds: int = 0

    @property
    def searching(self) -> bool:
        return self.search_rounds < SEARCH_ROUNDS and self.settled_rounds < _SETTLED_ROUNDS


class Draws(NamedTuple):
    """A stretch of one chain, in the layout of `Record`."""

    scalars: np.ndarray
    labels: np.ndarray
    thetas: np.ndarray

    @staticmethod
    def join(stretches: "list[Draws]") -> "Draws":
        return Draws(*map(np.concatenate, zip(*stretches, strict=True)))
