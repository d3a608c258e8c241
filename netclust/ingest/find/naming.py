"""What the path of a file says: whose scan it is, which run, and which of a pipeline's products."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...errors import Notice
from ...wording import some
from ..source import Source

HCP_RUN = re.compile(r"[rt]fMRI_([A-Za-z]+?)(\d?)(?:_7T)?(?:_(LR|RL|AP|PA))?(?=_|$)")
_PTN_FOLDER = re.compile(r"_(d\d+)_(ts\d)")
_RUN = re.compile(r"(?:^|[_-])(run[-_]?\d+|dir-[A-Za-z]+|(?<!fMRI_)REST\d_(?:LR|RL|AP|PA))(?=[_-]|$)", re.I)
_ENTITY = re.compile(r"(?:^|_)([a-z]+)-([^_]+)")
_WRAPPING = re.compile(r"^ROI(Signals|Correlation(_FisherZ)?)_|^resultsROI_(?=Subject)|_rois_\w+$")
_PRODUCTS = {
    "dense": r"\.dtseries\.nii$",
    "matrix": r"\.(pconn\.nii|netcc)$|^ROICorrelation_|^netmats\d?\.|^sub-.*_(relmat|conmat|matrix)\.",
    "timeseries": r"\.(ptseries\.nii|netts)$|^ROISignals_|^sub-.*_timeseries\.",
    "volume": r"\.nii$",
}


@dataclass(frozen=True)
class Named:
    """A file and what its path says. Files of one subject that differ in `variant` are alternatives."""

    source: Source
    subject: str | None
    stem: str  # Without the run.
    run: tuple[str, ...]
    variant: str
    product: str | None
    entities: dict[str, str]  # The task, space and parcellation, where they are named.
    person: str | None = None


def pattern_of(name: str) -> str:
    """A name without its digits, which is much the same for all subjects of a cohort."""
    return re.sub(r"\d+", "#", name)


def parse_name(source: Source) -> Named:
    """The subject stays None unless the path follows the conventions of BIDS or HCP."""
    stem, folders = unicodedata.normalize("NFC", source.stem), source.parts[:-1]
    product = next((key for key, form in _PRODUCTS.items() if re.search(form, stem + source.ending)), None)
    bids = dict(_ENTITY.findall(stem))
    entities = {
        "task": bids.get("task"),
        "space": bids.get("space"),
        "parcellation": bids.get("seg", bids.get("atlas")),
    }
    if ptn := _PTN_FOLDER.search(folders[-1]):
        entities["parcellation"] = ptn[1] if ptn[2] == "ts2" else f"{ptn[1]}_{ptn[2]}"
        product = product or "timeseries"
    if condition := re.fullmatch(r"(resultsROI.*)_(Condition\d+)", stem):  # CONN
        stem, entities["task"] = condition.groups()
    if source.ending in (".netts", ".netcc"):
        stem = stem.removesuffix("_000")  # AFNI numbers the atlases of one call.
    run = (*filter(_RUN.fullmatch, folders[-3:]), *_RUN.findall(stem))
    stem = _WRAPPING.sub("", _RUN.sub("", stem)).strip("_") or stem
    subject, person, variant = None, None, stem
    if hcp := HCP_RUN.search(stem):
        entities["task"] = hcp[1].lower() + "7t" * ("_7T" in hcp[0])
        run = tuple(filter(None, hcp.groups()[1:]))
        variant, stem = stem[hcp.end() :].strip("_"), stem[: hcp.start()].strip("_.")
        own = [
            name for name in folders if not HCP_RUN.match(name) and name not in ("Results", "MNINonLinear")
        ]
        subject = folders[folders.index("MNINonLinear") - 1] if "MNINonLinear" in folders else stem or own[-1]
        person = subject
    elif stem.startswith("sub-") or any(re.fullmatch(r"sub-[^_ .]+", name) for name in folders[-3:]):
        words = [*stem.split("_"), *(word for name in folders[:-4:-1] for word in name.split("_"))]
        ids = [next((word for word in words if word.startswith(key)), None) for key in ("sub-", "ses-")]
        subject, person = "_".join(filter(None, ids)), ids[0]
        variant = "_".join(word for word in stem.split("_") if word not in ids)
    known = {key: value for key, value in entities.items() if value}
    return Named(source, subject, stem, run, variant, product, known, person)


def has_frames_in_rows(file: Named) -> bool:
    """Whether the name is that of a pipeline which writes one frame a row."""
    is_known = file.product == "timeseries" and (
        bool(file.entities) or file.source.stem.startswith("ROISignals")
    )
    return is_known or "_rois_" in file.source.stem


def identify(files: Sequence[Named]) -> tuple[list[Named], list[Notice]]:
    """Give every file a subject, from whatever tells the files apart."""
    plain = [file for file in files if file.subject is None]
    identified = iter(_from_folders(plain) if _ids_are_in_folders(plain) else _from_stems(plain))
    files = _with_numbered_visits([file if file.subject else next(identified) for file in files])
    files, notices = _apart_by_folder(files)
    subjects = dict.fromkeys(str(file.subject) for file in files)
    heads = Counter(filter(None, map(_before_last_word, subjects)))
    if len(twice := [head for head, times in heads.items() if times > 1]) > max(1, len(heads) / 2):
        notices.append(
            Notice(
                "Files whose names differ only in their last word were taken as separate subjects "
                f"({some(twice, 3)}).",
                "If they are versions of one scan, choose one version with --select.",
            )
        )
    return files, notices


def _before_last_word(subject: str) -> str | None:
    found = re.fullmatch(r"(.*\d)[_.-][A-Za-z_.-]+", subject)
    return found[1] if found else None


def _ids_are_in_folders(files: Sequence[Named]) -> bool:
    folders = {file.source.parts[:-1] for file in files}
    if len(folders) == 1:  # One subject alone, as in 100307/timeseries.csv.
        stems = {file.stem for file in files}
        is_generic = re.search(
            r"time_?series|signals|matrix|connectome|bold|^(ts|fc|rest|func|run.*)$", min(stems), re.I
        )
        return len(stems) == 1 and bool(is_generic and re.search(r"\d{3}", files[0].source.parts[-2]))
    stems = {file.stem for file in files}
    places = {(file.source.parts[:-1], file.stem) for file in files}
    is_shared = len(stems) <= len(places) / 2
    is_runs_only = all(_RUN.fullmatch(stem) for stem in stems)
    return is_runs_only or (is_shared and (len(stems) == 1 or len(folders) > len(stems) or _are_words(stems)))


def _are_words(stems: set[str]) -> bool:
    return len(set(map(pattern_of, stems))) == len(stems) <= 4


def _varying_folders(files: Sequence[Named]) -> list[str]:
    """For each file, the names of its folders that not all the files share."""
    paths = [[name for name in file.source.parts[:-1] if not _RUN.fullmatch(name)] for file in files]
    shared = set(paths[0]).intersection(*paths) if paths else set()
    start = len(os.path.commonprefix(paths))  # noqa: RUF071 (the lists are compared name by name)
    return ["_".join([name for name in path[start:] if name not in shared] or path[-1:]) for path in paths]


def _from_folders(files: Sequence[Named]) -> list[Named]:
    return [
        replace(file, subject=folder, variant="" if _RUN.fullmatch(file.stem) else file.stem)
        for file, folder in zip(files, _varying_folders(files), strict=True)
    ]


def _from_stems(files: Sequence[Named]) -> list[Named]:
    """The id is the file's name, less the words that end all of the names."""
    words = [file.stem.split("_") for file in files]
    while len({file.stem for file in files}) > 1 and all(
        len(own) > 1 and own[-1] == words[0][-1] for own in words
    ):
        if not words[0][-1][:1].isalpha():
            break
        words = [own[:-1] for own in words]
    return [replace(file, subject="_".join(own), variant="") for file, own in zip(files, words, strict=True)]


def _with_numbered_visits(files: list[Named]) -> list[Named]:
    """Variants such as visit1 and visit2, which differ only in a number, are scans of their own."""
    variants = {file.variant for file in files}
    if len(variants) == 1 or len(set(map(pattern_of, variants))) > 1 or any(map(_ENTITY.search, variants)):
        return files
    return [replace(file, subject=f"{file.subject}_{file.variant}", variant="") for file in files]


def _apart_by_folder(files: list[Named]) -> tuple[list[Named], list[Notice]]:
    """Where one id and run occur in several folders, the folder becomes part of every id."""
    places = defaultdict(set)
    for file in files:
        places[file.subject, file.run, file.variant, file.source.ending].add(file.source.parts[:-1])
    repeated = dict.fromkeys(key[0] for key, folders in places.items() if len(folders) > 1)
    if not repeated:
        return files, []
    folders = _varying_folders(files)
    notice = Notice(
        f"The same ids occur in several folders ({some(repeated, 3)}), and were taken as separate subjects.",
        "If they are versions of one scan, narrow --subjects to one folder.",
    )
    renamed = []
    for file, folder in zip(files, folders, strict=True):
        own = [word for word in folder.split("_") if word not in str(file.subject).split("_")]
        renamed.append(replace(file, subject="_".join([*own, str(file.subject)])))
    return renamed, [notice]
