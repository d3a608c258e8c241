"""Each cluster's network, and how it differs from the rest, as regions joined by edges."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..wording import count
from .chart import ClusterChart, say
from .layouts import Circle, Network, Projections
from .style import LINES, MUTED, SIGNED, cluster_colour, house_style

NO_REST = "There is one cluster,\nso there is no rest to compare it with."


class Selection(NamedTuple):
    """The edges of one cluster that are drawn, largest first."""

    ends: np.ndarray  # (edges, 2) regions
    values: np.ndarray
    passing: int  # How many reach the threshold, drawn or not.


class EdgeChart(ClusterChart):
    """Edges on the brain where regions have coordinates, and otherwise on a circle."""

    @abstractmethod
    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """The (clusters, R, R) values that are drawn, and those that break their ties."""

    @property
    @abstractmethod
    def node_weights(self) -> np.ndarray:
        """The (clusters, R) areas of the regions, from 0 to 1."""

    def node_colour(self, label: int) -> str:
        return cluster_colour(label)

    @cached_property
    def layout(self) -> Projections | Circle:
        with house_style():
            return Circle(self.data) if self.data.coords is None else Projections(self.data)

    @cached_property
    def selections(self) -> list[Selection]:
        selections, pairs = [], self.data.pairs
        for matrix, ties in zip(*self.matrices(), strict=True):
            values = matrix[pairs]
            passing = np.flatnonzero((np.abs(values) >= self.rule.edge_threshold) & (values != 0))
            ranks = np.lexsort((-np.abs(ties[pairs][passing]), -np.abs(values[passing])))
            kept = passing[ranks[: self.rule.max_edges]]
            selections.append(Selection(np.column_stack(pairs)[kept], values[kept], len(passing)))
        return selections

    @cached_property
    def limits(self) -> tuple[float, float]:
        """Round bounds on the size of every drawn value, in all clusters."""
        sizes = np.abs(np.concatenate([selection.values for selection in self.selections]))
        if not len(sizes):
            return 0.0, 1.0
        top = math.ceil(sizes.max() * 20 - 1e-9) / 20
        return max(0.0, min(math.floor(sizes.min() * 20) / 20, top - 0.05)), top

    def strengths(self, label: int) -> np.ndarray:
        """The drawn edges' sizes, from 0 to 1 between the limits."""
        low, high = self.limits
        return (np.abs(self.selections[label].values) - low) / (high - low)

    def cell(self) -> tuple[float, float]:
        return self.layout.cell()

    def edge_table(self, **columns: np.ndarray) -> pd.DataFrame:
        """One row for each drawn edge, with its cell of each (clusters, R, R) array in `columns`."""
        labels = np.repeat(
            np.arange(len(self.selections)), [len(chosen.values) for chosen in self.selections]
        )
        first, second = np.concatenate([chosen.ends for chosen in self.selections]).T
        names = {"region_a": self.data.regions[first], "region_b": self.data.regions[second]}
        values = {name: matrices[labels, first, second] for name, matrices in columns.items()}
        return pd.DataFrame({"cluster": labels + 1, **names, **values})

    def draw(self, axes: Axes, panel: int) -> None:
        ends, values, passing = self.selections[panel]
        scale = self.scale()
        assert scale is not None
        colours = scale.to_rgba(values, alpha=0.75).reshape(-1, 4)
        widths = 0.35 + 0.6 * self.strengths(panel)
        nodes = self.node_weights[panel], self.node_colour(panel)
        self.layout.draw(axes, Network(ends[::-1], colours[::-1], widths[::-1], *nodes))
        shown = (
            count(passing, "edge") if passing == len(values) else f"top {len(values):,} of {passing:,} edges"
        )
        self.name_cluster(axes, panel, shown if passing else "no edge reaches the threshold")


class Networks(EdgeChart):
    name = "clusters"
    title = "Each cluster's network"
    scale_label = "Fitted edge probability"

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        return self.data.fit.edge_probabilities, self.data.fit.edge_frequencies

    @cached_property
    def node_weights(self) -> np.ndarray:
        degrees = self.data.degrees(self.data.fit.edge_probabilities)
        return degrees / max(degrees.max(), 1.0)

    def scale(self) -> ScalarMappable:
        return ScalarMappable(Normalize(*self.limits), LINES)

    def tabulate(self) -> pd.DataFrame:
        probabilities, frequencies = self.matrices()
        return self.edge_table(probability=probabilities, frequency=frequencies)

    def _rule(self) -> str:
        return (
            f"Edges under probability {self.rule.edge_threshold:g} are hidden, and at most the "
            f"{self.rule.max_edges:,} most probable are drawn."
        )

    def note(self) -> str:
        return self._rule() + self.layout.key()

    def describe(self) -> str:
        return (
            "The posterior mean probability of each edge among a cluster's subjects, on one scale for all "
            f"clusters. {self._rule()} A region's area grows with its expected degree. "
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


class Differences(EdgeChart):
    name = "differences"
    title = "What sets each cluster apart"
    scale_label = "Edge frequency in the cluster minus that in the rest"

    def is_informative(self) -> bool:
        return super().is_informative() and self.data.n_clusters > 1

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        fitted = self.data.fit.edge_probabilities
        return self.data.differences, fitted - self.data.in_the_rest(fitted)

    @cached_property
    def node_weights(self) -> np.ndarray:
        changes = self.data.degrees(np.abs(self.data.differences))
        return (changes / max(changes.max(), 1e-9)) ** 2

    def scale(self) -> ScalarMappable | None:
        top = self.limits[1]
        return ScalarMappable(Normalize(-top, top), SIGNED) if self.data.n_clusters > 1 else None

    def draw(self, axes: Axes, panel: int) -> None:
        if self.data.n_clusters == 1:
            say(axes, NO_REST)
        else:
            super().draw(axes, panel)

    def node_colour(self, label: int) -> str:
        return MUTED  # Red and blue are taken.

    def tabulate(self) -> pd.DataFrame:
        frequencies = self.data.fit.edge_frequencies
        rest = self.data.in_the_rest(frequencies)
        return self.edge_table(
            frequency=frequencies, frequency_in_rest=rest, difference=self.data.differences
        )

    def _rule(self) -> str:
        return (
            f"Differences under {self.rule.edge_threshold:g} are hidden, and at most the "
            f"{self.rule.max_edges:,} largest are drawn."
        )

    def note(self) -> str:
        return self._rule() + self.layout.key() if self.data.n_clusters > 1 else ""

    def describe(self) -> str:
        return (
            "Red edges are more common in the cluster than among all other subjects, and blue edges are "
            f"less common, on one scale for all clusters. {self._rule()} The fitted difference breaks ties. "
            "Larger regions differ more over all their edges. Pale regions have no drawn edge. "
            f"{self.layout.describe()} The same edges defined the clusters, so this describes them and is "
            "no test."
        )
