"""Each cluster's mean network, and what it is compared with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Quantity:
    """What is averaged for each pair of regions."""

    name: str
    column: str  # In tables.
    has_units: bool = False  # Whether its size depends on the input or on the number of regions.


FREQUENCY = Quantity("edge frequency", "frequency")
CORRELATION = Quantity("mean correlation", "weight")
PARTIAL_CORRELATION = Quantity("mean partial correlation", "weight", has_units=True)
WEIGHT = Quantity("mean weight", "weight", has_units=True)


@dataclass(frozen=True, eq=False)
class Contrast:
    """The (clusters, R, R) `means` of a quantity beside its `baselines` among other subjects."""

    quantity: Quantity
    means: np.ndarray
    baselines: np.ndarray
    against: str  # "rest" or "reference"
    others: str  # Who gives the baselines, in words.

    @cached_property
    def differences(self) -> np.ndarray:
        differences = self.means - self.baselines
        return np.round(differences, 12) if self.quantity is FREQUENCY else differences  # Fractions must tie.

    @property
    def label(self) -> str:
        return f"{self.quantity.name.capitalize()} in the cluster minus that in the {self.against}"

    def columns(self) -> dict[str, np.ndarray]:
        name = self.quantity.column
        return {name: self.means, f"{name}_in_{self.against}": self.baselines, "difference": self.differences}
