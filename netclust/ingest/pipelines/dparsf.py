"""DPARSF and DPABI, which write each scan's signals, their correlations, and Fisher's z of those."""

import re
from dataclasses import replace

from ..arrays import Context, FileArray
from ..source import Source
from .interface import Pipeline, ScanFile, Selection

_PREFIX = re.compile(r"ROI(Signals|Correlation)(_FisherZ)?_")


def describe(file: ScanFile) -> ScanFile:
    if not (prefix := _PREFIX.match(file.stem)):
        return file
    is_series = prefix[1] == "Signals"
    stem = file.stem[prefix.end() :] or file.stem
    return replace(file, stem=stem, product="timeseries" if is_series else "matrix", frames_in_rows=is_series)


def prefer(selection: Selection, context: Context) -> None:
    kinds = (r"^ROICorrelation_(?!FisherZ_)", r"^ROICorrelation_FisherZ_")
    selection.prefer_to(*(kinds[::-1] if context.graph.weights == "z" else kinds))


def finish(content: FileArray, source: Source, context: Context) -> FileArray:
    return replace(content, has_published_order=True) if _PREFIX.match(source.stem) else content


PIPELINE = Pipeline(
    other_files=r"^ROI_(OrderKey|CenterOfMass)|^rp_", describe=describe, prefer=prefer, finish=finish
)
