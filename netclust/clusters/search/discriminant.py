"""Held-out ridge discriminants between every two groups, and the gaps that they show.

The discriminant of groups a and b is the ridge regression of membership in a on the edges, in which every
other group has an intercept of its own. Those groups thus help to learn how subjects vary, and their
positions do not matter. With Y the group indicators, B = (K + ridge I)⁻¹, C = (YᵀBY)⁻¹ and V = BYC, a
member i of a has the leave-one-out residual

    v / (c m_i + v²),  v = V_ia − V_ib,  c = C_aa + C_bb − 2 C_ab,  m_i = B_ii − (V YᵀB)_ii,

so all pairs together cost one product with B.
"""

from functools import cached_property

import numpy as np

from ..features.edges import weighted_sums
from ..features.space import FeatureSpace


def indicators(labels: np.ndarray, groups: int | None = None) -> np.ndarray:
    """(subjects, groups) of 0 and 1."""
    return np.eye(groups or labels.max() + 1)[labels]


class Discriminant:
    """The discriminants among the groups of `labels`, which count from 0 and leave none out.

    Attributes
    ----------
    sizes : (groups,) array
    held_out : (subjects, groups) array
        A subject's score for its own group against each other one, near 1 for its own and 0 for the other.
    distances, middles, variances : (groups, groups) arrays
        On the scale of [a, b]: how far apart the two mean scores are, the point halfway, and the variance.
    """

    def __init__(self, space: FeatureSpace, labels: np.ndarray, product: np.ndarray | None = None) -> None:
        self.space, self.labels = space, labels
        members = indicators(labels)
        self.sizes = members.sum(0)
        self.product = space.inverse @ members if product is None else product
        self.covariance = np.linalg.inv(members.T @ self.product)
        self.dual = self.product @ self.covariance
        own = np.diag(self.covariance)
        self.contrasts = own + own[:, None] - 2 * self.covariance + np.eye(len(own))
        unexplained = np.diag(space.inverse) - np.einsum("ik,ik->i", self.dual, self.product)
        v = self.dual[np.arange(len(labels)), labels][:, None] - self.dual
        self.held_out = 1 - v / (self.contrasts[labels] * np.maximum(unexplained, 1e-30)[:, None] + v * v)

        means = members.T @ self.held_out / self.sizes[:, None]
        squares = members.T @ (self.held_out - means[labels]) ** 2
        self.freedom = np.maximum(self.sizes - 1, 1)[:, None]
        by_subject = (squares + squares.T) / (self.freedom + self.freedom.T)
        by_group = (squares / self.freedom + squares.T / self.freedom.T) / 2
        # The larger of the two, so that a wide tail is not measured with the spread of the bulk.
        self.variances = np.maximum(np.maximum(by_subject, by_group), 1e-12)
        self.distances, self.middles = means + means.T - 1, (means - means.T + 1) / 2

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def gaps(self) -> np.ndarray:
        """d′ of the held-out scores, less about one standard error for small groups; infinite diagonal."""
        error = np.sqrt((1 / self.freedom + 1 / self.freedom.T) / 8)
        gaps = np.maximum(self.distances, 0) / np.sqrt(self.variances) / (1 + error)
        np.fill_diagonal(gaps, np.inf)
        return gaps

    @cached_property
    def slopes(self) -> np.ndarray:
        return np.maximum(self.distances, 0) / self.variances

    @cached_property
    def on_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Two (pairs, groups) arrays: the weights that give `dual`'s scores, and the edge frequencies."""
        assert self.space.graphs is not None
        sums = weighted_sums(self.space.graphs, np.hstack([self.dual, indicators(self.labels)]))
        return sums[:, : len(self)], sums[:, len(self) :] / self.sizes

    def log_odds(self) -> np.ndarray:
        """(subjects, groups): the held-out log odds of each group against the subject's own."""
        labels, log_sizes = self.labels, np.log(self.sizes)
        odds = self.slopes[labels] * (self.middles[labels] - self.held_out)
        odds += log_sizes - log_sizes[labels, None]
        odds[np.arange(len(labels)), labels] = 0
        return odds

    def pair_scores(self, a: int, b: int) -> tuple[np.ndarray, np.ndarray]:
        """The held-out scores of a's and of b's members, in standard deviations from halfway towards b."""
        spread = np.sqrt(self.variances[a, b])
        first = self.middles[a, b] - self.held_out[self.labels == a, b]
        second = self.held_out[self.labels == b, a] - self.middles[b, a]
        return first / spread, second / spread

    def relabelled(self, labels: np.ndarray) -> "Discriminant":
        """The same for labels that differ in a few subjects. Emptied groups are closed up."""
        moved = np.flatnonzero(labels != self.labels)
        groups = max(len(self), labels.max() + 1)
        change = indicators(labels[moved], groups) - indicators(self.labels[moved], groups)
        product = self.space.inverse[moved].T @ change
        product[:, : len(self)] += self.product
        kept = np.bincount(labels, minlength=groups) > 0
        return Discriminant(self.space, (np.cumsum(kept) - 1)[labels], product[:, kept])

    def joined(self, a: int, b: int) -> "Discriminant":
        a, b = sorted((a, b))
        product = np.delete(self.product, b, axis=1)
        product[:, a] += self.product[:, b]
        labels = np.where(self.labels == b, a, self.labels)
        return Discriminant(self.space, labels - (labels > b), product)
