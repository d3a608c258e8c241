"""ABIDE's scans as correlation matrices, from the folder that `netclust fetch abide` writes."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

HELP = "the folder that `netclust fetch abide` wrote"
_SUFFIX = "_rois_ho.1D"


class Abide(NamedTuple):
    """`matrices` is (subjects, regions, regions), on the regions that have signal in every scan."""

    matrices: np.ndarray
    participants: pd.DataFrame  # ABIDE's phenotypes, a row a subject; FILE_ID names the scan.

    @property
    def sites(self) -> np.ndarray:
        return self.participants["SITE_ID"].to_numpy(str)


def time_series(folder: Path) -> list[Path]:
    if not (paths := sorted(Path(folder, "timeseries").glob(f"*{_SUFFIX}"))):
        raise SystemExit(f"{folder} holds no time series. Give {HELP}.")
    return paths


def load_abide(folder: Path) -> Abide:
    """The correlations are kept in the folder's `correlations.npz`; delete that to read the series again."""
    subjects, pairs = _correlations(Path(folder))
    regions = round((1 + np.sqrt(1 + 8 * pairs.shape[1])) / 2)
    half = np.zeros((len(pairs), regions, regions), np.float32)
    half[:, *np.triu_indices(regions, 1)] = pairs
    matrices = half + half.transpose(0, 2, 1) + np.eye(regions, dtype=np.float32)
    # A region without signal in some scan has no correlation with any other.
    usable = np.flatnonzero((np.isfinite(matrices).sum(2) > 1).all(0))
    table = pd.read_csv(min(Path(folder).glob("[pP]*.csv")), na_values=["-9999"])  # Or ABIDE's own name.
    participants = table.set_index("FILE_ID").loc[subjects].reset_index()
    return Abide(matrices[:, usable[:, None], usable], participants)


def _correlations(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The scans' names, and (subjects, pairs) in `numpy.triu_indices` order."""
    if (kept := folder / "correlations.npz").exists():
        with np.load(kept) as stored:
            return stored["subjects"], stored["r"]
    paths = time_series(folder)
    with np.errstate(invalid="ignore", divide="ignore"):
        matrices = (np.corrcoef(np.loadtxt(path).T) for path in paths)
        pairs = np.array([matrix[np.triu_indices_from(matrix, 1)] for matrix in matrices], np.float32)
    subjects = np.array([path.name.removesuffix(_SUFFIX) for path in paths])
    with suppress(OSError):
        np.savez(kept, subjects=subjects, r=pairs)
    return subjects, pairs
