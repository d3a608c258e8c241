"""What single files leave open and a cohort settles: where the regions are, and how vectors fold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...wording import shape_of
from ..arrays import Context, FileArray
from ..text.cells import NotNumbers, counts_up
from . import evidence
from .axes import LOOKED_AT, TRIANGLES, names_regions

COLUMNS, ROWS = "regions-in-columns", "regions-in-rows"
SHORT_SCAN = 30


@dataclass(frozen=True)
class Layout:
    """What a sample of the files says of all of them."""

    orientation: str | None = None
    triangle: str | None = None
    has_series: bool = False


def _stated_orientation(stack: FileArray, context: Context) -> str | None:
    if stated := stack.orientation or context.settings.orientation:
        return stated
    by_header, by_index = names_regions(stack.header), names_regions(stack.index)
    if by_header != by_index:
        return COLUMNS if by_header else ROWS
    sizes = (len(stack.regions),) if stack.regions else context.expected
    fits_rows, fits_columns = (size in sizes for size in stack.shape[1:])
    return None if fits_rows == fits_columns else COLUMNS if fits_columns else ROWS


def survey(sample: Sequence[tuple[str, FileArray]], context: Context, by_convention: bool) -> Layout:
    """Settle what single files leave open. With `by_convention`, series are frames × regions if in doubt."""
    series = [(name, stack) for name, stack in sample if stack.kind == "timeseries"]
    has_series = 2 * len(series) > len(sample)
    stated = [_stated_orientation(stack, context) for _, stack in series]
    orientation = next(filter(None, stated), COLUMNS)
    if has_series and not any(stated):
        arrays = [values for _, stack in series for values in stack.take(0, LOOKED_AT)]
        orientation = _find_orientation(arrays, series[0][0], by_convention)
    triangle = None
    if vectors := [(name, stack) for name, stack in sample if stack.kind == "vectors" and not stack.triangle]:
        name, shape = vectors[len(vectors) // 2][0], vectors[len(vectors) // 2][1].shape
        rows = np.concatenate([stack.take(0, 64) for _, stack in vectors if stack.shape[1] == shape[1]])
        triangle = evidence.find_triangle(rows, context.settings.triangle)
        if triangle is None and 2 * len(vectors) > len(sample):
            raise InputError(
                f"{name} holds vectors of {shape[1]} values, which do not show how they fold into a matrix.\n"
                f"Say {TRIANGLES}."
            )
    return Layout(orientation, triangle, has_series)


def _find_orientation(arrays: list[np.ndarray], name: str, by_convention: bool) -> str:
    heights, widths = np.array([values.shape for values in arrays]).T
    transposed = [values.T for values in arrays]
    down, across = evidence.ordering(arrays), evidence.ordering(transposed)
    # One odd size may be another atlas; scans of many lengths show where the frames are.
    heights_vary = len(set(heights)) > 2 and len(set(widths)) == 1
    widths_vary = len(set(widths)) > 2 and len(set(heights)) == 1
    is_tall = np.median(heights) > np.median(widths)
    if down > max(0.5, across) or heights_vary:
        return COLUMNS
    if across > 0.5:
        # Columns that vary smoothly may also be regions in the order of their places, as in simulations.
        is_short, is_network = widths.max() < 2 * SHORT_SCAN, evidence.is_network(transposed)
        if not is_network and not widths_vary and (by_convention or (is_tall and is_short)):
            return COLUMNS
        if across > down + 0.1 and (widths_vary or not is_tall or (is_network and not is_short)):
            return ROWS
    elif widths_vary and widths.min() >= SHORT_SCAN:
        return ROWS
    elif by_convention or is_tall:
        return COLUMNS
    raise InputError(
        f"{name} has {heights[0]} rows and {widths[0]} columns, and neither the cohort's shapes nor its "
        f"values show which are the regions.\nSay --orientation {COLUMNS} or --orientation {ROWS}."
    )


def settle(stack: FileArray, layout: Layout, name: str, context: Context) -> FileArray:
    """Complete a stack with what the cohort says, and find the names of its regions."""
    if stack.kind is None and not layout.has_series:
        raise InputError(
            f"{name} is square ({shape_of(stack.shape[1:])}) but not symmetric, so it may be a time series "
            "or a directed network.\n"
            "Say --kind timeseries, or --kind matrix to average the two directions."
        )
    if stack.kind == "vectors":
        triangle = stack.triangle or layout.triangle
        length = stack.shape[1]
        if not triangle or not (
            math.isqrt(length) ** 2 == length if triangle == "full" else evidence.side_of_triangle(length)
        ):
            raise NotNumbers(
                f"{name} holds {length} numbers in a row, unlike the others.\nRemove it, or copy it again."
            )
        return replace(stack, triangle=triangle)
    if stack.kind == "matrix":
        labels = [names for names in (stack.header, stack.index) if names]
        return replace(stack, regions=stack.regions or min(labels, key=counts_up, default=None))
    orientation = _stated_orientation(stack, context) or layout.orientation
    regions = stack.regions or (stack.index if orientation == ROWS else stack.header)
    return replace(stack, kind="timeseries", orientation=orientation, regions=regions)
