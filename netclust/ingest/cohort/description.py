"""Saying what was read: in one line, and in a row for each subject."""

from collections import Counter

import numpy as np
import pandas as pd

from ...wording import count, some
from ..connectomes import Connectomes
from ..regions.alignment import Alignment, Scans
from .subjects import Subjects

SCALES = {
    "binary": "binary graphs",
    "correlation": "correlations",
    "z statistic": "z statistics",
    "weight": "weighted networks",
}
_METHODS = {
    "pearson": "Pearson correlation",
    "partial": "partial correlation",
    "ledoit-wolf": "Ledoit-Wolf correlation",
    "partial-ledoit-wolf": "Ledoit-Wolf partial correlation",
}


def quality_of(
    subjects: Subjects, alignment: Alignment, chosen: np.ndarray, measures: np.ndarray
) -> pd.DataFrame:
    silent, regions = subjects.silent()[chosen], np.array(alignment.regions, object)
    lacking = np.full(len(silent), "", object)
    for at in np.flatnonzero(silent.any(axis=1)):
        lacking[at] = ", ".join(regions[silent[at]])
    return pd.DataFrame(
        {
            "subject": subjects.ids[chosen],
            "frames": subjects.frames()[chosen],
            "mean_connectivity": measures[:, 0],
            "density": measures[:, 1],
            "runs": subjects.each([len(runs) for runs in subjects.groups])[chosen].astype(int),
            "regions_without_signal": lacking,
            "file": subjects.each(["; ".join(run.file for run in runs) for runs in subjects.groups])[chosen],
        }
    )


def describe(cohort: Connectomes, source: str, scale: str, scans: Scans, n_read: int) -> str:
    frames, runs, steps = cohort.quality["frames"], cohort.quality["runs"], cohort.preprocessing
    if source in ("time series", "images"):
        lengths = "–".join(dict.fromkeys(f"{extreme:.0f}" for extreme in (frames.min(), frames.max())))
        parts = [f"{count(cohort.n_subjects, 'subject')}, {source}, {lengths} frames × {n_read} regions"]
    else:
        parts = [f"{count(cohort.n_subjects, 'subject')}, {SCALES[scale]}, {n_read} regions"]
    if n_read != cohort.n_regions:
        parts[0] += f" ({cohort.n_regions} kept)"
    abouts = [batch.about for _, batch in scans]
    parts += ["regions in rows"] * any(about.orientation == "regions-in-rows" for about in abouts)
    parts += [f"{runs.sum():,} runs joined by subject"] * bool(runs.max() > 1)
    parts += [remark for remark in Counter(about.remark for about in abouts) if remark]
    if (triangle := abouts[0].triangle) and triangle != "full":
        order, _, diagonal = triangle.partition("-")
        parts.append(f"unfolded from {order} triangles" + " with their diagonals" * bool(diagonal))
    if source in ("time series", "images"):
        parts.append(_METHODS[steps.settings.connectivity])
    parts += [f"adjusted for {some(steps.adjusted_for)}"] * bool(steps.adjusted_for)
    parts += [f"edges are {steps.settings.describe()}"] * (scale != "binary")
    return "; ".join(parts)
