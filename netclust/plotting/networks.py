"""Each cluster's network, and how it differs from the rest, as regions joined by edges."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..wording import count
from .chart import NumberedChart
from .comparisons import AgainstReference, ContrastChart, EdgesAgainstRest, WeightsAgainstRest
from .layouts import Circle, Network, Projections
from .selection import Selection, select_edges
from .style import LINES, MUTED, SIGNED, cluster_colour, house_style, round_step, round_up, rounded

BEYOND_SCALE = 0.1  # The share of the drawn differences, where they have units.


class EdgeChart(NumberedChart):
    """Edges on the brain where regions have coordinates, and otherwise on a circle."""

    @abstractmethod
    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """The (items, R, R) values that are drawn, and those that break their ties."""

    @abstractmethod
    def describe_threshold(self) -> str:
        """Which edges are too small to be drawn."""

    @abstractmethod
    def region_values(self) -> tuple[str, np.ndarray]:
        """The name and the (items, R) values of what a region's area shows."""

    @cached_property
    def node_weights(self) -> np.ndarray:
        """The (items, R) areas of the regions, from 0 to 1."""
        values = self.region_values()[1]
        return (values / max(values.max(), 1e-30)) ** 2

    def node_colour(self, item: int) -> str:
        return MUTED  # Red and blue are taken.

    @property
    def threshold(self) -> float:
        return self.rule.edge_threshold

    @cached_property
    def layout(self) -> Projections | Circle:
        with house_style():
            return Circle(self.data) if self.data.coords is None else Projections(self.data)

    @cached_property
    def selections(self) -> list[Selection]:
        return [
            select_edges(matrix, ties, self.threshold, self.rule.max_edges, self.data.cohort.networks)
            for matrix, ties in zip(*self.matrices(), strict=True)
        ]

    @cached_property
    def limits(self) -> tuple[float, float]:
        """Round bounds on the size of the drawn values, in all panels."""
        sizes = np.abs(np.concatenate([selection.values for selection in self.selections]))
        if not len(sizes):
            return 0.0, 1.0
        top, step = round_up(self.largest(sizes)), round_step(self.largest(sizes))
        return max(0.0, min(math.floor(sizes.min() / step) * step, top - step)), top

    def largest(self, sizes: np.ndarray) -> float:
        """The size that the colour scale must reach."""
        return float(sizes.max())

    def scale(self) -> ScalarMappable | None:
        return ScalarMappable(Normalize(-self.limits[1], self.limits[1]), SIGNED)

    def strengths(self, label: int) -> np.ndarray:
        """The drawn edges' sizes, from 0 to 1 between the limits."""
        low, high = self.limits
        return np.minimum((np.abs(self.selections[label].values) - low) / (high - low), 1)

    def cell(self) -> tuple[float, float]:
        return self.layout.cell()

    def edge_table(self, **columns: np.ndarray) -> pd.DataFrame:
        """One row for each drawn edge, with its cell of each (items, R, R) array in `columns`."""
        labels = np.repeat(
            np.arange(len(self.selections)), [len(chosen.values) for chosen in self.selections]
        )
        first, second = np.concatenate([chosen.ends for chosen in self.selections]).T
        names = {"region_a": self.data.regions[first], "region_b": self.data.regions[second]}
        values = {name: matrices[labels, first, second] for name, matrices in columns.items()}
        return pd.DataFrame({self.item: labels + 1, **names, **values})

    def draw_edges(self, axes: Axes, panel: int) -> None:
        ends = self.selections[panel].ends
        widths = 0.35 + 0.6 * self.strengths(panel)
        nodes = self.node_weights[panel], self.node_colour(panel)
        self.layout.draw(axes, Network(ends[::-1], self.edge_colours(panel)[::-1], widths[::-1], *nodes))
        self.name_panel(axes, panel, self.count_edges(panel))

    def edge_colours(self, item: int) -> np.ndarray:
        scale = self.scale()
        assert scale is not None
        return scale.to_rgba(self.selections[item].values, alpha=0.75).reshape(-1, 4)

    def count_edges(self, item: int) -> str:
        _, values, passing = self.selections[item]
        if not passing:
            return "no edge reaches the threshold"
        return count(passing, "edge") if passing == len(values) else f"{len(values):,} of {passing:,} edges"

    def describe_rule(self) -> str:
        return (
            f"{self.describe_threshold()} are hidden, and at most the {self.rule.max_edges:,} strongest are "
            "drawn, with some from every strong module."
        )

    def note(self) -> str:
        return self.describe_rule() + self.layout.key()


class Networks(EdgeChart):
    name = "clusters"
    title = "Each cluster's network"

    @property
    def scale_label(self) -> str:
        return (
            "Fitted edge probability" if self.data.shows_fit else f"Share of {self.data.unit}s with the edge"
        )

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        fit = self.data.fit
        if self.data.shows_fit:
            return fit.edge_probabilities, fit.edge_frequencies
        return fit.edge_frequencies, fit.edge_probabilities if fit.mean_weights is None else fit.mean_weights

    def region_values(self) -> tuple[str, np.ndarray]:
        name = "expected degree" if self.data.shows_fit else "mean degree"
        return name, self.data.degrees(self.data.cluster_networks)

    @cached_property
    def node_weights(self) -> np.ndarray:
        degrees = self.region_values()[1]
        return degrees / max(degrees.max(), 1.0)

    def node_colour(self, item: int) -> str:
        return cluster_colour(item)

    def scale(self) -> ScalarMappable:
        return ScalarMappable(Normalize(*self.limits), LINES)

    def draw(self, axes: Axes, panel: int) -> None:
        self.draw_edges(axes, panel)

    def tabulate(self) -> pd.DataFrame:
        fit = self.data.fit
        return self.edge_table(probability=fit.edge_probabilities, frequency=fit.edge_frequencies)

    def describe_threshold(self) -> str:
        return f"Edges under {'probability' if self.data.shows_fit else 'frequency'} {self.threshold:g}"

    def describe(self) -> str:
        whose = f"a cluster's {self.data.unit}s" if self.data.n_clusters > 1 else f"the {self.data.unit}s"
        if self.data.shows_fit:
            what = f"The posterior mean probability of each edge among {whose}."
        else:
            what = f"The share of {whose} that have each edge, as observed and not as the model fits it."
        return (
            f"{what} {self.describe_rule()} A region's area grows with its {self.region_values()[0]}. "
            f"Pale regions have no drawn edge. {self.layout.describe()}"
        )


class Circles(Networks):
    name = "circles"
    title = "Each cluster's network on a circle"

    @cached_property
    def layout(self) -> Circle:
        with house_style():
            return Circle(self.data)

    def is_informative(self) -> bool:
        return super().is_informative() and self.data.coords is not None  # Else it is the main picture.


class DifferenceMap(ContrastChart, EdgeChart):
    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        return self.contrast.differences, self.contrast.means

    def region_values(self) -> tuple[str, np.ndarray]:
        total = self.data.degrees(np.abs(self.contrast.differences))
        return "mean size of its differences", total / (self.data.cohort.n_regions - 1)

    @cached_property
    def threshold(self) -> float:
        unit = np.abs(self.contrast.differences).max() if self.contrast.quantity.has_units else 1
        return self.rule.edge_threshold * unit

    def largest(self, sizes: np.ndarray) -> float:
        # A few counts of streamlines are many times the rest, and would leave those all but white.
        return float(np.quantile(sizes, 1 - BEYOND_SCALE if self.contrast.quantity.has_units else 1))

    def scale(self) -> ScalarMappable | None:
        return None if self.is_empty else super().scale()

    def draw_difference(self, axes: Axes, panel: int) -> None:
        self.draw_edges(axes, panel)

    def tabulate(self) -> pd.DataFrame:
        return self.edge_table(**self.contrast.columns())

    def describe_threshold(self) -> str:
        return f"Differences under {rounded(self.threshold)}"

    def note(self) -> str:
        return "" if self.is_empty else super().note()

    def describe(self) -> str:
        beyond = f" The largest {BEYOND_SCALE:.0%} of those lie at or beyond the end of the scale."
        return (
            f"{self.describe_contrast()} {self.describe_rule()}{beyond * self.contrast.quantity.has_units} "
            "Larger regions differ more over all their edges. Pale regions have no drawn edge. "
            f"{self.layout.describe()} {self.describe_limits()}"
        )


class Differences(EdgesAgainstRest, DifferenceMap):
    name = "differences"
    title = "What sets each cluster apart in its binary edges"

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        if self.data.weight_contrast is not None and not self.data.shows_fit:
            return self.contrast.differences, self.data.weight_contrast.differences
        fitted = self.data.fit.edge_probabilities
        return self.contrast.differences, fitted - self.data.in_the_rest(fitted)


class WeightDifferences(WeightsAgainstRest, DifferenceMap):
    name = "weight_differences"
    title = "What sets each cluster apart"


class Reference(AgainstReference, DifferenceMap):
    name = "reference"
    title = "How each cluster differs from the reference"
