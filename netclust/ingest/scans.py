"""Reading every scan, in parallel, and reporting all the bad ones at once."""

import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..parallel import Workers
from ..wording import count, size_of
from .arrays import Context, FileArray
from .connectivity.batch import Batch
from .connectivity.spool import IN_MEMORY, store
from .connectivity.weights import measure
from .formats import IMAGES
from .formats.objects import from_object
from .layout.axes import as_stack
from .layout.survey import Layout, settle, survey
from .limits import require_memory, require_subjects
from .pipelines.registry import read_scan, rules
from .source import Source, with_data
from .text.cells import NotNumbers

_SURVEYED = 8
_ERRORS_SHOWN = 200


@dataclass(frozen=True)
class Scan:
    """A file or a Python object, and the id that its name gives. Scans with one id are runs of one subject.

    `is_conventional` says that its producer writes time series as frames × regions. `person` is whose
    scan it is, where the path follows the conventions of BIDS or HCP.
    """

    name: str
    subject: str | None
    source: Source | None = None
    value: Any = None
    is_conventional: bool = False
    person: str | None = None


Reading = tuple[Scan, list[Batch]]


class _Loaded(Sequence[Scan]):
    """Scans whose archive members are read only as the workers ask for them."""

    def __init__(self, scans: Sequence[Scan]) -> None:
        self.scans = scans

    def __len__(self) -> int:
        return len(self.scans)

    def __getitem__(self, position: Any) -> Any:
        return self.scans[position]

    def __iter__(self) -> Iterator[Scan]:
        sources = with_data(scan.source for scan in self.scans if scan.source)
        return (replace(scan, source=next(sources)) if scan.source else scan for scan in self.scans)


def read_scans(
    scans: Sequence[Scan], context: Context, workers: Workers, spool: IO[bytes]
) -> tuple[list[Reading], list[str]]:
    """Each scan's connectivity, with the weights in `spool`; and the files that proved to be no scans."""
    require_subjects(len({scan.subject for scan in scans}), "The cohort")
    context = replace(context, alone=len(scans) == 1)
    order = sorted(range(len(scans)), key=lambda at: _archive_order(scans[at]))
    queue = [scans[at] for at in order]
    sample = _open_sample(queue, context)
    stacks = [(queue[at].name, stack) for at, opened in sample.items() for stack in opened[:_SURVEYED]]
    layout = survey(stacks, context, by_convention=all(scan.is_conventional for scan in scans))
    _require_room([opened for opened in sample.values() if opened], len(scans), layout)
    outcomes: Iterable[Iterable[Batch] | InputError]
    if len(sample) == len(scans) and (workers.client is None or len(scans) == 1):
        # A few files may be large stacks, which go to the spool a batch at a time.
        outcomes = (_batches(scan, context, layout, sample.pop(at)) for at, scan in enumerate(queue))
    else:
        sample.clear()
        outcomes = workers.map(partial(_read, context=context, layout=layout), _Loaded(queue), "Reading")
    results: dict[int, list[Batch] | InputError] = {}
    for at, outcome in zip(order, outcomes, strict=True):
        results[at] = outcome if isinstance(outcome, InputError) else _spooled(outcome, spool)
    return _sort_out([(scan, results[at]) for at, scan in enumerate(scans)])


def _archive_order(scan: Scan) -> tuple[str, int]:
    return (str(scan.source.path), scan.source.position) if scan.source and scan.source.member else ("", 0)


def _open(scan: Scan, context: Context) -> list[FileArray]:
    if scan.source is None:
        contents = [from_object(scan.value, scan.name, context.settings.variable)]
    else:
        contents = read_scan(scan.source, context)
    context = replace(context, alone=context.alone and len(contents) == 1)
    return [as_stack(content, scan.name, context) for content in contents]


def _open_sample(queue: Sequence[Scan], context: Context) -> dict[int, list[FileArray]]:
    """A few scans from across the cohort. Images need no survey, and are too slow to read twice."""
    candidates = [at for at, scan in enumerate(queue) if not (scan.source and scan.source.ending in IMAGES)]
    if not any(scan.source and scan.source.member for scan in queue):
        spread = candidates[:: max(1, len(candidates) // _SURVEYED)]
        candidates = list(dict.fromkeys(spread + candidates[: 4 * _SURVEYED]))
    candidates = candidates[: 5 * _SURVEYED]
    sample: dict[int, list[FileArray]] = {}
    for at, scan in zip(candidates, _Loaded([queue[at] for at in candidates]), strict=True):
        try:
            sample[at] = _open(scan, context)
        except InputError:
            sample[at] = []  # It fails again when all are read, and is reported then.
        if sum(map(bool, sample.values())) == _SURVEYED:
            break
    return sample


def _require_room(sample: list[list[FileArray]], n_scans: int, layout: Layout) -> None:
    """Refuse at once a cohort whose graphs would not fit in memory, or its weights on disk."""

    def n_pairs(stack: FileArray) -> float:
        if stack.kind == "vectors":
            return stack.shape[1]
        regions = stack.shape[1 if (stack.orientation or layout.orientation) == "regions-in-rows" else 2]
        return regions * (regions - 1) / 2

    if not sample:
        return
    pairs = n_scans * float(
        np.median([sum(stack.shape[0] * n_pairs(stack) for stack in stacks) for stacks in sample])
    )
    first = sample[0][0]
    spooled = pairs * (8 if first.kind == "timeseries" else first.values.dtype.itemsize)
    require_memory(pairs / 4, "The cohort", "Use fewer subjects or a coarser atlas.")
    if spooled > IN_MEMORY and spooled > (free := shutil.disk_usage(tempfile.gettempdir()).free):
        raise InputError(
            f"The cohort's weights need {size_of(spooled)} in {tempfile.gettempdir()} while they are read, "
            f"and {size_of(free)} is free.\n"
            "Set the environment variable TMPDIR to a folder on a larger disk."
        )


def _batches(
    scan: Scan, context: Context, layout: Layout, opened: Sequence[FileArray] = ()
) -> Iterator[Batch]:
    for stack in opened or _open(scan, context):
        yield from measure(
            settle(stack, layout, scan.name, context), scan.name, context, rules("joined_runs")
        )


def _read(scan: Scan, context: Context, layout: Layout) -> list[Batch] | InputError:
    try:
        with np.errstate(all="ignore"):
            return list(_batches(scan, context, layout))
    except InputError as error:
        return type(error)(str(error))  # Without the traceback, which holds on to the file's data.


def _spooled(batches: Iterable[Batch], spool: IO[bytes]) -> list[Batch] | InputError:
    kept: list[Batch] = []
    pending = iter(batches)
    while True:
        try:
            batch = next(pending, None)
        except InputError as error:
            return error
        if batch is None:
            return kept
        moments = None if batch.moments is None else store(spool, batch.moments)
        kept.append(replace(batch, weights=store(spool, batch.weights), moments=moments))


def _sort_out(
    results: list[tuple[Scan, list[Batch] | InputError]],
) -> tuple[list[Reading], list[str]]:
    """Part the subjects from the files that are none, and refuse the cohort if any subject is bad."""
    readings = [(scan, result) for scan, result in results if not isinstance(result, InputError)]
    forms = [
        (batches[0].frames is None, 0 if batches[0].about.nodes else batches[0].n_regions)
        for _, batches in readings
    ]
    usual = next((form for form, _ in Counter(forms).most_common(1)), None)
    good = [scan for (scan, _), form in zip(readings, forms, strict=True) if form == usual]
    unlike = [
        scan.name
        for scan, result in results
        if isinstance(result, NotNumbers) and any(_differences(scan, good))
    ]
    if len(good) > 2:
        odd = (scan for (scan, _), form in zip(readings, forms, strict=True) if form != usual)
        unlike += [scan.name for scan in odd if all(_differences(scan, good))]
    if errors := [
        result for scan, result in results if isinstance(result, InputError) and scan.name not in unlike
    ]:
        raise InputError(_report(errors, len(results)))
    return [reading for reading in readings if reading[0].name not in unlike], unlike


def _differences(scan: Scan, good: Sequence[Scan]) -> tuple[bool, bool]:
    """Whether a file lacks the number that the subjects' ids have, and whether it lacks their extension.

    These tell a file that is no subject from a damaged subject, which is named as the others are.
    """
    others = [
        (other.subject or "", other.source) for other in good[:: max(1, len(good) // 500)] if other.source
    ]
    if scan.source is None or not others or re.search(r"\d", scan.subject or ""):
        return False, False
    return (
        all(re.search(r"\d", subject) for subject, _ in others),
        all(source.ending != scan.source.ending for _, source in others),
    )


def _report(errors: list[InputError], n_files: int) -> str:
    if len(errors) == 1:
        return str(errors[0])
    by_fix: dict[str, list[str]] = {}
    for error in errors[:_ERRORS_SHOWN]:
        cause, _, fix = str(error).partition("\n")
        by_fix.setdefault(fix, []).append(f"  {cause}")
    lines = [line for fix, causes in by_fix.items() for line in (*causes, fix)]
    if len(errors) > _ERRORS_SHOWN:
        lines.append(f"{len(errors) - _ERRORS_SHOWN:,} more are not shown.")
    return "\n".join([f"{len(errors):,} of {count(n_files, 'file')} cannot be used:", *lines])
