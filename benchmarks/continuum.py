"""A simulated cohort without subgroups, of any size."""

from collections.abc import Iterator

import numpy as np

_SIGNALS, _TRAITS = 5, 12


def continuum(subjects: int, regions: int) -> Iterator[np.ndarray]:
    """Correlation matrices of series whose loadings vary smoothly from subject to subject."""
    rng, frames = np.random.default_rng(0), max(150, regions)
    common, directions = (
        rng.standard_normal((regions, _SIGNALS)),
        rng.standard_normal((regions, _SIGNALS, _TRAITS)),
    )
    for _ in range(subjects):
        loadings = (common + 0.2 * directions @ rng.standard_normal(_TRAITS)).astype(np.float32)
        signals, noise = np.split(rng.standard_normal((_SIGNALS + regions, frames), np.float32), [_SIGNALS])
        yield np.corrcoef(loadings @ signals + 2 * noise, dtype=np.float32)
