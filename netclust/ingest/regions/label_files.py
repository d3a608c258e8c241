"""Tables with one row a region: names, networks, label values and coordinates."""

import os
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...wording import shape_of, some
from ..arrays import Context
from ..formats import read_file
from ..settings import ReadSettings
from ..source import Source
from ..text import cells
from ..text.tables import Rows, frame_rows, read_rows, to_columns

# In order of preference.
_NAMES = (
    r"(roi|region|parcel|node|label)?[_ ]?names?",
    "region|parcel|structure|area",
    "labels?|roi|node",
    "abbreviation|index",
)
_NETWORKS = (
    r"networks?([_ ]?(name|label))?",
    r"(.*[_ ])?(network|system|community|module|rsn|yeo)s?([_ ]?\d+|[_ ].*)?",
)
_VALUES = (
    r"index|id|value|no\.?|number|(roi|region|parcel|node|label)([_ ]?(id|index|label|number|value))?",
)
_AXES = tuple(
    (rf"((mni|coord|centroid|pos)[_ .-]?)?{axis}([_ .-]?\(?(mni|mm|coord)\)?)?", side)
    for axis, side in zip("xyz", "ras", strict=True)
)
_BACKGROUND = re.compile(r"background|unknown|none|\?\?\?", re.I)
_NETWORK_IN_NAME = re.compile(r"(?:7|17)Networks_[LR]H_([A-Za-z]+)")
_MNI_BOX = np.array([[-100, -135, -95], [100, 100, 115]])
_LEAST_EXTENT = 25


@dataclass(frozen=True)
class RegionTable:
    """What a file or an atlas says of some regions, in its own order. Messages call it `name`."""

    name: str
    size: int
    names: tuple[str, ...] | None = None
    networks: tuple[str, ...] | None = None
    values: tuple[str, ...] | None = None
    coords: np.ndarray | None = None


def why_not_mni(coords: np.ndarray) -> str | None:
    """The reason why (R, 3) coordinates cannot be millimetres in MNI space, if there is one."""
    if not np.isfinite(coords).all():
        return "some are missing"
    if (coords >= 0).all():
        return "none is negative, as with voxel indices"
    if (coords < _MNI_BOX[0]).any() or (coords > _MNI_BOX[1]).any():
        return "some lie outside the head"
    if np.ptp(coords, axis=0).max() < _LEAST_EXTENT:
        return f"they span less than {_LEAST_EXTENT} mm"
    return None


def networks_in(names: tuple[str, ...]) -> tuple[str, ...] | None:
    """The networks that the names of Schaefer's parcels hold."""
    found = [_NETWORK_IN_NAME.match(name) for name in names]
    return tuple(match[1] if match else "other" for match in found) if any(found) else None


def read_coords(coords: Any, settings: ReadSettings) -> RegionTable:
    if isinstance(coords, str | os.PathLike | pd.DataFrame):
        table = _read(coords, "coords", settings)
    else:
        try:
            values = np.array(coords, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.ndim != 2 or values.shape[1] != 3:
            raise InputError(
                f"coords has the shape ({shape_of(values.shape)}).\nGive one row of x, y and z a region."
            )
        table = RegionTable("coords", len(values), coords=values)
    if table.coords is None:
        raise InputError(f"{table.name} has no clear coordinates.\nName three columns of numbers x, y and z.")
    if len(lacking := np.flatnonzero(~np.isfinite(table.coords).all(axis=1))):
        raise InputError(
            f"{table.name} lacks a number for x, y or z of region {some(lacking + 1)}.\nFill it in."
        )
    if reason := why_not_mni(table.coords):
        raise InputError(
            f"The coordinates in {table.name} are not millimetres in MNI space: {reason}.\n"
            "Convert them, or leave out --coords: the clustering does not need them."
        )
    return table


def read_labels(labels: Any, settings: ReadSettings) -> RegionTable:
    if isinstance(labels, str | os.PathLike | pd.DataFrame):
        table = _read(labels, "labels", settings)
    else:
        table = RegionTable("labels", len(names := tuple(map(str, labels))), names)
    if table.names is None and table.networks is None:
        raise InputError(
            f"{table.name} has no column of names.\nGive one name a line, or a column called name."
        )
    coords = table.coords if table.coords is not None and not why_not_mni(table.coords) else None
    table = replace(table, networks=table.networks or networks_in(table.names or ()), coords=coords)
    if table.names and _BACKGROUND.fullmatch(table.names[0]) and (table.values or ("0",))[0] == "0":
        rest = {
            key: value[1:]
            for key in ("names", "networks", "values", "coords")
            if (value := getattr(table, key)) is not None
        }
        return replace(table, size=table.size - 1, **rest)
    return table


def _read(value: Any, role: str, settings: ReadSettings) -> RegionTable:
    header: bool | None
    if isinstance(value, pd.DataFrame):
        name, rows, header = role, frame_rows(value), True
    else:
        source = Source.at(value)
        if source.ending == ".npy" and role == "coords":
            return replace(read_coords(read_file(source, Context())[0].values, settings), name=source.name)
        name, rows = source.name, read_rows(source, settings.encoding, names_only=role == "labels")
        rows = _with_whole_names(rows) if role == "labels" else rows
        header = _has_header(rows) if role == "labels" else None
    titles, columns = to_columns(rows, name, header)
    cells.require_no_total(columns[0], name)
    every = (cell for column in columns for cell in column)
    decimal = settings.decimal or cells.find_decimal(every, name)
    numbers = [[cells.to_number(cell, decimal) for cell in column] for column in columns]
    numeric = [at for at, column in enumerate(numbers) if 2 * column.count(None) < len(column)]
    text = [at for at in range(len(columns)) if at not in numeric]

    def find(patterns: tuple[str, ...], among: Any) -> int | None:
        found = (at for form in patterns for at in among if titles and re.fullmatch(form, titles[at], re.I))
        return next(found, None)

    network = find(_NETWORKS, [*text, *numeric])
    label = find(_NAMES, text)
    if label is None:
        label = next(
            (at for at in text if at != network and len(set(columns[at])) > len(columns[at]) / 3), None
        )
    axes = [find(patterns, numeric) for patterns in _AXES]
    is_whole = [
        at
        for at in numeric
        if all(map(str.isdecimal, columns[at])) and len(set(columns[at])) == len(columns[at])
    ]
    index = find(_VALUES, is_whole) if titles else next((at for at in is_whole if at == 0), None)
    if None in axes and role == "coords":
        rest = [at for at in numeric if at not in (index, network)] if len(numeric) > 3 else numeric
        axes = list(rest[:3]) if len(rest) == 3 or (name.endswith(".node") and len(rest) == 5) else axes
    if (
        titles is None
        and network is None
        and len(text) == 2
        and len(set(columns[text[1]])) <= len(columns[0]) / 2
    ):
        network = text[1]
    if label is not None and (blank := [at + 1 for at, cell in enumerate(columns[label]) if not cell]):
        raise InputError(f"{name} has no name for region {some(blank)}.\nFill it in.")
    return RegionTable(
        name,
        len(columns[0]),
        None if label is None else tuple(columns[label]),
        None
        if network is None
        else tuple("other" if cells.is_missing(cell) else cell for cell in columns[network]),
        None if index is None or index in axes else tuple(str(int(cell)) for cell in columns[index]),
        None if None in axes else np.array([numbers[at or 0] for at in axes], float).T,
    )


def _with_whole_names(rows: Rows) -> Rows:
    """Mend a list such as "1 Left Thalamus", which white space has cut into rows of unequal length."""
    rows = [(at, row) for at, row in rows if not row[0].startswith("#")] or rows
    if len({len(row) for _, row in rows}) == 1 or not all(row[0].isdecimal() for _, row in rows):
        return rows
    return [(at, [row[0], " ".join(row[1:])]) for at, row in rows]


def _has_header(rows: Rows) -> bool | None:
    """A list of names may begin with a name or with a title; only a known title shows which."""
    known = re.compile("|".join((*_NAMES, *_NETWORKS[:1], *_VALUES, "regions|rois|nodes|parcels")), re.I)
    if any(known.fullmatch(cell) for _, row in rows[:4] for cell in row):
        return True
    return None if any(map(cells.is_number, rows[-1][1])) else False
