"""The subjects as points, with all that the search needs to know of their edges."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...ingest.connectomes import Connectomes

_LEADING = 150


@dataclass(frozen=True)
class FeatureSpace:
    """A cohort's principal scores, and the inverse that gives every held-out discriminant score.

    Attributes
    ----------
    coordinates : (subjects, rank) array
        Principal scores, leading first. Their distances are those of the edges.
    variances : (rank,) array or None
        The eigenvalues of the centred Gram matrix K. None for a subset, which keeps its cohort's axes.
    inverse : (subjects, subjects) array
        (K + ridge I)⁻¹, where the ridge is the mean eigenvalue of K.
    graphs : Connectomes or None
        The subjects' edges. None for a null cohort, which has only coordinates.
    """

    coordinates: np.ndarray
    variances: np.ndarray | None
    inverse: np.ndarray
    graphs: Connectomes | None

    @classmethod
    def of(cls, graphs: Connectomes, gram: np.ndarray) -> "FeatureSpace":
        """From the subjects' edges and their Gram matrix."""
        means = gram.mean(0)
        variances, axes = linalg.eigh(gram - means - means[:, None] + means.mean(), driver="evd")
        kept = np.flatnonzero(variances > 1e-9 * max(variances[-1], 1))[::-1]
        return cls._along(axes[:, kept], variances[kept], graphs)

    @classmethod
    def _along(cls, axes: np.ndarray, variances: np.ndarray, graphs: Connectomes | None) -> "FeatureSpace":
        ridge = variances.sum() / len(axes) or 1.0
        shrunk = axes * np.sqrt(variances / (variances + ridge) / ridge).astype(axes.dtype)
        inverse = np.negative(shrunk @ shrunk.T, dtype=float)
        inverse[np.diag_indices(len(axes))] += 1 / ridge
        return cls(np.multiply(axes, np.sqrt(variances), dtype=np.float32), variances, inverse, graphs)

    def __len__(self) -> int:
        return len(self.inverse)

    def rotated(self, rng: np.random.Generator) -> "FeatureSpace":
        """One Gaussian group with exactly this size and sample covariance.

        Given its covariance, a Gaussian sample's principal axes are uniform among the orthonormal frames
        that sum to zero over subjects, so drawing such a frame is an exact null.
        """
        assert self.variances is not None
        noise = rng.standard_normal(self.coordinates.shape, dtype=np.float32)
        axes = linalg.qr(noise - noise.mean(0), mode="economic", overwrite_a=True, check_finite=False)[0]
        return self._along(axes, self.variances, None)

    def subset(self, rows: np.ndarray) -> "FeatureSpace":
        """The subjects in `rows` alone. The inverse of a block of a matrix is a Schur complement."""
        rest = np.setdiff1d(np.arange(len(self)), rows)
        kept, dropped = self.inverse[rows], self.inverse[rest]
        inverse = kept[:, rows] - kept[:, rest] @ np.linalg.solve(dropped[:, rest], dropped[:, rows])
        return FeatureSpace(
            self.coordinates[rows], None, inverse, None if self.graphs is None else self.graphs.subset(rows)
        )

    def leading(self, members: np.ndarray, most: int) -> np.ndarray:
        """At most `most` leading principal scores among `members` alone."""
        if len(members) == len(self) and self.variances is not None:
            return self.coordinates[:, :most]
        few = len(members) <= _LEADING
        points = self.coordinates[members, : None if few else _LEADING].astype(float)
        points -= points.mean(0)
        variances, axes = np.linalg.eigh(points @ points.T if few else points.T @ points)
        kept = np.flatnonzero(variances > 1e-9 * max(variances[-1], 1))[::-1][:most]
        scores = axes[:, kept] * np.sqrt(variances[kept]) if few else points @ axes[:, kept]
        return scores.astype(np.float32)
