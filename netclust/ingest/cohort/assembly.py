"""From the connectivity of every scan to a cohort of graphs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, Notice
from ...wording import count, some
from ..arrays import Context
from ..connectomes import Connectomes
from ..formats import IMAGES
from ..limits import require_memory
from ..preprocessing import Adjustment, Preprocessing
from ..regions.alignment import Alignment, Scans, align, align_with
from ..scans import Reading
from ..settings import GraphSettings
from . import adjust
from .binarise import binarise, find_scale, settle_rule
from .checks import cohort_notices, file_notices
from .description import SCALES, describe, quality_of
from .missing_signal import drop_silence, tolerate_silence
from .participants import match_participants
from .subjects import Subjects, gather


@dataclass(frozen=True)
class Request:
    """What the user gave besides the scans. `known` are the regions of an atlas or a table of regions."""

    context: Context
    ids: Sequence[str] | None = None
    participants: Any = None
    adjust: tuple[str, ...] = ()
    like: Connectomes | None = None
    known: tuple[str, ...] | None = None


def assemble(readings: Sequence[Reading], request: Request) -> Connectomes:
    scans = [(scan.name, batch) for scan, batches in readings for batch in batches]
    settings, like = request.context.settings, request.like
    source = _source_of(readings, scans, request)
    alignment = (
        align_with(scans, like, settings.first_node)
        if like
        else align(scans, settings.first_node, request.known)
    )
    subjects = gather(readings, alignment.positions, request.ids)
    notices = [*file_notices(scans), *alignment.notices]
    table = None
    if request.participants is not None:
        table, found = match_participants(
            request.participants, list(subjects.ids), subjects.has_ids, settings
        )
        notices += found
    scale = find_scale(scans)
    values = _adjusting_for(table, scale, request)
    chosen, kept, skipped = _choose(subjects, alignment, values, request, notices)
    ids = tuple(subjects.ids[chosen])
    n_pairs = len(kept) * (len(kept) - 1) // 2
    rule, found = settle_rule(request.context.graph, scale, scans, n_pairs)
    notices += found if scale != "binary" or not like else []
    method = rule.connectivity if source in ("time series", "images") else "pearson"

    adjustment = like.preprocessing.adjustment if like and values is not None else None
    design = None
    if values is not None:
        values = values[chosen].reset_index(drop=True)
        if adjustment is None:
            blocks = subjects.blocks(chosen, kept, method)
            adjustment, found = adjust.fit_adjustment(values, blocks, n_pairs, scale == "correlation")
            notices += found
        design = adjust.deviations(adjustment, values, subjects.ids[chosen])
    weights = None if scale == "binary" else np.empty((len(ids), n_pairs), np.float32)
    packed, measures = _graphs(
        subjects.blocks(chosen, kept, method), (len(ids), n_pairs), rule, adjustment, design, weights
    )

    if like:
        cohort = replace(
            like, preprocessing=replace(like.preprocessing, has_ids=subjects.has_ids), simulated=False
        )
    else:
        parcellation = request.context.parcellation if source == "images" else None
        steps = Preprocessing(
            rule,
            source,
            scale,
            alignment.regions,
            alignment.named,
            tuple(kept.tolist()),
            subjects.has_ids,
            adjustment,
            parcellation,
            {"binary": "", "correlation": "r"}.get(scale, "other"),
            f"the input holds {SCALES[scale]}",
        )
        coords = _own_coords(subjects, kept)
        cohort = Connectomes(
            packed, ids, tuple(alignment.regions[at] for at in kept), coords, preprocessing=steps
        )
    quality = quality_of(subjects, alignment, chosen, measures)
    if scale == "binary":
        quality["mean_connectivity"] = np.nan
    if method == "pearson" and source == "matrices" and quality["runs"].max() > 1:
        notices.append(
            Notice("The matrices of a subject's runs were averaged.", "Time series would be joined exactly.")
        )
    cohort = replace(
        cohort,
        packed=packed,
        weights=weights,
        _covariates=design,
        subjects=ids,
        quality=quality,
        participants=None if table is None else table[chosen].reset_index(drop=True),
        skipped=pd.DataFrame(skipped, columns=["file", "reason"], dtype=object),
    )
    checked = replace(cohort, preprocessing=replace(cohort.preprocessing, settings=rule))
    description = describe(checked, source, scale, scans, len(alignment.regions))
    return replace(cohort, notices=(*notices, *cohort_notices(checked)), description=description)


def _source_of(readings: Sequence[Reading], scans: Scans, request: Request) -> str:
    """What the files hold, in the terms of `Preprocessing.source`; it must suit the settings."""
    series = [name for name, batch in scans if batch.frames is not None]
    if 0 < len(series) < len(scans):
        matrices = [name for name, batch in scans if batch.frames is None]
        raise InputError(
            f"Some files hold time series or are not square ({some(series, 3)}), and others hold matrices "
            f"({some(matrices, 3)}).\n"
            "One may be cut off. Remove it, or narrow --subjects to one kind of file."
        )
    graph, usual = request.context.graph, GraphSettings()
    is_images = any(scan.source and scan.source.ending in IMAGES for scan, _ in readings)
    if not request.like:
        for name in () if is_images else ("confounds", "scrub", "radius"):
            if getattr(graph, name) != getattr(usual, name):
                raise InputError(f"--{name} applies to images, but {scans[0][0]} is none.\nLeave it out.")
        if not series and graph.connectivity != usual.connectivity:
            raise InputError(
                f"--connectivity needs time series, but {scans[0][0]} holds a network.\nLeave it out."
            )
    if series:
        return "images" if is_images else "time series"
    return "graphs" if all(batch.about.nodes for _, batch in scans) else "matrices"


def _adjusting_for(table: pd.DataFrame | None, scale: str, request: Request) -> pd.DataFrame | None:
    asked = request.adjust
    if request.like:
        earlier = request.like.preprocessing
        if (
            scale != "binary"
            and scale != earlier.scale
            and (earlier.settings.density is None or earlier.adjustment)
        ):
            raise InputError(
                f"The cohort was made from {SCALES[earlier.scale]}, but the new subjects are "
                f"{SCALES[scale]}.\n"
                "Give them in the same form as the cohort's files."
            )
        levels = earlier.adjustment.levels if earlier.adjustment else {}
        asked = tuple(name + adjust.CATEGORICAL * (name in levels) for name in earlier.adjusted_for)
    if asked and scale == "binary":
        raise InputError(
            f"Binary graphs cannot be adjusted for {some(asked)}: adjusting comes before edges are chosen.\n"
            "Give the weighted matrices or the time series."
        )
    return adjust.variables(table, asked) if asked else None


def _choose(
    subjects: Subjects,
    alignment: Alignment,
    values: pd.DataFrame | None,
    request: Request,
    notices: list[Notice],
) -> tuple[np.ndarray, np.ndarray, list[tuple[str, str]]]:
    """The mask of subjects and the positions of regions to keep, and who is left out. Adds to `notices`."""
    policy, regions = request.context.settings.missing, alignment.regions
    unwanted = () if request.like else request.context.graph.drop_regions
    if unknown := [name for name in unwanted if name not in regions]:
        raise InputError(
            f"--drop-regions names {some(unknown)}, which the files do not.\nThey have {some(regions, 10)}."
        )
    kept = np.flatnonzero([name not in unwanted for name in regions])
    complete = np.ones(len(subjects.ids), bool)
    if values is not None:
        complete = adjust.complete_rows(values, subjects.ids, policy == "drop-subjects")
        if lacking := list(subjects.ids[~complete]):
            message = (
                f"Left out {count(len(lacking), 'subject')} with no value to adjust for: {some(lacking)}."
            )
            notices.append(Notice(message, "The table of skipped files names them all."))
    silent, ids = subjects.silent()[complete][:, kept], subjects.ids[complete]
    chosen = complete.copy()
    if request.like:
        chosen[complete], found = tolerate_silence(silent, ids, policy)
    else:
        chosen[complete], live, found = drop_silence(silent, ids, [regions[at] for at in kept], policy)
        kept = kept[live]
    notices += found
    files = subjects.each([runs[0].file for runs in subjects.groups])
    if len(kept) < 3:
        raise InputError(
            f"{files[0]} leaves {count(len(kept), 'region')} with signal.\nA network needs at least 3."
        )
    reasons = np.where(complete, "has regions without signal", "has no value to adjust for")
    return (
        chosen,
        kept,
        [(files[at], f"subject {subjects.ids[at]} {reasons[at]}") for at in np.flatnonzero(~chosen)],
    )


def _graphs(
    blocks: Iterable[tuple[slice, np.ndarray]],
    shape: tuple[int, int],
    rule: GraphSettings,
    adjustment: Adjustment | None,
    design: np.ndarray | None,
    kept: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """The packed edges, and each subject's mean weight (before any adjustment) and density."""
    require_memory(shape[0] * shape[1] / 8, "The cohort", "Use fewer subjects or a coarser atlas.")
    packed, measures = np.empty((shape[0], (shape[1] + 7) // 8), np.uint8), np.empty((shape[0], 2))
    for rows, weights in blocks:
        if kept is not None:
            kept[rows] = weights
        means = weights.mean(axis=1, dtype=float)
        measures[rows, 0] = np.nanmean(weights, axis=1, dtype=float) if np.isnan(means).any() else means
        if adjustment is not None and design is not None:
            weights = adjustment.apply(weights, design[rows])
        packed[rows] = np.packbits(binarise(weights, rule), axis=1)
        measures[rows, 1] = np.bitwise_count(packed[rows]).sum(axis=1) / shape[1]
    return packed, measures


def _own_coords(subjects: Subjects, kept: np.ndarray) -> np.ndarray | None:
    run = subjects.groups[0][0]
    return None if run.batch.about.coords is None else run.batch.about.coords[run.positions[kept]]
