"""What every figure consists of: its numbers, its caption, and a way to draw one panel."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ..errors import InputError
from ..wording import count
from .plot_data import PlotData
from .settings import EdgeRule
from .style import MUTED, cluster_colour, cluster_symbol, house_style, percent
from .tiled_figure import COLUMN, Grid, TiledFigure, draw_scale

AxesLike = Axes | Sequence[Axes] | np.ndarray | None


class BaseChart(ABC):
    """One kind of figure, bound to what it shows."""

    name: ClassVar[str]  # Of its files.
    title: ClassVar[str]
    per_page: ClassVar[int] = 6  # Panels in one file.
    title_height: ClassVar[float | None] = None  # Inches, for panels that hold their labels inside.

    def __init__(self, simulated: bool) -> None:
        self.simulated = simulated

    def missing(self) -> str:
        """Why there is no such figure, and how to get one; empty if there is."""
        return ""

    def is_informative(self) -> bool:
        """Whether the figure is worth a file and a place in the report."""
        return not self.missing()

    @abstractmethod
    def tabulate(self) -> pd.DataFrame:
        """The numbers that are drawn."""

    @abstractmethod
    def describe(self) -> str:
        """How to read the figure."""

    @abstractmethod
    def draw(self, axes: Axes, panel: Any) -> None:
        """Draw one of `panels()`."""

    def panels(self) -> list[Any]:
        return [None]

    def cell(self) -> tuple[float, float]:
        """The width and height of a panel, in inches."""
        return COLUMN, 2.6

    def scale(self) -> ScalarMappable | None:
        """The colour scale of all panels."""
        return None

    @property
    def scale_label(self) -> str:
        return ""

    def note(self) -> str:
        """What must stay with the picture when it is parted from its caption."""
        return ""

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.tabulate()

    @property
    def caption(self) -> str:
        return self.describe() + (" The cohort is simulated." if self.simulated else "")

    @property
    def heading(self) -> str:
        return self.title

    @property
    def stamp(self) -> str:
        return "Simulated data" if self.simulated else ""

    def figure(self, axes: AxesLike = None, panels: Sequence[Any] | None = None) -> Figure:
        """Draw `panels` (all by default) on a new figure, or each on one of the user's `axes`."""
        panels = self.panels() if panels is None else panels
        if axes is None:
            return self.new_figure(panels)
        return self._on_given_axes(list(np.ravel(np.asarray(axes, dtype=object))), panels)

    @house_style()
    def new_figure(self, panels: Sequence[Any]) -> TiledFigure:
        scale, columns = self.scale(), 2 if len(panels) <= 12 else 4
        grid = Grid(len(panels), self.cell(), columns, scale is not None, textwrap.fill(self.note(), 64))
        for axes, panel in zip(grid.axes, panels, strict=True):
            self.draw(axes, panel)
        if self.title_height is None:
            grid.fit(self.stamp)
        else:
            grid.fill(self.title_height, self.stamp)
        if scale is not None:
            draw_scale(grid.figure, scale, self.scale_label, cax=grid.scale_axes())
        grid.annotate(self.stamp)
        return grid.figure

    @house_style()
    def _on_given_axes(self, given: list[Any], panels: Sequence[Any]) -> Figure:
        if len(given) != len(panels) or not all(isinstance(axes, Axes) for axes in given):
            raise InputError(
                f"The figure {self.name!r} has {count(len(panels), 'panel')} and needs as many matplotlib "
                f"Axes, but axes holds {sum(isinstance(axes, Axes) for axes in given)}.\n"
                "Pass one for each panel, choose fewer panels, or leave axes out."
            )
        for axes, panel in zip(given, panels, strict=True):
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):  # Made under the user's settings.
                text.set(parse_math=False, usetex=False)
            self.draw(axes, panel)
            if self.stamp:
                axes.title.set_text(f"{axes.get_title()}, simulated".lstrip(", "))
        if (scale := self.scale()) is not None:
            where = {"ax": given, "shrink": 0.6, "fraction": 0.025, "pad": 0.04, "aspect": 28}
            label = f"{self.scale_label}\n{textwrap.fill(self.note(), 56)}".strip()
            draw_scale(given[0].figure, scale, label, **where)
        return given[0].figure.figure  # The root, also from a subfigure.


class Chart(BaseChart):
    """A figure of a fit. To add one, subclass this and list it in `catalogue.CHARTS`."""

    networks_only: ClassVar[bool] = True

    def __init__(self, data: PlotData, rule: EdgeRule | None = None) -> None:
        super().__init__(data.simulated)
        self.data, self.rule = data, rule or EdgeRule()

    def missing(self) -> str:
        if self.networks_only and not self.data.is_network:
            return "It shows networks, and this is a fit to a table."
        return self.lacking()

    def lacking(self) -> str:
        return ""

    @property
    def heading(self) -> str:
        if self.data.n_clusters > 1:
            return self.title
        return self.title.replace("Each cluster", "The cohort").replace("each cluster", "the cohort")


class NumberedChart(Chart):
    """A figure with panels of its own for each cluster, or for each of some other numbered items."""

    item: ClassVar[str] = "cluster"
    title_height: ClassVar[float | None] = 0.44

    @property
    def n_items(self) -> int:
        return self.data.n_clusters

    def default_items(self) -> list[int]:
        """Those that are drawn unless others are chosen, counted from 0."""
        return list(range(self.n_items))

    def panels(self) -> list[Any]:
        return self.panels_of(self.default_items())

    def panels_of(self, items: Sequence[int]) -> list[Any]:
        return list(items)

    def name_panel(self, axes: Axes, label: int, detail: str) -> None:
        size, everybody = int(self.data.sizes[label]), self.data.n_subjects
        name = "Whole cohort" if self.data.n_clusters == 1 else f"Cluster {label + 1}"
        share = "" if self.data.n_clusters == 1 else f" ({percent(size / everybody)})"
        set_title(axes, f"{name}: {count(size, self.data.unit)}{share}", detail)
        axes.annotate(
            cluster_symbol(label),
            (0, 0.5),
            (-4, 0),
            axes.title,
            "offset points",
            ha="right",
            va="center",
            size=9,
            family="DejaVu Sans",
            color=cluster_colour(label),
        )


def set_title(axes: Axes, title: str, detail: str = "") -> None:
    """A bold title over a quiet line of detail."""
    axes.set_title(
        title,
        family=matplotlib.rcParams["font.family"],
        pad=15 if detail else 6,
        size=9,
        weight="bold",
        y=1.0,
    )
    if detail:
        axes.annotate(detail, (0.5, 1), (0, 4.5), "axes fraction", "offset points", **_DETAIL)


_DETAIL: dict[str, Any] = {"ha": "center", "va": "baseline", "size": 7.5, "color": MUTED}


def say(axes: Axes, text: str) -> None:
    """Put a sentence where there is nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)
