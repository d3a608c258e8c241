"""A cohort whose edges are chosen already, given together with options."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...wording import some
from ..connectomes import Connectomes


def _flag(name: str, value: object) -> str:
    words = value if isinstance(value, tuple) else () if value is True else (value,)
    return " ".join([f"--{name.replace('_', '-')}", *map(str, words)])


def _choices(cohort: Connectomes) -> dict[str, Any]:
    return {**asdict(cohort.preprocessing.settings), "adjust": cohort.preprocessing.adjusted_for}


def require_same_choices(asked: Mapping[str, Any], cohort: Connectomes, name: str, fix: str) -> None:
    """Refuse options that differ from those that made the cohort; none may pass without effect."""
    made = _choices(cohort)
    for key, value in asked.items():
        plain = tuple(column.partition(":categorical")[0] for column in value) if key == "adjust" else value
        if made.get(key) != plain:
            rule = (
                "binary input"
                if cohort.preprocessing.scale == "binary"
                else cohort.preprocessing.settings.describe()
            )
            adjusted = f", adjusted for {some(made['adjust'])}" if made["adjust"] else ""
            raise InputError(
                f"{_flag(key, value)} cannot be applied: the edges of {name} are fixed ({rule}{adjusted}).\n"
                f"{fix}"
            )


def conform(cohort: Connectomes, like: Connectomes, name: str) -> Connectomes:
    """The cohort on the regions of `like`, provided that its graphs are those that `like=` would give."""
    own, earlier = cohort.preprocessing, like.preprocessing
    fix = "Give the new subjects' original files, or load them with like=cohort."
    if own.scale != "binary" or earlier.adjustment:
        made, wanted = _choices(cohort), _choices(like)
        if differing := [key for key in wanted if made[key] != wanted[key] and key != "drop_regions"]:
            raise InputError(f"{name} differs from the clustered cohort in {some(differing)}.\n{fix}")
        if (
            own.adjustment
            and earlier.adjustment
            and not np.array_equal(own.adjustment.slopes, earlier.adjustment.slopes)
        ):
            raise InputError(
                f"{name} was adjusted on its own, not with the clustered cohort's regression.\n{fix}"
            )
    keys, wanted_keys = ([c.preprocessing.regions[at] for at in c.preprocessing.kept] for c in (cohort, like))
    for names, wanted_names in ((list(cohort.regions), list(like.regions)), (keys, wanted_keys)):
        if names == wanted_names and names:
            return cohort
        # With more regions, only a rule that treats each pair on its own gives the same edges.
        is_pairwise = own.settings.density is None and own.settings.connectivity == "pearson"
        is_same_atlas = len(own.regions) == len(earlier.regions)
        if (
            names
            and set(wanted_names) <= set(names)
            and (len(names) == len(wanted_names) or (is_pairwise and is_same_atlas))
        ):
            return _reordered(cohort, like, [names.index(region) for region in wanted_names])
    if cohort.n_regions == like.n_regions and not own.named and not own.dropped_regions:
        return cohort
    raise InputError(
        f"The {cohort.n_regions} regions of {name} are not the {like.n_regions} of the clustered cohort.\n"
        f"{fix}"
    )


def _reordered(cohort: Connectomes, like: Connectomes, order: list[int]) -> Connectomes:
    pair = np.zeros((cohort.n_regions, cohort.n_regions), np.intp)
    pair[np.triu_indices(cohort.n_regions, 1)] = np.arange(cohort.n_regions * (cohort.n_regions - 1) // 2)
    columns = (pair + pair.T)[np.ix_(order, order)][np.triu_indices(len(order), 1)]
    packed = np.array([np.packbits(cohort.edges(row)[columns]) for row in range(cohort.n_subjects)])
    weights = None if cohort.weights is None else cohort.weights.take(columns, axis=1)
    shared = {
        name: getattr(like, name) for name in ("regions", "coords", "networks", "atlas", "preprocessing")
    }
    return replace(cohort, packed=packed, weights=weights, **shared)
