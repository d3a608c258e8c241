"""Proposals for dividing a group, from its leading principal scores."""

import numpy as np
from scipy.special import expit

from ...kmeans import kmeans
from ..limits import SMALLEST_CLUSTER

_MIXTURE_STEPS = 25
_LLOYD_STEPS = 6


def patches(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Rough k-means labels. They cover a continuum much as the mixture does."""
    return kmeans(points, count, rng, _LLOYD_STEPS)


def halvings(points: np.ndarray, most: int, rng: np.random.Generator) -> list[np.ndarray]:
    """The `most` likeliest distinct splits by two Gaussians with a shared covariance, as boolean arrays.

    Such a mixture ignores how much a direction varies, so it finds a weak subgroup that cuts across the
    main axes. All starts run at once: on whitened points, with shares π and 1 − π and means δ apart, the
    shared covariance is I − π(1 − π) δδᵀ, and no matrix needs inverting.
    """
    count = len(points)
    white = points / points.std(0)
    # Starts: each leading axis halved, for large groups; the subjects around one, for rare groups.
    seen_from = white @ white[rng.choice(count, min(count, 32), replace=False)].T
    near = seen_from >= np.quantile(seen_from, 1 - max(0.1, SMALLEST_CLUSTER / count), axis=0)
    weights = np.hstack([white[:, :12] > 0, near]).astype(np.float32)
    for _ in range(_MIXTURE_STEPS):
        share = np.clip(weights.mean(0), 1 / count, 1 - 1 / count)
        delta = white.T @ weights / (count * share * (1 - share))
        length = (delta**2).sum(0)
        within = np.maximum(1 - share * (1 - share) * length, 1e-3)
        odds = (white @ delta - (0.5 - share) * length) / within + np.log(share / (1 - share))
        weights = expit(np.clip(odds, -30, 30))
    # The likelihood of the split itself, which prefers a clean one to a mere skew.
    fit = share * np.log(share) + (1 - share) * np.log1p(-share) - np.log(within) / 2
    found: list[np.ndarray] = []
    for side in (weights > 0.5).T[np.argsort(-fit, kind="stable")]:
        side = side if 2 * side.sum() <= count else ~side
        is_new = all((side & other).sum() < 0.7 * (side | other).sum() for other in found)
        if side.sum() >= SMALLEST_CLUSTER and is_new:
            found.append(side)
            if len(found) == most:
                break
    return found
