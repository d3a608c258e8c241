"""The result in one or two plain sentences."""

import numpy as np
import pandas as pd

from ...ingest.connectomes import Connectomes
from ...wording import count
from ..clustering import Clustering
from ..evidence.sensitivity import module_size
from ..limits import AGREEING, SMALLEST_CLUSTER, STABLE
from ..search.discriminant import indicators
from ..search.null import LEAST_P_VALUE

_HARDLY_A_GAP = 3.0  # little more than one Gaussian cut in half
_IN_DOUBT = 0.02
_OBJECTIONS = {
    "few edges": "the best split rests on a few edges or one region",
    "no valley": "the best split has no valley between its sides",
    "gradient": "the best split only cuts a gradient",
    "density gradient": "the best split only cuts a gradient of density",
}


def verdict_for(
    clustering: Clustering, cohort: Connectomes, basis: str, components: int, searched: int
) -> str:
    """`basis` says what decided: the "model", the "gaps", or nothing ("unchecked")."""
    if basis == "unchecked":
        return _unchecked(clustering)
    if clustering.n_clusters == 1:
        return _one_cluster(clustering, cohort, basis, searched) + _doubt(clustering)
    number, sizes = clustering.n_clusters, np.bincount(clustering.labels)
    size = (
        f"{sizes[0]:,} subjects each"
        if sizes[0] == sizes[-1]
        else (f"{sizes[-1]:,} to {sizes[0]:,} subjects")
    )
    if basis == "model":
        fits = f"model fits (dispersion {clustering.dispersion:.2f})"
        small = f", save that any under {SMALLEST_CLUSTER} subjects joined another" * clustering.merged
        first = (
            f"The cohort has {number} subgroups, of {size}: the {fits}, so they are its components{small}."
        )
        if len(overlapping(clustering)):
            return (
                f"The {fits} with {number} components, of {size}{small}. Some overlap, so they may be slices "
                "of a gradient rather than separate subgroups."
            )
    else:
        gap, p_value = clustering.gaps.loc[0, ["gap", "p_value"]]
        chance = f"p ≤ {LEAST_P_VALUE}" if p_value <= LEAST_P_VALUE else f"p = {p_value:.3f}"
        origin = f", made from the mixture's {count(components, 'component')}" * clustering.merged
        first = (
            f"The cohort has {number} separate subgroups, of {size}{origin}; the closest two are {gap:.1f} "
            f"standard deviations apart ({chance} against one group)."
        )
    first += _doubt(clustering)
    suspects = dict.fromkeys(name for name in clustering.associations.confound if name)
    if suspects:
        named = " and ".join(suspects)
        return f"{first} The clusters follow {named}, so they may be an artefact of measurement."
    return first


def overlapping(clustering: Clustering) -> pd.DataFrame:
    """The rows of `gaps` for components that have hardly a gap, or a small one and members in doubt."""
    gaps, sizes = clustering.gaps, np.bincount(clustering.labels)
    first, second = gaps.cluster.to_numpy() - 1, gaps.other.to_numpy() - 1
    lent = indicators(clustering.labels).T @ clustering.probabilities
    in_doubt = (lent + lent.T)[first, second] / (sizes[first] + sizes[second]) > _IN_DOUBT
    return gaps[(gaps.gap < _HARDLY_A_GAP) | (~gaps.separate & in_doubt)]


def _doubt(clustering: Clustering) -> str:
    if clustering.chain_agreement < AGREEING:
        return " That is tentative: the chains lead to different clusters."
    if (clustering.stability < STABLE).any():
        return " That is tentative: it depends on which subjects are included."
    return ""


def _unchecked(clustering: Clustering) -> str:
    shown = f"Merging is off, so the result is the mixture's {count(clustering.n_clusters, 'component')}"
    if clustering.model_fits:
        return f"{shown}. The model fits (dispersion {clustering.dispersion:.2f})."
    return f"{shown}. The model is not shown to fit, so this does not say how many subgroups there are."


def _one_cluster(clustering: Clustering, cohort: Connectomes, basis: str, searched: int) -> str:
    if (cohort.packed == cohort.packed[0]).all():
        return "Every subject has the same graph, so there is nothing to divide."
    if searched < 2 * SMALLEST_CLUSTER:
        return (
            f"With {searched} distinct scans nothing can be said about subgroups: telling two apart takes at "
            f"least {SMALLEST_CLUSTER} subjects in each."
        )
    if basis == "model":
        first = (
            "The cohort shows no subgroups: one network model fits it (dispersion "
            f"{clustering.dispersion:.2f})."
        )
    else:
        first = f"The cohort varies continuously and shows no separate subgroups{_best_split(clustering)}."
    planted = f"an extra module of {module_size(cohort.n_regions)} regions"
    size = clustering.smallest_detectable
    if size is None:
        return (
            f"No separate subgroups were found, but that says little here: a planted subgroup with {planted} "
            "was missed even when it held half of the subjects."
        )
    share = f"{100 * size / len(cohort):.2g}%"
    return (
        f"{first} Planted subgroups with {planted} were found from {size:,} subjects ({share}) up; a smaller "
        "or fainter one could have been missed."
    )


def _best_split(clustering: Clustering) -> str:
    if clustering.gaps.empty:
        return ""
    gap, reason = clustering.gaps.loc[0, ["gap", "objection"]]
    too_small = f"the best split has a gap of {gap:.2f}, where {clustering.threshold:.2f} is needed"
    return f": {_OBJECTIONS.get(reason, too_small)}"
