"""Finding and reading the scans, from paths or from Python objects."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from typing import IO, Any

from ..errors import InputError, Notice
from ..parallel import Workers
from ..wording import count, some
from .arguments import scans_of
from .arrays import Context
from .find.selection import select_files
from .formats import TEXTS, format_of
from .options import require_text, settled
from .pipelines.interface import Selection
from .readings import Reading, Scan
from .scans import read_scans
from .settings import ReadSettings
from .source import Source

logger = logging.getLogger("netclust")


@dataclass(frozen=True)
class Collected:
    """The scans that were read, the other files with the reason for each, and how the input was read."""

    readings: list[Reading]
    skipped: list[tuple[str, str]]
    notices: list[Notice]
    settled: ReadSettings


def collect(
    source: Any,
    paths: list[str] | None,
    context: Context,
    workers: Workers,
    spool: IO[bytes],
    others: Collection[Any] = (),
) -> Collected:
    """Read the files that `paths` lead to, or else the objects in `source`, with the weights in `spool`.

    `others` are the paths that other options name, which are no subjects.
    """
    if paths:
        selection = select_files(paths, context, {Source.at(path).path for path in others})
        scans = [
            Scan(file.source.name, file.subject, file.source, None, file.frames_in_rows, file.person)
            for file in selection.files
        ]
    else:
        selection, scans = Selection([]), scans_of(source)
        for name in ("parcellation", "task", "space", "select"):
            if getattr(context.settings, name):
                raise InputError(f"--{name} chooses among the files that paths lead to.\nLeave it out here.")
        if not any(scan.source for scan in scans):
            workers = Workers(1)  # Nothing is left to wait for, and arrays are not worth sending anywhere.
    if not others and not any(scan.source and format_of(scan.source) in TEXTS for scan in scans):
        require_text(context.settings, scans[0].name)
    readings, unlike = read_scans(scans, context, workers, spool)
    notices = selection.notices
    if unlike:
        message = f"Skipped as unlike the subjects' files in both name and content: {some(unlike)}."
        notices.append(Notice(message, "If one of them is a subject, mend it."))
    if doubtful := sorted(selection.doubtful.difference(unlike)):
        message = (
            f"Taken as a subject, although its id lacks the number that the others have: {some(doubtful)}."
        )
        notices.append(Notice(message, "If it is none, narrow --subjects."))
    if skipped := [*selection.skipped, *((name, "unlike the subjects' files") for name in unlike)]:
        logger.info("Skipped %s: %s.", count(len(skipped), "file"), some((name for name, _ in skipped), 3))
    contents = [batches[0].about for _, batches in readings]
    return Collected(readings, skipped, notices, settled(context.settings, contents))
