"""A table of subject variables, matched to the cohort by id and never by row order."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, Notice
from ...wording import count, some
from ..settings import ReadSettings
from ..source import Source
from ..text import cells
from ..text.tables import frame_rows, read_rows, to_columns, typed

ID_NAME = re.compile(
    r"(participant|subject|subj|sub|file|scan|patient|src_subject)s?[_ .]?(id|key|name|number|no)?"
    r"|e?id|rid|ptid|index",
    re.I,
)
_SESSION_NAME = re.compile(r"ses(sion)?[_ ]?(id)?", re.I)
_CODED_NAME = re.compile(r"(.*[_ ])?(site|scanner|batch|centre|center)([_ ]?(id|code|no|number))?", re.I)


def as_levels(column: pd.Series) -> pd.Series:
    """A column as text, so that its numbers stand for groups."""
    if column.dtype.kind != "f":
        return column
    return pd.Series([None if np.isnan(value) else f"{value:.15g}" for value in column], column.index, object)


def match_participants(
    table: Any, subjects: Sequence[str], has_ids: bool, settings: ReadSettings
) -> tuple[pd.DataFrame, list[Notice]]:
    """The table's variables with one row a subject, all missing for a subject that it does not list."""
    if isinstance(table, pd.DataFrame):
        name, rows = "The participants table", frame_rows(table)
    else:
        name, rows = str(table), read_rows(Source.at(table), settings.encoding)
    titles, columns = to_columns(rows, name, ID_NAME, presumed=True)
    if titles is None:
        first = some(column[0] for column in columns)
        raise InputError(f"{name} begins with the values {first}.\nAdd a first line that names the columns.")
    texts = dict(zip(titles, columns, strict=True))
    title, matches = _best_column(texts, subjects, has_ids, name)
    if repeated := [subjects[at] for at, found in enumerate(matches) if len(_distinct(found, columns)) > 1]:
        raise InputError(f"{name} has more than one row for {some(repeated)}.\nKeep one row for each scan.")
    if title in subjects:
        raise InputError(f"{name} begins with the row of {title}.\nAdd a first line that names the columns.")
    ids = {title, *(key for key, column in texts.items() if _is_other_id(key, column))}
    decimal = settings.decimal or cells.find_decimal((cell for column in columns for cell in column), name)
    matched = {
        key: _typed(key, [column[found[0]] if found else "" for found in matches], decimal, table)
        for key, column in texts.items()
        if key not in ids
    }
    unused = len(columns[0]) - len({row for found in matches for row in found})
    unmatched = [subject for subject, found in zip(subjects, matches, strict=True) if not found]
    logging.getLogger("netclust").info(
        "Matched %d of %s to %s by its column %s%s.",
        len(subjects) - len(unmatched),
        count(len(subjects), "subject"),
        "the participants table" if isinstance(table, pd.DataFrame) else name,
        title,
        f"; {count(unused, 'row')} had no scan" if unused else "",
    )
    notice = Notice(
        f"{name} has no row for {count(len(unmatched), 'subject')}: {some(unmatched, 20)}.",
        "They are clustered, but left out of the comparisons with its columns.",
    )
    notices = [notice] * bool(unmatched)
    if mixed := [
        f"{key} ({word!r})" for key, column in matched.items() if (word := word_among_numbers(column))
    ]:
        message = f"Columns of {name} hold text among their numbers, and were taken as text: {some(mixed)}."
        notices.append(Notice(message, "Write n/a for a missing value, or a number."))
    return pd.DataFrame(matched, index=pd.RangeIndex(len(subjects))), notices


def _is_other_id(title: str, column: list[str]) -> bool:
    """A column called patient or scan that takes few values is a variable."""
    return bool(ID_NAME.fullmatch(title)) and len(set(column)) > max(2, len(column) / 2)


def word_among_numbers(column: pd.Series) -> str | None:
    """A cell that keeps a column of many different numbers from being numeric."""
    values = [] if column.dtype.kind == "f" else sorted(set(column.dropna()))
    words = [value for value in values if not cells.is_number(value)]
    return words[0] if 0 < len(words) <= len(values) / 4 else None


def _typed(name: str, column: list[str], decimal: str, table: Any) -> pd.Series:
    values = typed(column, decimal)
    is_category = isinstance(table, pd.DataFrame) and isinstance(table.dtypes.get(name), pd.CategoricalDtype)
    return as_levels(values) if is_category or _CODED_NAME.fullmatch(name) else values


def _distinct(rows: list[int], columns: list[list[str]]) -> set[tuple[str, ...]]:
    return {tuple(column[row] for column in columns) for row in rows} if len(rows) > 1 else set()


def _best_column(
    texts: dict[str, list[str]], subjects: Sequence[str], has_ids: bool, name: str
) -> tuple[str, list[list[int]]]:
    """The column of ids that matches most subjects, and each subject's rows."""
    named = [title for title in texts if ID_NAME.fullmatch(title)]
    sessions = next((texts[title] for title in texts if _SESSION_NAME.fullmatch(title)), None)
    # Under any other name, small whole numbers are more likely a count or a score than ids.
    others = [
        title for title in texts if title not in named and any(len(cell) > 3 for cell in texts[title][:20])
    ]
    others = [title for title in others if len(set(texts[title])) > len(texts[title]) / 20]
    exact = {title: len(set(subjects).intersection(texts[title])) for title in (*named, *others)}
    likely = [*named, *(title for title in others if has_ids and 2 * exact[title] >= len(subjects))]
    for titles, least in ((likely, 1), (others, len(subjects) / 2)):
        results = {title: _match(texts[title], sessions, subjects, has_ids) for title in titles}
        # A column that only counts the rows matches sub-01, sub-02, ... too, but never exactly.
        scores = {
            title: (2 * exact[title] >= len(subjects), sum(map(bool, results[title]))) for title in titles
        }
        best = max(titles, key=scores.__getitem__, default=None)
        if best is None or scores[best][1] < least:
            continue
        if not has_ids and "0" in texts[best]:
            break
        if rivals := [
            title
            for title in titles
            if scores[title] == scores[best] and _disagree(results[title], results[best])
        ]:
            raise InputError(
                f"The columns {best} and {rivals[0]} of {name} both look like the subjects' ids, but give "
                "them different rows.\nRemove the one that is not the id."
            )
        return best, results[best]
    title = named[0] if named else next(iter(texts))
    fix = (
        "Give the table a column participant_id with the subjects' ids."
        if has_ids
        else "The input names no subjects, so they are numbered from 1. Give their ids with --ids."
    )
    raise InputError(
        f"{name} does not match the subjects ({some(subjects[:3])}): its column {title} holds "
        f"{some(texts[title][:3])}.\nRows are matched by id, never by order. {fix}"
    )


def _disagree(first: list[list[int]], second: list[list[int]]) -> bool:
    return any(own and other and own != other for own, other in zip(first, second, strict=True))


def _plain(text: str) -> str:
    """An id without case, punctuation, an extension, the prefix sub- or leading zeros."""
    text = re.sub(r"\.(0+|txt|csv|tsv|1d|npy|mat|nii(\.gz)?)$", "", text.lower().lstrip("'"))
    words = re.findall(r"[^\W\d_]+|\d+", text)
    if len(words) > 1 and words[0] in ("sub", "subj", "subject"):
        words = words[1:]
    return " ".join(word.lstrip("0") or "0" for word in words)


def _match(
    ids: list[str], sessions: list[str] | None, subjects: Sequence[str], has_ids: bool
) -> list[list[int]]:
    """Each subject's rows. A looser rule serves only where the stricter ones find nothing, and no rival."""
    if sessions and any("_ses-" in subject for subject in subjects):
        ids = [f"{own}_ses-{visit.removeprefix('ses-')}" for own, visit in zip(ids, sessions, strict=True)]
    people = [subject.partition("_ses-")[0] for subject in subjects]
    rules: list[tuple[Sequence[str], Callable[[str], str], Callable[[str], str]]] = [(subjects, str, str)]
    if has_ids:
        rules += [
            (people, str, str),
            (subjects, _plain, _plain),
            (people, _plain, _plain),
            (people, _longest_number, _plain),
            (people, _plain, _longest_number),
            (people, _without_visit, _plain),
        ]
    matches: list[list[int]] = [[] for _ in subjects]
    for names, of_subject, of_row in rules:
        taken = {row for found in matches for row in found}
        rows, owners = defaultdict(list), defaultdict(set)
        for row, text in enumerate(ids):
            if row not in taken and not cells.is_missing(text):
                rows[of_row(text)].append(row)
        waiting = {at: of_subject(names[at]) for at, found in enumerate(matches) if not found}
        for at, key in waiting.items():
            owners[key].add(names[at] if of_subject in (str, _plain) else _up_to_number(names[at]))
        for at, key in waiting.items():
            if key and len(owners[key]) == 1 and len({ids[row] for row in rows.get(key, ())}) == 1:
                matches[at] = rows[key]
        if all(matches):
            break
    return matches


def _up_to_number(text: str) -> str:
    """An id as far as its longest number; what follows may be a visit."""
    longest = max(re.finditer(r"\d+", text), key=lambda found: len(found[0]), default=None)
    return text[: longest.end()] if longest else text


def _longest_number(text: str) -> str:
    number = max(re.findall(r"\d{3,}", text), key=len, default="")
    return number and _plain(number)


def _without_visit(text: str) -> str:
    return _plain(_up_to_number(text))
