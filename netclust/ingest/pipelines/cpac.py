"""C-PAC, and the ABIDE files that it made."""

import re
from dataclasses import replace

from ..arrays import Context, FileArray
from ..source import Source
from .interface import OTHER_PRODUCT, Pipeline, ScanFile, Selection

_ABIDE = re.compile(r"_rois_\w+$")
_MATRIX = re.compile(r"sub-.*_(correlations|connectome)")


def describe(file: ScanFile) -> ScanFile:
    if "_rois_" in file.stem:
        return replace(file, stem=_ABIDE.sub("", file.stem) or file.stem, frames_in_rows=True)
    return replace(file, product="matrix") if _MATRIX.fullmatch(file.stem) else file


def prefer(selection: Selection, context: Context) -> None:
    selection.prefer_to(
        r"_desc-Pearson[A-Za-z]*_", r"_desc-(Partial[A-Za-z]*|ndmg)_(corr|conn)", OTHER_PRODUCT
    )
    selection.prefer_to(r"_desc-Mean_timeseries$", r"_desc-(Voxel|SpatReg)_timeseries$", OTHER_PRODUCT)


def finish(content: FileArray, source: Source, context: Context) -> FileArray:
    return replace(content, has_published_order=True) if _ABIDE.search(source.stem) else content


PIPELINE = Pipeline(other_files=r"(^|_)quality$", describe=describe, prefer=prefer, finish=finish)
