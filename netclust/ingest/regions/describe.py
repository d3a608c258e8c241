"""Giving a cohort's regions their names, networks and places."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, Notice
from ...wording import some
from ..connectomes import Connectomes
from ..preprocessing import Atlas, Parcellation
from ..settings import ReadSettings
from ..text.cells import counts_up
from .alignment import numbered
from .atlases import centres, is_atlas, label_volume, read_atlas
from .label_files import RegionTable, networks_in, read_coords, read_labels, why_not_mni


def known_regions(
    atlas: Parcellation | None, coords: Any, labels: Any, settings: ReadSettings
) -> tuple[str, ...] | None:
    """The regions that an atlas or a table lists. Reading them first shows a bad table before a long wait."""
    tables = [] if labels is None else [read_labels(labels, settings)]
    if coords is not None:
        tables.insert(
            0,
            _table_of(read_atlas(coords), str(coords)) if is_atlas(coords) else read_coords(coords, settings),
        )
    if atlas is not None:
        return tuple(map(str, atlas.values))
    return (tables[0].values or numbered(tables[0].size)) if tables else None


def describe_regions(
    cohort: Connectomes, atlas: Any, coords: Any, labels: Any, settings: ReadSettings | None = None
) -> Connectomes:
    """The cohort with whatever the arguments add; coordinates and labels go before those of the atlas."""
    settings = settings or ReadSettings()
    values = None if cohort.atlas is None else tuple(map(str, cohort.atlas.values))
    if atlas is not None:
        parcellation = read_atlas(atlas, settings.variable)
        cohort, values = _with_atlas(cohort, parcellation, coords is None)
    if coords is not None:
        name = str(coords) if isinstance(coords, str) else "coords"
        table = _table_of(read_atlas(coords), name) if is_atlas(coords) else read_coords(coords, settings)
        if table.coords is None or why_not_mni(table.coords):
            raise InputError(
                f"{coords} gives no coordinates in MNI space.\nGive a table, or a volume in that space."
            )
        rows, notices = _rows(cohort, table, values, trust_order=False)
        cohort = replace(cohort, coords=table.coords[rows], notices=(*cohort.notices, *notices))
        cohort = _with_names(cohort, table, rows, rename=labels is None and _is_unnamed(cohort))
    if labels is not None:
        table = read_labels(labels, settings)
        rows, _ = _rows(cohort, table, values, trust_order=True)
        cohort = _with_names(cohort, table, rows, rename=True)
        if cohort.coords is None and table.coords is not None:
            cohort = replace(cohort, coords=table.coords[rows])
    if cohort.networks is None and (networks := networks_in(cohort.regions)):
        cohort = replace(cohort, networks=networks)
    return cohort


def _table_of(parcellation: Parcellation, name: str) -> RegionTable:
    values = tuple(map(str, parcellation.values))
    names = None if parcellation.names == values else parcellation.names
    return RegionTable(name, len(values), names, parcellation.networks, values, centres(parcellation))


def _is_unnamed(cohort: Connectomes) -> bool:
    every = cohort.preprocessing.regions
    return all(map(str.isdecimal, cohort.regions)) or (
        bool(every) and counts_up(every) and set(cohort.regions) <= set(every)
    )


def _with_atlas(
    cohort: Connectomes, parcellation: Parcellation, locate: bool
) -> tuple[Connectomes, tuple[str, ...]]:
    table = _table_of(parcellation, "The atlas")
    rows, notices = _rows(cohort, table, None, trust_order=table.names is None)
    cohort = _with_names(cohort, table, rows, rename=_is_unnamed(cohort))
    if table.coords is not None and (reason := why_not_mni(table.coords[rows])):
        message = f"The centres of the atlas's regions are not in MNI space: {reason}."
        notices += [Notice(message, "They are not drawn on a brain; --coords can place them.")] * locate
    elif table.coords is not None:
        cohort = replace(cohort, coords=table.coords[rows])
        if (volume := label_volume(parcellation)) is not None and parcellation.affine is not None:
            compact = volume.astype(np.int16 if volume.max() < 2**15 else np.int32)
            cohort = replace(cohort, atlas=Atlas(compact, parcellation.affine, parcellation.values[rows]))
    return replace(cohort, notices=(*cohort.notices, *notices)), tuple(map(str, parcellation.values[rows]))


def _with_names(cohort: Connectomes, table: RegionTable, rows: Sequence[int], rename: bool) -> Connectomes:
    if table.networks:
        cohort = replace(cohort, networks=tuple(table.networks[row] for row in rows))
    if not (rename and table.names):
        return cohort
    names = [table.names[row] for row in rows]
    times = Counter(names)  # Atlases often give both hemispheres one name.
    return replace(
        cohort,
        regions=tuple(
            f"{name} ({row + 1})" if times[name] > 1 else name for name, row in zip(names, rows, strict=True)
        ),
    )


def _rows(
    cohort: Connectomes, table: RegionTable, values: tuple[str, ...] | None, trust_order: bool
) -> tuple[list[int], list[Notice]]:
    """The table's row for each region: by name, else by label value, else by position."""
    steps = cohort.preprocessing
    every, kept = steps.regions or cohort.regions, steps.kept or range(cohort.n_regions)
    keys = tuple(every[at] for at in kept)
    is_counted = counts_up(every)
    own_values = tuple(key.removeprefix("Mean_") for key in keys)  # As AFNI's 3dROIstats heads its columns.
    attempts = [(cohort.regions, table.names), (keys, table.names), (values, table.values)]
    if not is_counted or (steps.named and every[0] == "1") or sorted(table.values or ()) == sorted(every):
        attempts.append((own_values, table.values))
    for own, listed in attempts:
        if own and listed and set(own) <= set(listed) and len(set(listed)) == len(listed):
            position = {name: row for row, name in enumerate(listed)}
            return [position[name] for name in own], []
    if table.size not in (len(every), len(keys)):
        raise InputError(
            f"{table.name} has {table.size} regions, but the subjects have {len(every)}.\n"
            "Give the one that belongs to the subjects' atlas, with a row for each region."
        )
    rows = list(kept) if table.size == len(every) else list(range(len(keys)))
    for own, listed in ((keys, table.names), (own_values, table.values)):
        shared = [at for at, name in enumerate(own) if listed and not is_counted and name in listed]
        if listed and not counts_up(listed) and any(listed[rows[at]] != own[at] for at in shared):
            raise InputError(
                f"{table.name} lists the regions in another order than the subjects' files, and lacks "
                f"{some(name for name in own if name not in listed) or 'a name of its own for each'}.\n"
                "Make the names agree."
            )
    notice = Notice(
        f"{table.name} names its regions differently from the subjects' files, so they were matched by "
        "order.",
        "Check that the order is the same.",
    )
    return rows, [notice] * bool(table.names and not trust_order and not _is_unnamed(cohort))
