"""The usual script: nilearn's tangent coordinates, then k-means with the best silhouette of 2 to 10 clusters.

    python benchmarks/nilearn_pipeline.py SUBJECTS

SUBJECTS is a folder of time series, or a .npy stack of correlation matrices. All settings are the defaults.
"""

import sys
from pathlib import Path

import numpy as np
from nilearn.connectome import ConnectivityMeasure
from sklearn.base import BaseEstimator
from sklearn.cluster import KMeans
from sklearn.covariance import shrunk_covariance
from sklearn.metrics import silhouette_score


class StoredMatrix(BaseEstimator):
    """nilearn estimates covariances from series. This hands it a stored matrix, shrunk to be invertible."""

    def fit(self, matrix: np.ndarray) -> "StoredMatrix":
        self.covariance_ = shrunk_covariance(matrix.astype(float))
        return self


def main(source: Path) -> None:
    if source.is_dir():
        scans, estimator = [np.loadtxt(path) for path in sorted(source.iterdir())], None
        has_signal = np.all([scan.std(0) > 0 for scan in scans], axis=0)
        scans = [scan[:, has_signal] for scan in scans]
    else:
        scans, estimator = list(np.load(source)), StoredMatrix()
    measure = ConnectivityMeasure(estimator, kind="tangent", vectorize=True, discard_diagonal=True)
    points = measure.fit_transform(scans)
    partitions = [KMeans(count, random_state=0).fit_predict(points) for count in range(2, 11)]
    print(max(partitions, key=lambda labels: silhouette_score(points, labels)).max() + 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
