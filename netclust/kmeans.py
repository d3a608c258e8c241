"""k-means for small samples. scikit-learn's would add its import time to every run."""

import numpy as np

_TRIED_CENTRES = 6


def kmeans(points: np.ndarray, count: int, rng: np.random.Generator, steps: int = 100) -> np.ndarray:
    """Labels from 0 for at most `count` groups of `points` (points, coordinates), none of them empty.

    Lloyd's algorithm makes at most `steps` steps from greedy k-means++ centres.
    """
    norms = np.einsum("ij,ij->i", points, points)

    def distances_to(centres: np.ndarray) -> np.ndarray:
        return np.maximum(norms[:, None] - 2 * points @ centres.T + (centres**2).sum(1), 0)

    chosen = [int(rng.integers(len(points)))]
    nearest = distances_to(points[chosen])[:, 0]
    for _ in range(count - 1):
        cumulative = np.cumsum(nearest, dtype=float)
        tried = np.searchsorted(cumulative, rng.random(_TRIED_CENTRES) * cumulative[-1])
        after = np.minimum(nearest[:, None], distances_to(points[tried]))
        best = after.sum(0).argmin()
        chosen.append(tried[best])
        nearest = after[:, best]
    centres, labels = points[chosen], np.full(len(points), -1)
    for _ in range(steps):
        before, labels = labels, np.unique(distances_to(centres).argmin(1), return_inverse=True)[1]
        if np.array_equal(before, labels):
            break
        members = np.eye(labels.max() + 1, dtype=points.dtype)[labels]
        centres = members.T @ points / members.sum(0)[:, None]
    return labels
