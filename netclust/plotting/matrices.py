"""Region-by-region matrices of each cluster."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from .chart import ClusterChart, say
from .names import MOST_NAMED, NAME_PITCH, short_names, text_width, write_name
from .networks import NO_REST
from .plot_data import PlotData
from .style import FILL, MUTED, SIGNED, house_style, printable
from .tiled_figure import COLUMN, PAD, PRINT_DPI

TICK = 0.03  # Inches, as are all lengths here.


class Frame:
    """The names around a symmetric matrix.

    Row i and column i are the same region, so the two sides take turns. That names twice as many.
    """

    def __init__(self, data: PlotData) -> None:
        self.data = data
        self.names, widest = short_names(data.regions[data.order])
        count = len(self.names)
        self.networks = [printable(block.name, 20) for block in data.blocks]
        self.left = widest + 2 * TICK
        self.right = max(map(text_width, self.networks), default=0) + 5 * TICK * bool(self.networks)
        for_names = math.ceil(count / 2) * NAME_PITCH if count <= MOST_NAMED else 2.5
        self.side = max(COLUMN - 2 * PAD - self.left - self.right, for_names, 2.2)
        if len(self.networks) * NAME_PITCH > self.side:
            self.networks = []
        self.step = math.ceil(count * NAME_PITCH / self.side - 1e-9)
        if count > MOST_NAMED:
            self.step = 2 * math.ceil(0.75 * self.step)

    def cell(self) -> tuple[float, float]:
        return self.left + self.side + self.right + 2 * PAD, self.left + self.side + 0.61

    def describe(self) -> str:
        if self.step == 1:
            return self.data.describe_order()
        which = "Their names" if self.step == 2 else f"One in {self.step // 2} is named, and the names"
        return f"{self.data.describe_order()} {which} alternate between the rows and the columns."

    def draw(self, axes: Axes, matrix: np.ndarray, scale: ScalarMappable) -> None:
        order, side = self.data.order, self.side
        ordered = matrix[np.ix_(order, order)].astype(float)
        np.fill_diagonal(ordered, np.nan)
        colours = scale.to_rgba(ordered, bytes=True)
        colours[np.diag_indices(len(order))] = (225, 228, 233, 255)
        fits = len(order) <= side * PRINT_DPI  # Otherwise rows must be blended, or some would be skipped.
        axes.imshow(colours, extent=(0, side, side, 0), interpolation="none" if fits else "antialiased")
        borders = [0, *(block.stop / len(order) * side for block in self.data.blocks[:-1]), side]
        lines = [line for at in borders for line in ([(at, 0), (at, side)], [(0, at), (side, at)])]
        lines += self._name_regions(axes) + self._name_networks(axes)
        axes.add_collection(
            LineCollection(lines, colors=MUTED, linewidths=0.35, clip_on=False), autolim=False
        )
        axes.set(xlim=(-self.left, side + self.right), ylim=(side + self.left, 0), anchor="N")
        axes.set_axis_off()

    def _name_regions(self, axes: Axes) -> list[Any]:
        style = {"ha": "right", "va": "center_baseline"}
        centres = (np.arange(len(self.names)) + 0.5) / len(self.names) * self.side
        ticks = []
        for at, name in zip(centres[:: self.step], self.names[:: self.step], strict=True):
            write_name(axes, -1.6 * TICK, at, name, **style)
            ticks.append([(-TICK, at), (0, at)])
        others = slice(self.step // 2, None, self.step)
        for at, name in zip(centres[others], self.names[others], strict=True):
            write_name(axes, at, self.side + 1.6 * TICK, name, rotation=90, **style)
            ticks.append([(at, self.side), (at, self.side + TICK)])
        return ticks

    def _name_networks(self, axes: Axes) -> list[Any]:
        if not self.networks:
            return []
        centres = np.array([block.start + block.stop for block in self.data.blocks]) / 2
        centres *= self.side / len(self.names)
        leaders = []
        for centre, at, name in zip(centres, _spread(centres, self.side), self.networks, strict=True):
            write_name(axes, self.side + 4 * TICK, at, name, va="center_baseline", style="italic")
            leaders.append([(self.side, centre), (self.side + 3 * TICK, at)])
        return leaders


def _spread(wanted: np.ndarray, length: float) -> np.ndarray:
    """Rising positions near `wanted`, within `length` and at least one name apart."""
    steps = (np.arange(len(wanted)) + 0.5) * NAME_PITCH
    slack = wanted - steps
    between = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.clip(between, 0, length - len(wanted) * NAME_PITCH) + steps


class MatrixChart(ClusterChart):
    @cached_property
    def frame(self) -> Frame:
        with house_style():
            return Frame(self.data)

    def cell(self) -> tuple[float, float]:
        return self.frame.cell()

    def pair_table(self, **columns: np.ndarray) -> pd.DataFrame:
        """One row a pair of regions in the drawn order, and a column for each array and cluster."""
        first, second = (self.data.order[places] for places in self.data.pairs)
        table = {"region_a": self.data.regions[first], "region_b": self.data.regions[second]}
        for label in range(self.data.n_clusters):
            table |= {f"{name}_{label + 1}": cells[label, first, second] for name, cells in columns.items()}
        return pd.DataFrame(table)


class Matrices(MatrixChart):
    name = "matrices"
    title = "Fitted beside observed connectivity"
    scale_label = "Edge probability or frequency"

    def panels_of(self, labels: Sequence[int]) -> list[tuple[int, bool]]:
        return [(label, fitted) for label in labels for fitted in (True, False)]

    def scale(self) -> ScalarMappable:
        return ScalarMappable(Normalize(0, 1), FILL)

    def draw(self, axes: Axes, panel: tuple[int, bool]) -> None:
        (label, fitted), fit = panel, self.data.fit
        self.frame.draw(
            axes, (fit.edge_probabilities if fitted else fit.edge_frequencies)[label], self.scale()
        )
        self.name_cluster(axes, label, "fitted probability" if fitted else "observed frequency")

    def tabulate(self) -> pd.DataFrame:
        fit = self.data.fit
        return self.pair_table(probability=fit.edge_probabilities, frequency=fit.edge_frequencies)

    def describe(self) -> str:
        return (
            "For each cluster, the posterior mean probability of each edge, and then the share of its "
            "subjects who have that edge. A pattern that only the second shows is one that the low-rank "
            f"model leaves out. {self.frame.describe()}"
        )


class DifferenceMatrices(MatrixChart):
    name = "difference_matrices"
    title = "What sets each cluster apart, edge by edge"
    scale_label = "Edge frequency in the cluster minus that in the rest"

    def is_informative(self) -> bool:
        return super().is_informative() and self.data.n_clusters > 1

    @cached_property
    def top(self) -> float:
        return max(math.ceil(np.abs(self.data.differences).max() * 20 - 1e-9), 1) / 20

    def scale(self) -> ScalarMappable | None:
        return ScalarMappable(Normalize(-self.top, self.top), SIGNED) if self.data.n_clusters > 1 else None

    def draw(self, axes: Axes, panel: int) -> None:
        scale = self.scale()
        if scale is None:
            say(axes, NO_REST)
        else:
            self.frame.draw(axes, self.data.differences[panel], scale)
            self.name_cluster(axes, panel, "minus all other subjects")

    def tabulate(self) -> pd.DataFrame:
        table = self.pair_table(difference=self.data.differences)
        return table if self.data.n_clusters > 1 else table.iloc[:0]

    def describe(self) -> str:
        return (
            "The share of a cluster's subjects who have each edge, minus that share among all other "
            "subjects, with nothing hidden. A small cluster looks more speckled, because its shares are "
            f"less precise. {self.frame.describe()}"
        )
