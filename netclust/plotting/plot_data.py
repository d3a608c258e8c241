"""A result, with what several figures derive from it worked out once."""

from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..ingest.connectomes import Connectomes
from ..results.result import NetworkResult, TableResult
from .anatomy import in_human_brain

OPTIMAL_ORDER_LIMIT = 500  # Regions; the cost is cubic.


class Block(NamedTuple):
    """A known network, and the places that its regions take in `PlotData.order`."""

    name: str
    start: int
    stop: int


class PlotData:
    """The clusters of a fit to networks or to a table, under the same names.

    Attributes
    ----------
    subjects : tuple of str
    labels : (subjects,) array
        Clusters, from 0.
    certainty : (subjects,) array
        Each subject's probability of belonging to its cluster.
    sizes : (clusters,) array
    """

    def __init__(self, result: NetworkResult | TableResult) -> None:
        self.result = result
        self.subjects, self.labels = result.subject_ids, result.labels
        self.is_network = isinstance(result, NetworkResult)
        self.simulated = self.is_network and self.cohort.simulated
        self.n_subjects = len(self.labels)
        self.certainty = result.probabilities[np.arange(self.n_subjects), self.labels]
        self.sizes = np.bincount(self.labels)
        self.n_clusters = len(self.sizes)

    @property
    def fit(self) -> NetworkResult:
        assert isinstance(self.result, NetworkResult)
        return self.result

    @property
    def table_fit(self) -> TableResult:
        assert isinstance(self.result, TableResult)
        return self.result

    @property
    def cohort(self) -> Connectomes:
        return self.fit.cohort

    def assignments(self) -> pd.DataFrame:
        return pd.DataFrame({"subject": self.subjects, "cluster": self.labels + 1})

    @cached_property
    def regions(self) -> np.ndarray:
        return np.array(self.cohort.regions, dtype=object)

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = np.triu_indices(self.cohort.n_regions, 1)
        return rows, columns

    @cached_property
    def coords(self) -> np.ndarray | None:
        """The regions' positions, if every one is known."""
        coords = self.cohort.coords
        return coords if coords is not None and np.isfinite(coords).all() else None

    @cached_property
    def has_brain(self) -> bool:
        return self.coords is not None and in_human_brain(self.coords)

    def in_the_rest(self, matrices: np.ndarray) -> np.ndarray:
        """For each cluster, the mean of (clusters, R, R) `matrices` over all subjects outside it."""
        weighted = matrices * self.sizes[:, None, None]
        others = np.maximum(self.n_subjects - self.sizes, 1)
        return (weighted.sum(axis=0) - weighted) / others[:, None, None]

    @cached_property
    def differences(self) -> np.ndarray:
        """Each edge's frequency in each cluster minus its frequency among all other subjects."""
        frequencies = self.fit.edge_frequencies
        if self.n_clusters == 1:
            return np.zeros_like(frequencies)
        return np.round(frequencies - self.in_the_rest(frequencies), 12)  # Equal fractions must tie.

    def degrees(self, matrices: np.ndarray) -> np.ndarray:
        return matrices.sum(axis=2) - np.diagonal(matrices, axis1=1, axis2=2)

    @cached_property
    def order(self) -> np.ndarray:
        """The regions by known network, and otherwise so that those with like connections are neighbours."""
        if self.cohort.networks is not None:
            return np.argsort(pd.factorize(np.array(self.cohort.networks, dtype=object))[0], kind="stable")
        from scipy.cluster.hierarchy import leaves_list, linkage
        from scipy.spatial.distance import pdist

        profiles = np.tensordot(self.sizes / self.n_subjects, self.fit.edge_frequencies, 1)
        np.fill_diagonal(profiles, 1)
        tree = linkage(
            pdist(profiles, "cosine"), "average", optimal_ordering=len(profiles) <= OPTIMAL_ORDER_LIMIT
        )
        return leaves_list(tree)

    @cached_property
    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        if self.cohort.networks is not None:
            for name, members in groupby(self.cohort.networks[region] for region in self.order):
                start = blocks[-1].stop if blocks else 0
                blocks.append(Block(name, start, start + len(list(members))))
        return blocks

    def describe_order(self) -> str:
        if self.blocks:
            return "Regions are ordered by their known networks."
        return "Regions are ordered by the data, so that those with similar connections are neighbours."
