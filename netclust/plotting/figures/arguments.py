"""From a public function's arguments to its chart and panels."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.folder import load_result
from ..anatomy import outline_notices
from ..catalogue import CHARTS
from ..chart import AxesLike, BaseChart, Chart, NumberedChart
from ..layouts import Projections
from ..networks import EdgeChart
from ..plot_data import PlotData
from ..settings import EdgeRule

Numbers = int | Sequence[int] | None


def chart_of(name: str, source: Any, rule: EdgeRule | None = None) -> Chart:
    chart = CHARTS[name](PlotData(load_result(source)), rule)
    if reason := chart.missing():
        raise InputError(f"This result has no figure {name!r}.\n{reason}")
    return chart


def draw_chosen(chart: Chart, chosen: Numbers, axes: AxesLike) -> Figure:
    """Draw the clusters or the dimensions with the `chosen` numbers, which count from 1."""
    assert isinstance(chart, NumberedChart)
    if isinstance(chart, EdgeChart) and isinstance(chart.layout, Projections) and chart.layout.has_brain:
        for notice in outline_notices():
            notice.warn()
    if chosen is None:
        return chart.figure(axes)
    numbers = list(np.ravel(chosen))
    if not numbers or not all(isinstance(n, Integral) and 1 <= int(n) <= chart.n_items for n in numbers):
        hint = ", so add 1 to a value of labels_" if chart.item == "cluster" else ""
        raise InputError(
            f"{chart.item}s must be numbers from 1 to {chart.n_items}, but is {chosen!r}.\n"
            f"Figures and files count {chart.item}s from 1{hint}."
        )
    return chart.figure(axes, chart.panels_of([int(number) - 1 for number in numbers]))


def draw_leading(chart: BaseChart, axes: AxesLike) -> Figure:
    """Draw as many of the panels, which come in order of importance, as there are `axes`."""
    return chart.figure(
        axes, None if axes is None else chart.panels()[: np.size(np.asarray(axes, object)) or None]
    )
