"""The CONN toolbox."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..arrays import Context, FileArray
from ..formats.containers import texts
from ..regions.label_files import why_not_mni
from ..source import Source
from .interface import Pipeline, ScanFile, Selection


def describe(file: ScanFile) -> ScanFile:
    if not (name := re.fullmatch(r"(resultsROI.*)_(Condition\d+)", file.stem)):
        return file
    stem = re.sub(r"^resultsROI_(?=Subject)", "", name[1])
    return replace(file, stem=stem, entities=file.entities | {"task": name[2]})


def prefer(selection: Selection, context: Context) -> None:
    selection.prefer_named(r"^resultsROI_")
    selection.prefer_named(r"^(?!resultsROI_Subject)")


def from_variables(variables: Mapping[str, Any], source: Source, context: Context) -> list[FileArray] | None:
    if context.settings.variable in (None, "Z") and {"Z", "names"} <= variables.keys():
        return [_matrices(variables, source.name)]
    return None


def _matrices(variables: Mapping[str, Any], name: str) -> FileArray:
    """Z is sources × targets × subjects. The targets are the sources and perhaps more."""
    values, sources = np.atleast_3d(variables["Z"]), texts(variables["names"])
    targets = texts(variables.get("names2", variables["names"]))
    if len(sources) != values.shape[0] or not set(sources) <= set(targets) or len(targets) > values.shape[1]:
        raise InputError(
            f"{name} does not hold the connectivity of each of its {len(sources)} sources with each other.\n"
            "In CONN, choose the same regions as sources and as targets."
        )
    columns = [targets.index(region) for region in sources]
    places = variables.get("xyz")
    coords = None
    if isinstance(places, list | np.ndarray) and len(places) > max(columns):
        own = [np.ravel(places[column]) for column in columns]
        if all(place.shape == (3,) for place in own) and not why_not_mni(np.array(own, float)):
            coords = np.array(own, float)
    return FileArray(
        values[:, columns],
        "matrix",
        sources,
        subject_axis="last",
        scale="fisher",
        coords=coords,
        variable="Z",
    )


PIPELINE = Pipeline(
    other_files=r"^_list_(conditions|sources)$",
    describe=describe,
    prefer=prefer,
    from_variables=from_variables,
)
