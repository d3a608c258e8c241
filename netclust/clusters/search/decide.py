"""What the clusters are: the components when the model fits, and otherwise what the search leaves."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from ...parallel import Workers
from ...posterior.partition import largest_first
from ..dispersion import Dispersion
from ..features.space import FeatureSpace
from ..limits import CLEAR_GAP, GAP_FLOOR
from .border import lie_on_a_line
from .discriminant import Discriminant
from .null import Null, draw_null
from .partitions import Search, without_small_groups

logger = logging.getLogger("netclust")


@dataclass(frozen=True)
class Decision:
    """The clusters among the searched subjects.

    Attributes
    ----------
    groups : Discriminant
    by_model : bool
        Whether they are the components, save that any too small to be a cluster may have joined another.
    null : Null
        Empty when the model decided.
    rejected : Discriminant or None
        With one group, the best split that was found.
    """

    groups: Discriminant
    by_model: bool
    null: Null
    rejected: Discriminant | None = None


def decide(
    space: FeatureSpace,
    components: np.ndarray,
    dispersion: Dispersion,
    merge: bool,
    seed: np.random.SeedSequence,
    workers: Workers,
) -> Decision:
    """Find the clusters from `components` (searched subjects,)."""
    search_seed, null_seed = seed.spawn(2)
    no_null = Null(np.empty(0))

    def search(threshold: float) -> Search:
        return Search(space, threshold, np.random.default_rng(search_seed))

    def outcome(threshold: float, null: Null) -> Decision:
        searching = search(threshold)
        groups = searching.run(components)
        if len(groups) > 1:
            return Decision(Discriminant(space, largest_first(groups.labels)), False, null)
        return Decision(groups, False, null, searching.best_split)

    if not merge:
        return Decision(Discriminant(space, components), True, no_null)
    if dispersion.fits:
        groups = Discriminant(space, without_small_groups(space, components))
        # Dispersion cannot see fine slices of a gradient, nor groups that differ beyond the model's rank.
        if len(groups) > 1 and not lie_on_a_line(groups) and not search(CLEAR_GAP).divides(groups):
            return Decision(groups, True, no_null)

    logger.info("Looking for gaps between groups of subjects")
    first = outcome(GAP_FLOOR, no_null)
    at_stake = float(first.groups.gaps.min()) if len(first.groups) > 1 else None
    parts = len(np.unique(components))
    if at_stake is None and dispersion.fits and parts == 1:
        return replace(first, by_model=True)
    if at_stake is None and first.rejected is None:
        return first
    null = draw_null(space, parts, at_stake, null_seed, workers)
    if at_stake is None or at_stake >= null.threshold:
        return replace(first, null=null)
    return outcome(null.threshold, null)
