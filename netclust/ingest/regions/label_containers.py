"""Lists of regions in XML, JSON and MATLAB files, turned into rows of cells."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...errors import InputError
from ...wording import some
from ..formats.matlab import read_variables
from ..source import Source, reading
from ..text import cells
from ..text.header import Row, Rows
from ..text.tables import cell_text

BACKGROUND = re.compile(r"background|unknown|none|null|un(classified|labell?ed)|clear[ _]label|[?*.]+|", re.I)


def xml_rows(source: Source, encoding: str | None) -> Rows:
    """The labels of an SPM or FSL atlas, with the values that they have in its image of labels."""
    data = source.read()
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](iso-8859-\d+|windows-\d+)""", data, re.I)
    with reading(source.name, "read as XML"):
        text, _ = cells.decode(data, source.name, encoding or (declared[1].decode() if declared else None))
        if "<!ENTITY" in text:
            raise InputError(f"{source.name} defines XML entities, which no atlas needs.\nRemove them.")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        labels = [_fields(element) for element in root.iter() if _tag(element) == "label"]
    values = [own.get("index", own.get("key", "")) for own in labels]
    if not values or not all(map(str.isdecimal, values)):
        raise InputError(
            f"{source.name} does not list <label> elements with an index each.\n"
            "Give the XML file of an SPM or FSL atlas."
        )
    listed = [(int(value), own.get("name", own[""])) for value, own in zip(values, labels, strict=True)]
    # FSL counts the volumes of a probabilistic atlas from 0, and its image of labels from 1.
    kind = (
        next((element.text or "" for element in root.iter() if _tag(element) == "type"), "").strip().lower()
    )
    index, first = min(listed)
    offset = index == 0 and kind != "label" and not BACKGROUND.fullmatch(first)
    return _titled([[str(value + offset), name] for value, name in listed if value + offset])


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _fields(label: ElementTree.Element) -> dict[str, str]:
    """FSL gives the index as an attribute and the name as text; SPM gives both as elements."""
    fields = {key.lower(): value for key, value in label.attrib.items()}
    fields |= {_tag(child): child.text or "" for child in label} | {"": label.text or ""}
    return {key: " ".join(value.split()) for key, value in fields.items()}


def _titled(rows: list[Row]) -> Rows:
    return list(enumerate([["index", "name"], *rows]))


def json_rows(source: Source, encoding: str | None) -> Rows:
    """A list of names, names by value or values by name, or neuroparc's `rois`."""
    with reading(source.name, "read as JSON"):
        content = json.loads(cells.decode(source.read(), source.name, encoding)[0])
    if isinstance(content, dict):
        content = content.get("rois", content.get("labels", content))
    if isinstance(content, list) and content and all(isinstance(name, str) for name in content):
        return list(enumerate([["name"], *([name] for name in content)]))
    if isinstance(content, dict) and content:
        if all(map(str.isdecimal, content)):
            names = (
                own.get("label", own.get("name")) if isinstance(own, dict) else own
                for own in content.values()
            )
            return _titled([[value, cell_text(name)] for value, name in zip(content, names, strict=True)])
        if all(isinstance(value, int) for value in content.values()):
            return _titled([[str(value), name] for name, value in content.items()])
    raise InputError(
        f"{source.name} holds no list of regions.\nGive a list of names, or names by label value."
    )


def matlab_rows(source: Source) -> Rows:
    """DPABI's cells of name, value and centre; AAL's struct; or lists of names and (R, 3) coordinates."""
    with reading(source.name, "read as a MATLAB file"):
        columns = [column for key, value in read_variables(source).items() for column in _columns(key, value)]
    if not columns:
        raise InputError(f"{source.name} holds no names or coordinates.\nSave them as a cell or a matrix.")
    if len({len(column) for _, column in columns}) > 1:
        sizes = dict.fromkeys(f"{len(column)} in {title}" for title, column in columns)
        raise InputError(
            f"{source.name} holds lists of different lengths: {some(sizes)}.\nSave one atlas's in a file."
        )
    titles = [title for title, _ in columns]
    rows = [list(row) for row in zip(*(column for _, column in columns), strict=True)]
    if repeated := [title for title in ("name", "x") if titles.count(title) > 1]:
        what = "names" if repeated[0] == "name" else "coordinates"
        raise InputError(f"{source.name} holds more than one list of {what}.\nSave one of them in a file.")
    return list(enumerate([titles, *rows]))


def _columns(key: str, value: Any) -> Iterator[tuple[str, Row]]:
    """A variable's columns, each under the title that a table would give it."""
    title = key.rpartition(".")[2]
    title = {"nom_l": "name", "nom_c": "abbreviation"}.get(title.lower(), title)
    if isinstance(value, np.ndarray) and value.ndim == 2 and 3 in value.shape:
        value = list(value if value.shape[1] == 3 else value.T)
    if not (isinstance(value, list) or np.ndim(value) == 1) or len(value) < 4:
        return
    # A cell of several columns arrives row by row, so its width is the period of its text.
    is_text = [isinstance(item, str) for item in value]
    periods = (n for n in range(1, 9) if is_text == is_text[:n] * (len(value) // n))
    width = next(periods, None)
    if width is None:
        return
    parts = [list(value[at::width]) for at in range(width)]
    n_numbers = is_text[:width].count(False)
    text_titles = iter(["name", "network"] if width > 1 else [title])
    number_titles = iter([title] if width == 1 else ["x", "y", "z"] if n_numbers == 3 else ["index"])
    for at, part in enumerate(parts):
        if not is_text[at] and np.size(part[-1]) == 3:
            places = [np.ravel(item) if np.size(item) == 3 else [None] * 3 for item in part]
            yield from zip(
                "xyz", ([cell_text(x) for x in axis] for axis in zip(*places, strict=True)), strict=True
            )
        elif all(np.size(item) == 1 for item in part):
            own = next(text_titles if is_text[at] else number_titles, f"{title} {at + 1}")
            yield own, [cell_text(np.asarray(item).item()) for item in part]
