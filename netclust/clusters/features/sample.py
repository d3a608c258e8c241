"""Who is searched: one scan of each repeat, and a sample of a large cohort."""

from dataclasses import dataclass

import numpy as np

from ...ingest.connectomes import Connectomes
from ..limits import FEWEST_PAIRS, MOST_SEARCHED, SMALLEST_CLUSTER
from .edges import count_pairs, shared_edges
from .space import FeatureSpace

_FROM_EACH_COMPONENT = 10
_FEWEST_TO_COMPARE = 12


@dataclass(frozen=True)
class Sample:
    """The subjects on whom gaps are measured.

    A held-out score is not held out while a copy of the scan stays in, and then any split that keeps
    copies together shows a gap. So only one scan of each repeat takes part. Nor does a lone odd scan,
    which would widen whichever small group it fell into until that group had no gap.

    Attributes
    ----------
    rows : (searched,) array
        Positions in the cohort.
    gram : (searched, searched) array
    space : FeatureSpace
    ordinary : array
        Every subject of the cohort who is neither an exact copy nor a lone scan.
    copies, pairs : (any, 2) arrays
        A subject who stands in for another, and that other: an exact copy, or a close repeat.
    lone : array
        The odd scans that were set aside.
    """

    rows: np.ndarray
    gram: np.ndarray
    space: FeatureSpace
    ordinary: np.ndarray
    copies: np.ndarray
    pairs: np.ndarray
    lone: np.ndarray


def _distinct_subjects(cohort: Connectomes) -> tuple[np.ndarray, np.ndarray]:
    """The first subject with each graph, and (first, copy) for all others."""
    everyone = np.arange(len(cohort))
    seen: dict[bytes, int] = {}
    first = np.array([seen.setdefault(graph.tobytes(), row) for row, graph in enumerate(cohort.packed)])
    # A cohort of a few graphs, each many times, has no variation in which a copy could mislead.
    is_noiseless = len(seen) < 2 * SMALLEST_CLUSTER and len(cohort) >= SMALLEST_CLUSTER * len(seen)
    if count_pairs(cohort) < FEWEST_PAIRS or is_noiseless:
        first = everyone
    return everyone[first == everyone], np.column_stack([first, everyone])[first != everyone]


def draw_sample(
    cohort: Connectomes, components: np.ndarray, every_component: bool, rng: np.random.Generator
) -> Sample:
    """Choose the sample. With `every_component`, each of `components` (subjects,) keeps a member."""
    distinct, copies = _distinct_subjects(cohort)
    rows = distinct
    if len(rows) > MOST_SEARCHED:
        rows = rng.permutation(rows)
        # A rare component is not left to the luck of the draw.
        some = [rows[components[rows] == k][:_FROM_EACH_COMPONENT] for k in range(components.max() + 1)]
        rows = np.union1d(rows[:MOST_SEARCHED], np.concatenate(some)[: MOST_SEARCHED // 3])
    bare = Connectomes(cohort.packed, cohort.subjects, cohort.regions)  # Workers need no atlas or tables.
    gram = shared_edges(cohort, rows)
    space = FeatureSpace.of(bare.subset(rows), gram)

    lone, pairs = np.empty(0, int), np.empty((0, 2), int)
    if count_pairs(cohort) >= FEWEST_PAIRS and len(rows) >= _FEWEST_TO_COMPARE:
        sums = space.inverse.sum(0)
        precision = space.inverse - np.outer(sums, sums / sums.sum())
        apart = np.bincount(components)[components[rows]] < SMALLEST_CLUSTER
        lone, pairs = rows[_lone_scans(precision, apart)], rows[_close_pairs(precision)]
        pairs = pairs[~np.isin(pairs, lone).any(1)]
    kept = np.setdiff1d(rows, np.concatenate([lone, pairs[:, 1]]))
    if every_component:
        unseen = np.setdiff1d(components, components[kept])
        kept = np.union1d(kept, np.unique(components, return_index=True)[1][unseen])
    if not np.array_equal(kept, rows):
        within = np.searchsorted(rows, kept)
        gram = gram[np.ix_(within, within)] if np.isin(kept, rows).all() else shared_edges(cohort, kept)
        space = FeatureSpace.of(bare.subset(kept), gram)
    return Sample(kept, gram, space, np.setdiff1d(distinct, lone), copies, pairs, lone)


def _lone_scans(precision: np.ndarray, apart: np.ndarray) -> np.ndarray:
    """The few whom all others together predict far worse than they predict anyone else.

    Less is asked of those whom the mixture has already put `apart`. When there are more than 1% of
    them they may be a subgroup, and none is set aside.
    """
    novelty = -np.log(np.diag(precision))
    excess = novelty - np.median(novelty)
    deviations = np.where(apart, 3, 5) * 1.4826 * np.median(np.abs(excess))
    lone = np.flatnonzero(excess > np.maximum(deviations, np.log(1.5)))
    return lone if len(lone) <= max(SMALLEST_CLUSTER - 1, len(novelty) / 100) else lone[:0]


def _close_pairs(precision: np.ndarray) -> np.ndarray:
    """Pairs who predict each other far better than anyone else predicts either, as two sessions do."""
    scale = np.sqrt(np.diag(precision))
    partial = -precision / scale / scale[:, None]
    partner, everyone = partial.argmax(1), np.arange(len(precision))
    second, best = np.partition(partial, -2, axis=1)[:, -2:].T
    stands_out = (best > 2 * second) & (best > 0.15)
    mutual = (partner[partner] == everyone) & (everyone < partner) & stands_out & stands_out[partner]
    return np.column_stack([everyone, partner])[mutual]
