"""Warning of files that look like scans and are not read."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from ...errors import Notice
from ...wording import some
from ..pipelines.bids import folder_of_person
from ..pipelines.interface import IN_A_STACK, OTHER_PRODUCT, ScanFile, Selection
from ..source import Source
from .naming import pattern_of

_SEE_TABLE = "The table of skipped files names them all."


def unread_scans(candidates: Sequence[ScanFile], selection: Selection) -> Iterator[Notice]:
    """The scans among the `candidates` of which no form is left in the selection."""
    reasons, runs = dict(selection.skipped), defaultdict(list)
    for file in selection.files:
        runs[_scan_of(file)].append(set(file.run))

    def is_read(file: ScanFile) -> bool:
        own = set(file.run)
        return any(own <= run or run <= own for run in runs.get(_scan_of(file), ()))

    left = [file for file in candidates if reasons.get(file.source.name, IN_A_STACK) != IN_A_STACK]
    # Where no producer gives the id, a kind of file must be seen to go with the scans that are read.
    companions = {_kind_of(file) for file in left if is_read(file)}
    lost = {
        (_scan_of(file), file.run): file.source
        for file in left
        if not is_read(file) and (file.product if file.subject else _kind_of(file) in companions)
    }
    if lost:
        named = some((f"{source.name} ({reasons[source.name]})" for source in lost.values()), 3)
        message = f"Some scans have only files of another kind than those read, and were left out: {named}."
        yield Notice(message, _SEE_TABLE)


def _scan_of(file: ScanFile) -> tuple[object, ...]:
    return file.subject or tuple(re.findall(r"\d+", file.stem)) or file.stem, file.entities.get("task")


def _kind_of(file: ScanFile) -> tuple[str, str]:
    return pattern_of(file.source.stem), file.source.ending


def unread_people(everybody: Collection[str], selection: Selection) -> Iterator[Notice]:
    """Those whose folders or files were found, but of whom nothing is read."""
    read = {file.person for file in selection.files}
    if None not in read and (lost := sorted(set(everybody) - read)):
        message = f"Some subjects have no file of the kind that is read, and were left out: {some(lost)}."
        yield Notice(message, "The table of skipped files names what they have.")


def unread_namesakes(ruled_out: Mapping[Source, str], candidates: Sequence[ScanFile]) -> Iterator[Notice]:
    """Files named as the scans are, such as s07.xls among s01.txt, that stand for no scan that was found."""

    def head(source: Source) -> str:
        return source.parts[-1].partition(".")[0]

    sources = [file.source for file in candidates]
    has_ids_in_folders = 2 * len(set(map(head, sources))) <= len(sources)

    def whose(source: Source) -> tuple[str, ...]:
        return (*source.parts[:-1], head(source)) if has_ids_in_folders else (head(source),)

    found, forms = set(map(whose, sources)), {(pattern_of(head(one)), len(one.parts)) for one in sources}
    if lost := [
        f"{source.name} ({reason})"
        for source, reason in ruled_out.items()
        if (pattern_of(head(source)), len(source.parts)) in forms
        and whose(source) not in found
        and source.ending != ".json"
    ]:
        message = f"Some files are named as the scans are, but were not read: {some(lost, 3)}."
        yield Notice(message, "If they are scans, save them as the others are.")


def unread_ids(ruled_out: Mapping[Source, str], candidates: Sequence[ScanFile]) -> Iterator[Notice]:
    """Files that a word marks as no scans, such as s04_motion.txt, although no scan begins with their id."""

    def first_word(source: Source) -> str:
        return re.split("[_.]", source.stem)[0]

    found = {first_word(file.source) for file in candidates}
    forms = {pattern_of(word) for word in found if re.search(r"\d", word)}
    if lost := [
        source.name
        for source, reason in ruled_out.items()
        if reason == OTHER_PRODUCT
        and pattern_of(first_word(source)) in forms
        and first_word(source) not in found
        and not folder_of_person(source)  # `unread_people` names those.
    ]:
        message = (
            f"Some subjects have only files that are named as a pipeline's by-products: {some(lost, 3)}."
        )
        yield Notice(message, "They were left out. If those files are scans, rename them.")
