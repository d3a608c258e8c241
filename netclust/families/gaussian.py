"""Gaussian components, with the paper's priors, which are set from the data."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, Notice
from ..numerics import LOG_2PI
from ..sampler.interface import FamilyKernels, MoveRates
from ..wording import some
from .gaussian_division import divide
from .gaussian_kernels import GAMMA_SHAPE, draw_prior, estimate, log_likelihoods, propose, update
from .table import ContinuousFamily

_VARIANCE_SHAPE = 2.0
_ROWS_PER_PARAMETER = 5
_COLLINEAR = 1e-10  # The least eigenvalue that the columns' correlation matrix may have.


class GaussianFamily(ContinuousFamily):
    """Normal components in d columns.

    One column has the prior of Richardson and Green (1997): μ ~ N(midrange, range²), σ² ~ inverse
    Gamma(2, γ) and γ ~ Gamma(0.2, rate 10 / range²). More have μ ~ N(m, C) and Σ⁻¹ ~ Wishart(C⁻¹ / d, d),
    where m and C are the sample mean and covariance.
    """

    kernels = FamilyKernels(draw_prior, log_likelihoods, update, estimate, propose, divide)
    rates = MoveRates(split_merge=0.05, divide=6.0, birth=2.0)

    def __init__(self, values: np.ndarray, columns: Sequence[str] | None = None) -> None:
        super().__init__(values, columns)
        d = self.values.shape[1]
        self.n_parameters = d + d * d
        if d == 1:
            extent = np.ptp(self.values)
            rate = 10 / extent**2
            self.constants = np.vstack(
                [self.values.min() + extent / 2, extent, np.nan, 2 * _VARIANCE_SHAPE, rate]
            )
            self.shared_names, self.shared = ("gamma",), np.array([GAMMA_SHAPE / rate])
        else:
            self._require_full_rank(np.asarray(values, float))
            factor = np.linalg.cholesky(np.cov(self.values.T))
            rows = [self.values.mean(axis=0), factor, np.sqrt(d) * factor, np.full(d, d), np.full(d, np.nan)]
            self.constants = np.vstack(rows)
            # This prior's spare components are small and wide, which births find and divisions do not.
            self.rates = MoveRates(split_merge=0.1, divide=1.5, birth=4.0)
            if self.n_subjects < _ROWS_PER_PARAMETER * (free := d * (d + 3) // 2):
                message = (
                    f"A Gaussian component in {d} columns has {free} parameters, and there are only "
                    f"{self.n_subjects} rows: the posterior may join groups that lie far apart."
                )
                self.notices += (
                    Notice(message, "Choose fewer columns, or fit leading principal components."),
                )

    def _require_full_rank(self, values: np.ndarray) -> None:
        n, d = values.shape
        if n <= d:
            raise InputError(
                f"A Gaussian mixture of {d} columns needs more than {d} rows, but there are {n}.\n"
                "Choose fewer columns, or reduce them to principal components first."
            )
        eigenvalues, vectors = np.linalg.eigh(np.corrcoef(values.T))
        if eigenvalues[0] < _COLLINEAR:
            names = some([repr(self.columns[j]) for j in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3)])
            raise InputError(f"One of the columns {names} is a linear function of the others.\nLeave it out.")

    @staticmethod
    def unpack(thetas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means (..., d) and the Cholesky factors of the covariances (..., d, d)."""
        d = int(np.sqrt(thetas.shape[-1]))
        return thetas[..., :d], thetas[..., d:].reshape(*thetas.shape[:-1], d, d)

    @classmethod
    def log_densities(
        cls, thetas: np.ndarray, points: np.ndarray, columns: Sequence[int] | None = None
    ) -> np.ndarray:
        means, factors = cls.unpack(thetas)
        if columns is not None:
            means, rows = means[:, list(columns)], factors[:, list(columns)]
            factors = np.asarray(np.linalg.qr(rows.mT, mode="r")).mT
        norms = np.log(np.abs(factors.diagonal(axis1=1, axis2=2))).sum(axis=1) + means.shape[1] * LOG_2PI / 2
        table = np.empty((len(thetas), len(points)))
        for row, mean, inverse in zip(table, means, np.linalg.inv(factors), strict=True):
            white = (points - mean) @ inverse.T
            np.einsum("ij,ij->i", white, white, out=row)
        return -table / 2 - norms[:, None]

    @classmethod
    def draw_rows(cls, thetas: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        means, factors = cls.unpack(thetas)
        return means + np.einsum("kij,kj->ki", factors, rng.standard_normal(means.shape))

    @classmethod
    def summarise(cls, thetas: np.ndarray) -> dict[str, np.ndarray]:
        means, factors = cls.unpack(thetas)
        inverses = np.linalg.inv(factors)
        return {
            "means": means.mean(axis=0),
            "covariances": np.linalg.inv((inverses.mT @ inverses).mean(axis=0)),
        }
