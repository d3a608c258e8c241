"""Scans that are far more alike, or less, than the rest: relatives, repeats and lone odd scans.

Both show in the precision matrix between subjects, which says how well all others predict each one.
"""

import numpy as np
from scipy.special import ndtri

from ..limits import SMALLEST_CLUSTER
from .space import FeatureSpace

_MAD_TO_SD = 1.4826
_LEAST_LINK = 4.5  # robust standard deviations of the partial correlations
_CHANCE_LINKS = 0.05  # expected in a cohort of strangers
_ISOLATION = 2.0
_FEW_SETS = 0.03  # a subject
_CLEAR = 1.5


def precision_of(space: FeatureSpace) -> np.ndarray:
    """The inverse covariance between subjects, free of their mean.

    Removing a site's mean lets its members predict one another, so that part is undone.
    """
    sums = space.inverse.sum(0)
    precision = space.inverse - np.outer(sums, sums / sums.sum())
    if (basis := space.structure.covariates) is not None:
        weighted = (np.diag(precision) / np.maximum(1 - (basis**2).sum(1), 1e-3))[:, None] * basis
        precision += weighted @ np.linalg.pinv(basis.T @ weighted, hermitian=True) @ weighted.T
    return precision


def lone_scans(precision: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """The few whom all others together predict far worse than they predict anyone else.

    Less is asked of those whom the mixture has already put `apart`. When there are more than 1% of
    them they may be a subgroup, and none is set aside.
    """
    novelty = -np.log(np.diag(precision))
    excess = novelty - np.median(novelty)
    deviations = np.where(apart, 3, 5) * _MAD_TO_SD * np.median(np.abs(excess))
    lone = np.flatnonzero(excess > np.maximum(deviations, np.log(1.5)))
    return lone if len(lone) <= max(SMALLEST_CLUSTER - 1, len(novelty) / 100) else lone[:0]


def alike_sets(precision: np.ndarray, largest: int) -> list[np.ndarray]:
    """Sets of at most `largest` subjects who predict one another far better than strangers do.

    Links are joined from the strongest down. A set must also be twice as close within as any outsider is
    to it, which a part of a larger group is not.
    """
    scale = np.sqrt(np.diag(precision))
    partial = -precision / scale / scale[:, None]
    first, second = np.triu_indices(len(partial), 1)
    links = partial[first, second]
    usual = np.median(links)
    spread = _MAD_TO_SD * np.median(np.abs(links - usual))
    least = spread * max(_LEAST_LINK, -ndtri(_CHANCE_LINKS / len(links)))
    strong = np.flatnonzero(links > usual + least)
    np.fill_diagonal(partial, 0)

    joined, accepted = np.arange(len(partial)), np.arange(len(partial))
    for link in strong[np.argsort(-links[strong], kind="stable")]:
        a, b = joined[first[link]], joined[second[link]]
        if a == b:
            continue
        joined[joined == b] = a
        inside = joined == a
        size = inside.sum()
        if size <= largest and size < len(partial):
            closeness = partial[inside].sum(0)
            if closeness[inside].min() / (size - 1) > _ISOLATION * closeness[~inside].max() / size:
                accepted[inside] = a
    sets = [np.flatnonzero(accepted == name) for name in np.flatnonzero(np.bincount(accepted) > 1)]
    if len(sets) > _FEW_SETS * len(partial):
        return sets
    # Real links have heavier tails than Gaussian ones, and a few faint pairs make no cluster.
    return [each for each in sets if len(each) > 2 or partial[each[0], each[1]] > usual + _CLEAR * least]
