"""Regressing subject variables out of connectivity, keeping the cohort's mean."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ...errors import InputError, Notice
from ...wording import some
from ..limits import require_memory
from ..preprocessing import Adjustment, to_linear
from .participants import as_levels, word_among_numbers

CATEGORICAL = ":categorical"


def variables(table: pd.DataFrame | None, asked: Sequence[str]) -> pd.DataFrame:
    """The columns to adjust for. A name that ends in ":categorical" has numbers that stand for levels."""
    if table is None:
        names = some(name.removesuffix(CATEGORICAL) for name in asked)
        raise InputError(
            f"Adjusting for {names} needs each subject's values.\nGive the table with --participants."
        )
    columns = {}
    for entry in asked:
        name = entry.removesuffix(CATEGORICAL)
        if name not in table:
            raise InputError(
                f"The participants table has no column {name!r}.\nChoose from {some(table.columns, 30)}."
            )
        columns[name] = as_levels(table[name]) if entry != name else table[name]
    return pd.DataFrame(columns)


def complete_rows(values: pd.DataFrame, subjects: np.ndarray, may_drop: bool) -> np.ndarray:
    """The mask of subjects that have every value. Nothing is imputed."""
    absent = values.isna() | values.isin([np.inf, -np.inf])
    complete = ~absent.any(axis=1).to_numpy()
    if not complete.all() and not (may_drop and complete.any()):
        causes = [
            f"{name} is missing for {some(subjects[marks])}" for name, marks in absent.items() if marks.any()
        ]
        raise InputError(
            f"Cannot adjust: {'; '.join(causes)}.\n"
            "Fill in the participants table, or use --missing drop-subjects."
        )
    return complete


def fit_adjustment(
    values: pd.DataFrame, blocks: Iterable[tuple[slice, np.ndarray]], n_pairs: int, fisher: bool
) -> tuple[Adjustment, list[Notice]]:
    """Least squares for every pair at once, from one pass over the weights."""
    notices = [notice for name, column in values.items() for notice in _check_column(str(name), column)]
    sizes = {str(name): column.value_counts() for name, column in values.items() if column.dtype.kind != "f"}
    levels = {name: sorted(times.index[times > 1]) for name, times in sizes.items()}
    lone = {name: sorted(times.index[times == 1]) for name, times in sizes.items()}
    require_memory(
        16 * n_pairs * (values.shape[1] + sum(map(len, levels.values()))), "Adjusting", "Use fewer levels."
    )
    design = _design(values, levels)
    means = np.nanmean(design, axis=0)
    centred = np.nan_to_num(design - means)
    spread = centred.std(axis=0)
    if len(design) < np.linalg.matrix_rank(centred / spread) + 3:
        raise InputError(
            f"{len(design)} subjects are too few to adjust for {some(values.columns)}: nothing would be "
            "left of their differences.\nAdjust for fewer columns, or for columns with fewer levels."
        )
    solver = np.linalg.pinv(centred / spread, rcond=1e-10) / spread[:, None]
    slopes = np.zeros((design.shape[1], n_pairs))
    for rows, weights in blocks:
        slopes += solver[:, rows] @ to_linear(weights, fisher)
    if not fisher:
        message = (
            "The weights are not correlations, so they were adjusted as they are, without Fisher's transform."
        )
        notices.append(Notice(message, "Pairs of weight 0 stay without an edge."))
    return Adjustment(tuple(values.columns), levels, lone, means, slopes, fisher), notices


def _check_column(name: str, column: pd.Series) -> list[Notice]:
    sizes = column.value_counts()
    if len(sizes) == 1:
        raise InputError(
            f"{name} is {sizes.index[0]} for every subject, so it explains nothing.\n"
            "Leave it out of --adjust."
        )
    if column.dtype.kind == "f":
        if 2 < len(sizes) <= min(6, len(column) / 4) and not (column % 1).any():
            message = f"{name} takes only {len(sizes)} whole values, and was adjusted for as a quantity."
            return [Notice(message, f"If they are codes for groups, write --adjust {name}{CATEGORICAL}.")]
        return []
    if word := word_among_numbers(column):
        raise InputError(
            f"{name} holds numbers and also {word!r}.\nWrite n/a for a missing value, or a number."
        )
    if (sizes > 1).sum() < 2:
        raise InputError(
            f"{name} has fewer than two levels that several subjects share.\nLeave it out of --adjust."
        )
    # Fitting a level to its only subject would replace that subject's network with the cohort's mean.
    if lone := sorted(sizes.index[sizes == 1]):
        message = f"{name} has levels with a single subject ({some(lone)}), who was not adjusted for it."
        return [Notice(message, "Join such levels with others, or remove those subjects.")]
    return []


def _design(values: pd.DataFrame, levels: dict[str, list[str]]) -> np.ndarray:
    """A term for each number and each level but the first. A level that is not listed gives NaN."""
    terms = []
    for name, column in values.items():
        if name in levels:
            marks = column.to_numpy(object)[:, None] == np.array(levels[name], object)
            terms.append(np.where(marks.any(axis=1, keepdims=True), marks[:, 1:], np.nan))
        else:
            terms.append(column.to_numpy(float))
    return np.column_stack(terms)


def deviations(adjustment: Adjustment, values: pd.DataFrame, subjects: np.ndarray) -> np.ndarray:
    """The (n, terms) design of some subjects, relative to the mean of the cohort that was fitted."""
    for name, column in values.items():
        if name not in adjustment.levels:
            if column.dtype.kind != "f":
                raise InputError(
                    f"{name} held numbers in the cohort, but holds text now.\nMend the participants table."
                )
        elif (unseen := ~column.isin(adjustment.levels[name] + adjustment.lone[name])).any():
            raise InputError(
                f"{name} is {some(sorted(set(column[unseen])))} for {some(subjects[unseen])}, "
                f"but the cohort was adjusted only for {some(adjustment.levels[name], 10)}.\n"
                "The effect of a new level is unknown: cluster the old and the new subjects together."
            )
    return np.nan_to_num(_design(values, adjustment.levels) - adjustment.means)
