"""The `divide` kernel of any family that has no map between one component and two."""

from typing import Any

import numpy as np

from ..compiled import kernel


@kernel
def no_division(
    data: Any,
    share: float,
    split: bool,
    rng: np.random.Generator,
    whole: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
) -> float:
    return np.nan
