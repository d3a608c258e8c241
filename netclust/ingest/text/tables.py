"""The one reader of tables with a header: participants, coordinates, labels, and observations to fit."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import InputError, Notice
from ...wording import some
from ..source import Source, reading
from . import cells

Rows = list[tuple[int, list[str]]]

_MISSING_NUMBER = -9999.0
_MISSING_AMONG_NUMBERS = frozenset({".", "-", "--", "?", "none", "missing", "unknown", "n.a.", "–", "—"})
_PADDED = re.compile(r"0\d+|\d{16,}")


def read_table(
    path: str | os.PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Read a delimited text file or the first table in an `.xlsx` workbook.

    Returns
    -------
    DataFrame
        Columns of numbers are floats, and the others are text; numbers with leading zeros are text.
        Missing cells (`n/a`, empty, −9999) are NaN or None. An unnamed column that only counts the rows is
        left out. Without a header, the columns are named "1", "2", ... and `attrs["header"]` is False.
    """
    source = Source.at(path)
    return to_table(read_rows(source, encoding), source.name, decimal)


def read_rows(source: Source, encoding: str | None = None, names_only: bool = False) -> Rows:
    """The numbered rows that hold anything. With `names_only`, a name may hold spaces or commas."""
    if source.ending in (".xlsx", ".xlsm"):
        sheets = read_sheets(source)
        tables = [
            title
            for title, rows in sheets.items()
            if len(rows) > 2 and any(sum(map(bool, row)) > 1 for _, row in rows)
        ]
        chosen = tables[0] if tables else max(sheets, key=lambda title: len(sheets[title]))
        if len(sheets) > 1:
            message = f"{source.name} has {len(sheets)} sheets, of which {chosen!r} was read."
            Notice(message, "To use another, save it as a file of its own.").warn()
        return sheets[chosen]
    if source.ending in (".xls", ".ods", ".sav"):
        raise InputError(
            f"{source.name} is in a format that netclust does not read.\nSave it as .xlsx or .csv."
        )
    text, notes = cells.decode(source.read(), source.name, encoding)
    for note in notes:
        Notice(f"{note.message}: {source.name}.", note.advice).warn()
    numbered = cells.numbered_lines(text)
    lines = [line for _, line in numbered if not cells.is_comment(line)]
    if not lines:
        raise InputError(f"{source.name} is empty.\nCheck that it was saved or copied in full.")
    delimiter = cells.find_delimiter(lines[len(lines) // 4 :], 1.0 if names_only else 0.5)
    if delimiter == "," and _is_one_column_of_decimals(lines, source.name):
        delimiter = ";"
    if delimiter == "," and names_only and source.ending != ".csv" and not all("," in line for line in lines):
        delimiter = cells.SPACES
    if delimiter == cells.SPACES and names_only and not any(map(cells.is_number, lines[-1].split()[:1])):
        delimiter = "\t"
    if delimiter == cells.SPACES or '"' not in text:
        return [(at, cells.split(line, delimiter)) for at, line in numbered]
    with reading(source.name):  # A quoted cell may span lines.
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    if text.count('"') % 2 and any("\n" in cell for _, row in rows for cell in row):
        raise InputError(f"{source.name} opens a quotation mark that it never closes.\nClose or remove it.")
    return [(at, row) for at, row in rows if any(row) and not row[0].startswith("sep=")]


def _is_one_column_of_decimals(lines: list[str], name: str) -> bool:
    if not all(re.fullmatch(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s*", line) for line in lines[1:]):
        return False
    if all("," in line for line in lines) and cells.is_number(lines[0].strip()):
        raise InputError(
            f"{name} may hold two columns, or one with decimal commas (first line: {lines[0][:30]}).\n"
            "Add a first line that names the columns."
        )
    return "," not in lines[0] or cells.is_number(lines[0].strip())


def read_sheets(source: Source) -> dict[str, Rows]:
    """The numbered rows of each sheet that holds anything."""
    import openpyxl

    sheets = {}
    with reading(source.name, "read as a workbook"):
        for page in openpyxl.load_workbook(
            io.BytesIO(source.read()), read_only=True, data_only=True
        ).worksheets:
            page.reset_dimensions()
            texts = ([_cell_text(cell) for cell in row] for row in page.iter_rows(values_only=True))
            if rows := [(at, row) for at, row in enumerate(texts, 1) if any(row)]:
                width = max(len(row) for _, row in rows)
                sheets[page.title] = [(at, row + [""] * (width - len(row))) for at, row in rows]
    if not sheets:
        raise InputError(f"{source.name} is empty.\nCheck that it was saved or copied in full.")
    return sheets


def _cell_text(cell: object) -> str:
    if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else cells.tidy(str(cell)).strip()


def frame_rows(frame: pd.DataFrame) -> Rows:
    """A data frame as rows of text, header first. An index that is named or holds text becomes a column."""
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [frame.columns, *frame.astype(object).itertuples(index=False)]
    return [(at, [_cell_text(cell) for cell in row]) for at, row in enumerate(rows, 1)]


def to_table(rows: Rows, name: str, decimal: str | None = None) -> pd.DataFrame:
    """Find the header and the type of each column."""
    names, columns = to_columns(rows, name)
    cells.require_no_total(columns[0], name)
    every = (cell for column in columns for cell in column)
    decimal = decimal or cells.find_decimal(
        every, name, "Save it with decimal points and no thousands marks."
    )
    table = pd.DataFrame({at: typed(column, decimal) for at, column in enumerate(columns)})
    table.columns = pd.Index(names or [str(at + 1) for at in range(len(columns))], dtype=object)
    table.attrs["header"] = names is not None
    return table


def to_columns(rows: Rows, name: str, header: bool | None = None) -> tuple[list[str] | None, list[list[str]]]:
    """The names, if there are any, and the cells of each column."""
    rows = _without_titles(rows)
    if not rows:
        raise InputError(f"{name} holds no table.\nCheck that it is the right file.")
    names = None
    if _has_header([row for _, row in rows[:50]]) if header is None else header:
        names, rows = list(rows[0][1]), [(at, row) for at, row in rows[1:] if row != rows[0][1]]
    if not rows:
        raise InputError(f"{name} has a header but no rows.\nCheck that it was saved or copied in full.")
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    if names is not None:
        if len(names) == width - 1:  # R gives no name to its row names; others end each row with a separator.
            names = ["", *names] if any(row[-1] for _, row in rows) else [*names, ""]
        while len(names) > width and not names[-1]:
            names.pop()
        width = len(names)
    for at, row in rows:
        if len(row) < width or any(row[width:]):
            raise InputError(
                f"{name} has {len(row)} cells on line {at}, but {width} columns.\n"
                "It may be cut off, or a cell may hold the separator. Mend that line."
            )
    columns = [[row[at] for _, row in rows] for at in range(width)]
    if names is None:
        return None, [column for column in columns if any(column)]
    kept = [
        (title or f"column {at + 1}", column)
        for at, (title, column) in enumerate(zip(names, columns, strict=True))
        if (title and not title.startswith("Unnamed: ")) or (any(column) and not cells.counts_up(column))
    ]
    if repeated := [title for title, times in Counter(title for title, _ in kept).items() if times > 1]:
        raise InputError(
            f"{name} has more than one column named {some(repeated)}.\nRename or remove the copies."
        )
    if not kept:
        raise InputError(f"{name} holds no table.\nCheck that it is the right file.")
    return [title for title, _ in kept], [column for _, column in kept]


def _without_titles(rows: Rows) -> Rows:
    """Leave out comments, and lines of text above the table. A comment may be the header."""
    data = [
        (at, row)
        for at, row in rows
        if not (row[0].startswith("#") and cells.is_comment(row[0])) or any(map(cells.is_number, row[1:]))
    ]
    if not data:
        return data
    filled = Counter(sum(map(bool, row)) for _, row in data[-50:]).most_common(1)[0][0]
    numbers = all(cells.is_number(cell) or cells.is_missing(cell) for cell in data[-1][1])
    start = 0
    for (_, row), (_, following) in pairwise(data[:20]):
        is_index_header = len(row) == 2 and not row[0]
        is_short = (sum(map(bool, row)) <= 1 < filled and not is_index_header) or len(row) < len(
            data[-1][1]
        ) - 1
        is_wide = len(row) > len(following) == len(data[-1][1]) and not any(map(cells.is_number, following))
        above_header = numbers and not any(
            cells.is_number(cell) or cells.is_missing(cell) for cell in following
        )
        has_gaps = "" in (row[1:] if any(map(cells.is_number, data[-1][1])) else row[1:-1])
        is_grouping = has_gaps and all(following) and not any(map(cells.is_number, (*row, *following)))
        if cells.is_number(row[0]) or not (is_short or is_wide or above_header or is_grouping):
            break
        start += 1
    data = data[start:]
    if comments := [(at, row) for at, row in rows if at < data[0][0] and row[0].startswith("#")]:
        at, row = comments[-1]
        titles = [cell for cell in (cell.lstrip("# ") for cell in row) if cell]
        if len(titles) == len(data[0][1]) and any(map(cells.is_number, data[0][1])):
            return [(at, titles), *data]
    return data


def _has_header(rows: list[list[str]]) -> bool:
    first, rest = rows[0], rows[1:]
    if not any(map(cells.is_number, first)):
        return True
    named = [cell for cell in first if cell]
    if (len(named) > 1 and cells.counts_up(named)) or named == ["0"]:
        return not all(cell.lstrip("-").isdigit() for row in rest for cell in row)
    return any(
        not cells.is_number(title)
        and not cells.is_missing(title)
        and all(cells.is_number(row[at]) for row in rest if at < len(row))
        for at, title in enumerate(first)
    ) and all(title.isdigit() for title in first if cells.is_number(title))


def typed(column: Sequence[str], decimal: str) -> pd.Series:
    """Floats if every cell is a number or missing, and otherwise text."""
    values = np.full(len(column), np.nan)
    for at, cell in enumerate(column):
        number = cells.to_number(cell, decimal)
        if number is not None and not _PADDED.fullmatch(cell):
            values[at] = number
        elif not cells.is_missing(cell) and cell.lower() not in _MISSING_AMONG_NUMBERS:
            break
    else:
        if not np.isnan(values).all() or all(map(cells.is_missing, column)):
            return pd.Series(np.where(values == _MISSING_NUMBER, np.nan, values))
    absent = (cells.is_missing(cell) or cells.to_number(cell, decimal) == _MISSING_NUMBER for cell in column)
    return pd.Series(
        [None if gone else cell for gone, cell in zip(absent, column, strict=True)], dtype=object
    )
