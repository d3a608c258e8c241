"""How small a subgroup the search would have found, measured by planting some in the cohort itself."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...ingest.connectomes import Connectomes
from ...parallel import Workers
from ..features.edges import blocks
from ..features.sample import Sample
from ..features.space import FeatureSpace
from ..limits import SMALLEST_CLUSTER
from ..search.partitions import search_afresh
from .stability import best_overlaps

_PLANTINGS = 4
_FOUND = 0.75  # Jaccard overlap


def module_size(regions: int) -> int:
    """√R regions: their edges then keep pace with the noise in all R²/2 pairs."""
    return min(regions, max(4, round(np.sqrt(regions))))


def smallest_detectable(
    cohort: Connectomes,
    sample: Sample,
    parts: int,
    threshold: float,
    seed: np.random.SeedSequence,
    workers: Workers,
) -> int | None:
    """The size, on a ladder up to half the cohort, from which three of four planted subgroups are found.

    The members of a planted subgroup gain all edges among a few regions drawn at random. None if even
    the largest is missed.
    """
    searched = len(sample.rows)
    if searched < 2 * SMALLEST_CLUSTER:
        return None
    ladder = np.unique(np.geomspace(SMALLEST_CLUSTER, searched // 2, 15).round().astype(int))
    seeds, graphs = seed.spawn(_PLANTINGS), sample.space.graphs
    assert graphs is not None
    missed, found = -1, len(ladder)
    while found - missed > 1:
        middle = (missed + found) // 2
        plant = partial(_is_found, graphs, sample.gram, parts, threshold, ladder[middle])
        successes = sum(workers.map(plant, seeds[:2], "Planted subgroups"))
        if successes:
            successes += sum(workers.map(plant, seeds[2:], "Planted subgroups"))
        missed, found = (missed, middle) if successes >= _PLANTINGS - 1 else (middle, found)
    return None if found == len(ladder) else int(np.ceil(ladder[found] * len(cohort) / searched))


def _is_found(
    graphs: Connectomes,
    gram: np.ndarray,
    parts: int,
    threshold: float,
    size: int,
    seed: np.random.SeedSequence,
) -> bool:
    rng = np.random.default_rng(seed)
    inside = rng.permutation(graphs.n_regions) < module_size(graphs.n_regions)
    module = np.outer(inside, inside)[np.triu_indices(graphs.n_regions, 1)]
    planted = rng.permutation(len(graphs)) < size
    before = np.concatenate([edges[:, module] for _, edges in blocks(graphs)])
    after = np.where(planted[:, None], np.float32(1), before)
    changed = replace(graphs, packed=graphs.packed | np.packbits(module) * planted[:, None])
    space = FeatureSpace.of(changed, gram + (after @ after.T - before @ before.T))
    groups = search_afresh(space, parts, threshold, rng)[1]
    return len(groups) > 1 and bool(best_overlaps(planted.astype(int), groups.labels, 2)[1] >= _FOUND)
