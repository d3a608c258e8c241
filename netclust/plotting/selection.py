"""Which edges of a network are drawn, when there is room for only some."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

SMALLEST_MODULE = 3  # Edges.


class Selection(NamedTuple):
    """The edges of one network that are drawn, largest first."""

    ends: np.ndarray  # (edges, 2) regions
    values: np.ndarray
    passing: int  # How many reach the threshold, drawn or not.


def select_edges(
    matrix: np.ndarray, ties: np.ndarray, threshold: float, cap: int, networks: Sequence[str] | None = None
) -> Selection:
    """At most `cap` edges of the (R, R) `matrix` whose size reaches `threshold`; `ties` orders equal ones.

    The largest alone can all lie in one module, and hide another that is almost as strong. So half of the
    places are shared among the strong modules, each of which fills its own with its largest edges. The
    other places go to the largest of all.
    """
    rows, columns = np.triu_indices(len(matrix), 1)
    values = matrix[rows, columns]
    passing = np.flatnonzero((np.abs(values) >= threshold) & (values != 0))
    ranked = passing[np.lexsort((-np.abs(ties[rows, columns][passing]), -np.abs(values[passing])))]
    if len(ranked) > cap:
        groups = _region_groups(matrix, networks)
        low, high = np.sort([groups[rows], groups[columns]], axis=0)
        blocks = low * len(matrix) + high
        sizes = np.bincount(blocks)
        means = np.bincount(blocks, np.nan_to_num(values)) / np.maximum(sizes, 1)
        is_module = (sizes >= SMALLEST_MODULE) & (np.abs(means) >= np.abs(values[ranked[0]]) / 2)
        places = np.flatnonzero(is_module[blocks[ranked]])
        modules = blocks[ranked[places]]
        # A module's share grows with its number of regions, which is about the root of that of its edges.
        turns = pd.Series(modules).groupby(modules).cumcount().to_numpy() / np.sqrt(sizes[modules])
        shared = places[np.argsort(turns, kind="stable")[: cap // 2]]
        largest = np.setdiff1d(np.arange(cap), shared)[: cap - len(shared)]
        ranked = ranked[np.union1d(shared, largest)]
    return Selection(np.column_stack([rows[ranked], columns[ranked]]), values[ranked], len(passing))


def _region_groups(matrix: np.ndarray, networks: Sequence[str] | None) -> np.ndarray:
    """A number below R that regions share if they have like rows, and lie in one known network."""
    profiles = np.nan_to_num(matrix).astype(float)
    np.fill_diagonal(profiles, 0)
    # Or two regions would look unlike for the very edge that joins them.
    np.fill_diagonal(profiles, profiles[np.arange(len(profiles)), np.abs(profiles).argmax(axis=1)])
    profiles /= np.maximum(np.linalg.norm(profiles, axis=1, keepdims=True), np.finfo(float).tiny)
    distances = squareform(np.maximum(1 - profiles @ profiles.T, 0), checks=False)
    groups = fcluster(linkage(distances, "average"), 0.5, "distance")
    if networks is not None:
        groups = groups * len(groups) + pd.factorize(np.array(networks, dtype=object))[0]
    return pd.factorize(groups)[0]
