"""C-PAC, and the ABIDE files that it made."""

import re
from dataclasses import replace

from .interface import Pipeline, ScanFile

_ABIDE = re.compile(r"_rois_\w+$")


def describe(file: ScanFile) -> ScanFile:
    if "_rois_" in file.stem:
        return replace(file, stem=_ABIDE.sub("", file.stem) or file.stem, frames_in_rows=True)
    return file


PIPELINE = Pipeline(other_files=r"(^|_)quality$", describe=describe)
