"""Choosing one set of scans from a folder that holds several products, atlases, tasks or spaces."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from ...errors import InputError, Notice
from ...wording import some
from ..arrays import Context
from ..formats import FORMATS, IMAGES, format_of
from ..pipelines.interface import OTHER_FORM, ScanFile, Selection
from ..pipelines.registry import rules
from ..source import Source
from .discovery import find_files
from .naming import identify, parse_names
from .non_subjects import OF_THE_GROUP, find_non_subjects, is_group_name

_ENTITIES = ("parcellation", "task", "space")


def select_files(paths: Sequence[str], context: Context, others: Collection[Path]) -> Selection:
    """The subjects' files under `paths`. `others` are files that options name, which are no subjects."""
    sources, named = find_files(paths, context.settings.encoding)
    ruled_out = find_non_subjects(sources, named)
    ruled_out.update({source: "named by another option" for source in sources if source.path in others})
    files = parse_names(source for source in sources if source not in ruled_out)
    selection = Selection(files, [(source.name, reason) for source, reason in ruled_out.items()])
    if not files:
        raise _no_subjects(paths, ruled_out)
    _apply_options(selection, context)
    people = {file.subject for file in selection.files if file.subject}
    _prefer_products(selection, context)
    for entity in _ENTITIES:
        if len(values := {file.entities[entity] for file in selection.files if entity in file.entities}) > 1:
            raise InputError(
                f"The files in {some(paths, 2)} are of more than one {entity}: {some(sorted(values), 20)}.\n"
                f"Choose one, as in --{entity} {min(values)}."
            )
    if lost := sorted(people - {file.subject for file in selection.files}):
        message = (
            f"Some subjects have only files of another kind than those read, and were left out: {some(lost)}."
        )
        selection.notices.append(Notice(message, "The table of skipped files names them."))
    selection.files, notices = identify(selection.files)
    selection.notices += notices
    _check_odd_ids(selection)
    _one_variant_each(selection)
    _check_same_processing(selection)
    return selection


def _no_subjects(paths: Sequence[str], ruled_out: dict[Source, str]) -> InputError:
    if archives := [source.parts[-1] for source in ruled_out if source.is_archive]:
        return InputError(
            f"{some(paths)} holds no subjects outside its archives: {some(archives, 20)}.\n"
            "Name the archive to read in --subjects; it can stay packed."
        )
    found = some(f"{source.parts[-1]} ({reason})" for source, reason in ruled_out.items())
    endings = " ".join(ending for endings in FORMATS.values() for ending in endings)
    return InputError(f"No subjects were found in {some(paths)}, only {found}.\nnetclust reads {endings}.")


def _apply_options(selection: Selection, context: Context) -> None:
    if texts := context.settings.select:
        patterns = [f"*{text}*" for text in texts]
        if not selection.prefer(
            lambda file: any(fnmatchcase(file.source.name.replace("\\", "/"), form) for form in patterns),
            "not chosen by --select",
        ):
            raise InputError(
                f"No file's path holds {some(texts)}.\n"
                f"Check --select against {selection.files[0].source.name}."
            )
    for entity in _ENTITIES:
        if (wanted := getattr(context.settings, entity)) is None:
            continue
        present = sorted({file.entities[entity] for file in selection.files if entity in file.entities})
        word = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])", re.I)

        def fits(
            file: ScanFile, entity: str = entity, word: re.Pattern[str] = word, by_path: bool = not present
        ) -> object:
            return (
                word.search("/".join(file.source.parts[-2:]))
                if by_path
                else word.fullmatch(file.entities.get(entity, ""))
            )

        if not selection.prefer(fits, f"of another {entity}"):
            fix = (
                f"Choose from {some(present, 20)}."
                if present
                else f"The files name none; leave out --{entity}."
            )
            raise InputError(f"No file is of the {entity} {wanted}.\n{fix}")


def _prefer_products(selection: Selection, context: Context) -> None:
    """Take the product that is closest to what was asked for, where a pipeline wrote several."""
    if context.parcellation and context.parcellation.kind.startswith("surface"):
        selection.prefer(lambda file: file.product == "dense", "not a dense series, which the atlas is for")
    selection.prefer(lambda file: file.source.ending not in IMAGES, "an image beside parcellated data")
    if context.parcellation:
        selection.prefer(lambda file: file.product != "dense", "not a volume, which the atlas is for")
    if {"matrix", "timeseries"} <= {file.product for file in selection.files}:
        unwanted = "timeseries" if context.settings.kind in ("matrix", "vectors") else "matrix"
        selection.prefer(lambda file: file.product != unwanted, OTHER_FORM)
    for prefer in rules("prefer"):
        prefer(selection, context)
    if context.settings.space is None and all(file.product == "volume" for file in selection.files):
        selection.prefer(lambda file: file.entities.get("space", "").startswith("MNI"), "not in MNI space")


def _check_odd_ids(selection: Selection) -> None:
    """Among numbered subjects, the odd file without a number is likely to be the group's average."""
    odd = [file.source for file in selection.files if not re.search(r"\d", str(file.subject))]
    if not 0 < len(odd) <= min(3, len(selection.files) / 4):
        return
    sizes = Counter(file.source.parts[:-1] for file in selection.files)
    of_the_group = {
        source
        for source in odd
        if is_group_name(source.stem) or (sizes[source.parts[:-1]] == 1 and is_group_name(source.parts[-2]))
    }
    selection.prefer(lambda file: file.source not in of_the_group, OF_THE_GROUP)
    selection.doubtful = {source.name for source in odd if source not in of_the_group}


def _check_same_processing(selection: Selection) -> None:
    for key in ("desc", "feature"):
        words = {
            word for file in selection.files for word in file.variant.split("_") if word.startswith(f"{key}-")
        }
        if len(words) > 1:
            message = f"The subjects' files were not all processed alike: {some(sorted(words))}."
            selection.notices.append(
                Notice(message, "Clusters may follow that; choose one kind with --select.")
            )


def _telling_part(variants: Collection[str]) -> str:
    """The words of one variant that set it apart from the others."""
    words = [variant.split("_") for variant in sorted(variants, key=lambda variant: (-len(variant), variant))]
    own = [word for word in words[0] if not all(word in other for other in words)]
    return "*".join(own or words[0])


def _one_variant_each(selection: Selection) -> None:
    """Leave one file for each run of each subject."""
    by_subject = defaultdict(list)
    for file in selection.files:
        by_subject[file.subject].append(file)
    copies, combined = set(), set()
    for subject, files in by_subject.items():
        if len(variants := {file.variant for file in files}) > 1:
            examples = {file.variant: file.source.parts[-1] for file in files}
            raise InputError(
                f"{subject} has several kinds of file: {some(examples.values())}.\n"
                f"Choose one kind with a glob, or as in --select {shlex.quote(_telling_part(variants))}."
            )
        # A file of joined runs beside the single runs would count them twice.
        detail = (min if files[0].product == "matrix" else max)(len(file.run) for file in files)
        combined |= {file.source for file in files if len(file.run) != detail}
        seen: dict[tuple[str, ...], ScanFile] = {}
        for file in sorted(files, key=lambda file: format_of(file.source) != "text"):
            if (first := seen.setdefault(file.run, file)) is not file:
                if first.source.stem != file.source.stem:
                    raise InputError(
                        f"{first.source.name} and {file.source.name} both seem to be the scan of {subject}.\n"
                        "Choose one kind with a glob or with --select."
                    )
                copies.add(file.source)
    selection.prefer(lambda file: file.source not in combined, "its runs are in other files too")
    selection.prefer(lambda file: file.source not in copies, "the same scan in another format")
