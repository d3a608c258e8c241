"""What the numbers themselves say about how they are laid out."""

import math
from collections.abc import Sequence

import numpy as np

_LARGEST = 400  # Rows and columns that are looked at.
WITH_DIAGONAL = "-with-diagonal"


def is_matrix(values: np.ndarray) -> bool:
    """Whether an array is square and could be nothing but connectivity."""
    if values.shape[0] != values.shape[1]:
        return False
    values = np.nan_to_num(values[:_LARGEST, :_LARGEST].astype(float), posinf=0, neginf=0)
    return is_symmetric(values) or len(set(values.diagonal())) == 1 or bool(np.isin(values, (0, 1)).all())


def is_symmetric(values: np.ndarray) -> bool:
    """Whether the two triangles of a square array agree closely, or one of them is empty."""
    values = np.nan_to_num(values[:_LARGEST, :_LARGEST].astype(float), posinf=0, neginf=0)
    rows, columns = np.triu_indices(len(values), 1)
    upper, lower = values[rows, columns], values[columns, rows]
    if not (upper.any() and lower.any()) or np.allclose(
        upper, lower, rtol=1e-4, atol=1e-4 * abs(upper).max()
    ):
        return True
    return len(values) > 9 and upper.std() * lower.std() > 0 and np.corrcoef(upper, lower)[0, 1] > 0.9


def holds_matrix(values: np.ndarray) -> bool:
    """Whether a table that is not square begins or ends with a symmetric block, as no time series does."""
    side = min(*values.shape, 30)
    corners = (values[:side, :side], values[-side:, -side:]) if side > 3 else ()
    blocks = (np.nan_to_num(corner.astype(float)) for corner in corners)
    return any(
        len(np.unique(block)) > 1 and np.allclose(block, block.T, rtol=1e-6, atol=0) for block in blocks
    )


def _standardised(values: np.ndarray) -> np.ndarray:
    values = values[:_LARGEST, :_LARGEST].astype(float)
    values = values[np.isfinite(values).any(axis=1)]
    if len(values) < 3:
        return np.empty((0, 0))
    values = values[:, np.isfinite(values).all(axis=0) & (values != values[0]).any(axis=0)]
    return (values - values.mean(axis=0)) / values.std(axis=0)


def ordering(arrays: Sequence[np.ndarray]) -> float:
    """How often a row lies between its two neighbours, less three standard errors.

    Of three successive frames the outer two are usually the furthest apart. For rows in no order that
    happens a third of the time, and for regions sorted by network or hemisphere at most half of the time.
    """
    between = []
    for values in map(_standardised, arrays):
        steps = np.square(values[1:] - values[:-1]).sum(axis=1)
        between += (
            np.square(values[2:] - values[:-2]).sum(axis=1) > np.maximum(steps[1:], steps[:-1])
        ).tolist()
    if not between:
        return 0.0
    return float(np.mean(between)) - 3 * math.sqrt((np.var(between) + 1 / len(between)) / len(between))


def is_time(arrays: Sequence[np.ndarray]) -> bool:
    """Whether the rows follow each other as frames do."""
    return ordering(arrays) > 0.5


def coupling(arrays: Sequence[np.ndarray]) -> float:
    """The mean squared correlation between columns, as a multiple of what independent rows give by chance."""
    ratios = []
    for values in map(_standardised, arrays):
        if values.shape[1] > 1:
            squares = np.square(values.T @ values / len(values))[np.triu_indices(values.shape[1], 1)]
            ratios.append(squares.mean() * (len(values) - 1))
    return float(np.mean(ratios)) if ratios else 1.0


def is_network(arrays: Sequence[np.ndarray]) -> bool:
    """Whether the columns of ordered rows are correlated, as regions are, beyond what the order explains."""
    innovations = []
    for values in map(_standardised, arrays):
        if values.size:
            innovations.append(values[1:] - np.mean(values[1:] * values[:-1]) * values[:-1])
    return coupling(innovations) > 1.25


def side_of_triangle(length: int) -> int | None:
    """R, if `length` is R (R − 1) / 2."""
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) // 2 == length and side > 2 else None


def unfold(vectors: np.ndarray, triangle: str) -> np.ndarray:
    """(m, R, R) matrices from their "upper" or "lower" triangles, by rows, or from all values ("full").

    With `WITH_DIAGONAL` after the name, the triangle includes the diagonal.
    """
    if triangle == "full":
        side = math.isqrt(vectors.shape[1])
        return vectors.reshape(-1, side, side)
    offset = int(not triangle.endswith(WITH_DIAGONAL))
    side = (side_of_triangle(vectors.shape[1]) or 0) - 1 + offset
    is_upper = triangle.startswith("upper")
    rows, columns = np.triu_indices(side, offset) if is_upper else np.tril_indices(side, -offset)
    matrices = np.zeros((len(vectors), side, side), vectors.dtype)
    matrices[:, rows, columns] = matrices[:, columns, rows] = vectors
    return matrices


def find_triangle(vectors: np.ndarray, order: str | None = None) -> str | None:
    """How (m, L) vectors fold into matrices, in the terms of `unfold`; None if the values do not tell."""
    vectors = vectors.astype(float)
    length = vectors.shape[1]
    if (
        math.isqrt(length) ** 2 == length
        and length > 8
        and all(map(is_symmetric, unfold(vectors[:3], "full")))
    ):
        return "full"
    if side_of_triangle(length) is None:
        return None
    if order and order.endswith(WITH_DIAGONAL):
        return order
    orders = [order] if order else ["upper", "lower"]
    known = np.nan_to_num(vectors, posinf=1e30)
    constant = [name for name in orders if _has_diagonal(unfold(known, name + WITH_DIAGONAL))]
    if len(constant) == 1:
        return constant[0] + WITH_DIAGONAL
    known = np.nan_to_num(vectors, posinf=0, neginf=0)
    groups = np.array([part.mean(axis=0) for part in np.array_split(known, min(len(known), 16))])
    folds = [_with_or_without_diagonal(groups, name) for name in orders]
    if order:
        return folds[0]
    for fold, other in (folds, folds[::-1]):
        if _least_gain(groups, fold, other) > 0.15 and (side_of_triangle(length) or 0) > 9:
            return fold if fold.endswith(WITH_DIAGONAL) or not _may_hold_variances(groups, fold) else None
    return None


def _least_gain(vectors: np.ndarray, fold: str, other: str) -> float:
    """How much more structure one fold shows than another, less three standard errors.

    Folded in the wrong way a network looks more like noise: its leading eigenvalues are less marked.
    """
    gains = np.log(_structure(unfold(vectors, fold)) / _structure(unfold(vectors, other)))
    return gains.mean() - (3 * gains.std() / math.sqrt(len(gains)) if len(gains) > 3 else 0.15)


def _with_or_without_diagonal(vectors: np.ndarray, order: str) -> str:
    """A triangle with its diagonal is as long as one of R + 1 regions without.

    Neighbouring regions that are alike in everybody can pass for a diagonal, but their variation does not.
    """
    versions = (vectors, vectors - vectors.mean(axis=0))
    has_diagonal = len(vectors) > 3 and all(
        _least_gain(version, order + WITH_DIAGONAL, order) > 0.03 for version in versions
    )
    return order + WITH_DIAGONAL * has_diagonal


def _may_hold_variances(vectors: np.ndarray, order: str) -> bool:
    """Whether vectors could be covariances with their diagonal, which nilearn divides by √2."""
    matrices = unfold(vectors, order + WITH_DIAGONAL)
    diagonal = matrices.diagonal(axis1=1, axis2=2)
    bounds = 2 * diagonal[:, :, None] * diagonal[:, None, :]
    return bool(diagonal.min() > 0 and vectors.max() > 1 and (np.square(matrices) <= bounds).all())


def _has_diagonal(matrices: np.ndarray) -> bool:
    """Whether the diagonal holds one value, which is rare elsewhere. Regions without signal hold 0."""
    diagonal = matrices.diagonal(axis1=1, axis2=2)
    value = np.median(diagonal)
    if not (np.isclose(diagonal, value) | (diagonal == 0)).all():
        return False
    elsewhere = (np.isclose(matrices, value).sum() - np.isclose(diagonal, value).sum()) / matrices.size
    return bool(elsewhere < 0.05 or max(elsewhere, 1e-9) ** diagonal.shape[1] < 1e-6)


def _structure(matrices: np.ndarray) -> np.ndarray:
    """Σλ⁴ / (Σλ²)² of each matrix, once the mean of its off-diagonal values is removed."""
    side = matrices.shape[1]
    pairs = matrices * (1 - np.eye(side))
    centred = (pairs - pairs.sum(axis=(1, 2), keepdims=True) / (side * (side - 1))) * (1 - np.eye(side))
    return (np.square(centred @ centred).sum(axis=(1, 2)) + 1e-300) / (
        np.square(centred).sum(axis=(1, 2)) ** 2 + 1e-300
    )
