"""The way in: from files or Python objects to `Connectomes`."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, Notice
from ..parallel import Workers, connect
from ..wording import count, some
from . import storage
from .arguments import as_paths, read_ids, scans_of
from .arrays import Context
from .cohort.assembly import Request, assemble
from .cohort.participants import match_participants
from .cohort.reuse import conform, require_same_choices
from .connectivity.spool import open_spool
from .connectomes import Connectomes
from .find.naming import has_frames_in_rows
from .find.selection import Selection, select_files
from .regions.atlases import read_atlas, spheres_around
from .regions.describe import describe_regions, known_regions
from .scans import Scan, read_scans
from .settings import GraphSettings, ReadSettings
from .source import Source

logger = logging.getLogger("netclust")

_GRAPH_OPTIONS = {field.name for field in fields(GraphSettings)}
_READ_OPTIONS = {field.name for field in fields(ReadSettings)}


def load_connectomes(
    source: Any,
    *,
    density: float | None = None,
    threshold: float | None = None,
    absolute: bool = False,
    atlas: Any = None,
    coords: Any = None,
    labels: Any = None,
    participants: Any = None,
    adjust: str | Sequence[str] | None = None,
    ids: Any = None,
    like: Connectomes | None = None,
    n_jobs: int | None = None,
    client: Any = None,
    **options: Any,
) -> Connectomes:
    """Read a cohort, and turn each subject into a binary network.

    Parameters
    ----------
    source : path, array, list or dict
        Files, folders, archives, globs, a text file of paths, or a saved cohort. In memory: an array of
        (n, R, R) matrices, (n, frames, R) series or (n, P) vectorised matrices; or a list of arrays, data
        frames or networkx graphs; or a dict from ids to those.
    density : float, optional
        Keep this share of each subject's pairs, the strongest; 0.15 unless `threshold` is given.
        Binary input stays as it is.
    threshold : float, optional
        Keep the pairs whose weight is above this.
    absolute : bool
        Rank pairs by the absolute value of their weight.
    atlas : path, image or {"power", "dosenbach", "seitzman"}, optional
        Labels or maps, as NIfTI or CIFTI. It parcellates images and locates the regions.
    coords : path, (R, 3) array, DataFrame or one of those names, optional
        MNI coordinates in millimetres.
    labels : path, list of str or DataFrame, optional
        The regions' names, and their networks in a column `network`.
    participants : path or DataFrame, optional
        Subject variables, with a column of ids.
    adjust : list of str, optional
        Columns of `participants` to regress out of connectivity before edges are chosen.
    ids : list of str or path, optional
        The subjects' ids, in order, for input that has none. Without them, subjects count from 1.
    like : Connectomes, optional
        Treat the subjects as that cohort's were: the same regions, rule for edges and adjustment.
    n_jobs : int, optional
        Files to read at a time; by default, one for each core.
    client : distributed.Client or str, optional
        Read on a Dask cluster, whose workers must see the same paths.
    **options
        The other options of `netclust ingest`, with underscores: `connectivity`, `missing`,
        `drop_regions`, `confounds`, `scrub`, `radius`, `select`, `parcellation`, `task`, `space`, `kind`,
        `orientation`, `variable`, `subject_axis`, `triangle`, `first_node`, `encoding` and `decimal`.

    Returns
    -------
    Connectomes
        Whatever is in its `notices` has been issued as a `NetclustWarning`.

    Raises
    ------
    InputError
        If a file cannot be used, or could be read in two ways. All bad files are named at once.
    """
    if unknown := sorted(options.keys() - _GRAPH_OPTIONS - _READ_OPTIONS):
        raise TypeError(f"load_connectomes() got an unexpected keyword argument {unknown[0]!r}")
    options.update(density=density, threshold=threshold, absolute=absolute or None, adjust=adjust)
    for name in ("adjust", "select", "drop_regions"):
        options[name] = _words(options.get(name)) or None
    options = {name: value for name, value in options.items() if value is not None}
    settings = ReadSettings(**{name: options[name] for name in options.keys() & _READ_OPTIONS})
    graph = GraphSettings(**{name: options[name] for name in options.keys() & _GRAPH_OPTIONS})
    choices = {name: value for name, value in options.items() if name not in _READ_OPTIONS}
    if like is not None:
        require_same_choices(
            choices, like, "the clustered cohort", "Leave it out: new subjects are treated alike."
        )

    source = list(source) if isinstance(source, Iterator) else source
    paths = as_paths(source)
    if isinstance(source, Connectomes) or (
        paths and any(Source.at(p).ending in storage.ENDINGS for p in paths)
    ):
        cohort, name, known = _ready(source, paths)
        options = {
            key: value for key, value in options.items() if (key, value) != ("missing", ReadSettings.missing)
        }
        asked = {key: value for key, value in options.items() if key not in ("encoding", "decimal")}
        require_same_choices(
            asked | ({} if ids is None else {"ids": True}), cohort, name, "Give the original files."
        )
        cohort = cohort if like is None else conform(cohort, like, name)
        if participants is not None:
            table, notices = match_participants(
                participants, cohort.subjects, cohort.preprocessing.has_ids, settings
            )
            cohort = replace(cohort, participants=table, notices=(*cohort.notices, *notices))
    else:
        known = 0
        atlas = None if atlas is None else read_atlas(atlas, settings.variable)
        context = _context(settings, graph, atlas, coords, like)
        request = Request(
            context, read_ids(ids, settings.encoding), participants, options.get("adjust", ()), like
        )
        request = replace(request, known=known_regions(atlas, coords, labels, settings))
        others = [
            value for value in (coords, labels, participants, ids) if isinstance(value, str | os.PathLike)
        ]
        with np.errstate(all="ignore"), connect(n_jobs, client) as workers:
            cohort = _read(source, paths, request, workers, others)
        if atlas is None and cohort.preprocessing.source == "images" and like is None:
            atlas = context.parcellation
    if like is None or cohort.preprocessing.source != "images":
        cohort = describe_regions(cohort, atlas, coords, labels, settings)
    if cohort is not source:
        logger.info("%s.", cohort.description)
    for notice in cohort.notices[known:]:
        notice.warn()
    return cohort


def _words(value: Any) -> tuple[str, ...]:
    return (
        () if value is None else (value,) if isinstance(value, str) else tuple(dict.fromkeys(map(str, value)))
    )


def _ready(source: Any, paths: list[str] | None) -> tuple[Connectomes, str, int]:
    """The cohort, its name, and the number of its notices that the user has seen."""
    if not paths:
        return source, "the cohort", len(source.notices)
    if len(paths) > 1:
        raise InputError(
            f"A saved cohort cannot be joined with other input ({some(paths)}).\nGive the original files."
        )
    return storage.read_cohort(Source.at(paths[0])), paths[0], 0


def _context(
    settings: ReadSettings, graph: GraphSettings, atlas: Any, coords: Any, like: Connectomes | None
) -> Context:
    if like is None:
        return Context(settings, graph, atlas or spheres_around(coords, settings))
    earlier = like.preprocessing
    return Context(
        settings, earlier.settings, atlas or earlier.parcellation, (len(earlier.regions), like.n_regions)
    )


def _read(
    source: Any, paths: list[str] | None, request: Request, workers: Workers, others: list[Any]
) -> Connectomes:
    if paths:
        selection = select_files(paths, request.context, {Source.at(path).path for path in others})
        scans = [
            Scan(file.source.name, file.subject, file.source, is_conventional=has_frames_in_rows(file))
            for file in selection.files
        ]
    else:
        selection, scans = Selection([]), scans_of(source)
        for name in ("parcellation", "task", "space", "select"):
            if getattr(request.context.settings, name):
                raise InputError(f"--{name} chooses among the files that paths lead to.\nLeave it out here.")
        if not any(scan.source for scan in scans):
            workers = Workers(1)  # Nothing is left to wait for, and arrays are not worth sending anywhere.
    with open_spool() as spool:
        readings, strays = read_scans(scans, request.context, workers, spool)
        cohort = assemble(readings, request)
    if strays:
        message = f"Skipped as unlike the subjects' files in both name and content: {some(strays)}."
        selection.notices.append(Notice(message, "If one of them is a subject, mend it."))
    if doubtful := sorted(selection.doubtful.difference(strays)):
        message = (
            f"Taken as a subject, although its id lacks the number that the others have: {some(doubtful)}."
        )
        selection.notices.append(Notice(message, "If it is none, narrow --subjects."))
    if skipped := [*selection.skipped, *((name, "unlike the subjects' files") for name in strays)]:
        logger.info("Skipped %s: %s.", count(len(skipped), "file"), some((name for name, _ in skipped), 3))
    table = pd.DataFrame(
        [*skipped, *cohort.skipped.to_numpy().tolist()], columns=["file", "reason"], dtype=object
    )
    return replace(cohort, skipped=table, notices=(*selection.notices, *cohort.notices))
