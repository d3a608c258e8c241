"""The public functions of `netclust.plotting`."""

from collections.abc import Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError, require_choice
from ..results.folder import load_result
from .brainnet import brainnet_files, write_text
from .catalogue import CHARTS
from .chart import AxesLike, Chart, ClusterChart
from .density import Density
from .plot_data import PlotData
from .settings import EdgeRule

Clusters = int | Sequence[int] | None


def plot_clusters(
    source: Any,
    *,
    clusters: Clusters = None,
    edge_threshold: float = EdgeRule.edge_threshold,
    max_edges: int = EdgeRule.max_edges,
    axes: AxesLike = None,
) -> Figure:
    """Draw each cluster's network on a glass brain, or on a circle if the regions have no coordinates.

    For a fit to a table this is `plot_density`.

    Parameters
    ----------
    source : fitted model or path
        A fitted mixture, or the folder of a finished run.
    clusters : int or sequence of int, optional
        The clusters to draw, by their numbers in figures and files, which count from 1 (`labels_ + 1`).
        All by default. The colour scale is that of all clusters either way.
    edge_threshold : float
        Edges with a lower probability are hidden.
    max_edges : int
        The most edges to draw for a cluster; the most probable are kept.
    axes : Axes or sequence of Axes, optional
        Where to draw, one for each panel. By default a new figure is made, which pyplot does not hold.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or the one that holds `axes`.
    """
    data = _load(source)
    if not data.is_network and clusters is None:
        return _leading(_chart("density", data), axes)
    return _by_cluster(_chart("clusters", data, EdgeRule(edge_threshold, max_edges)), clusters, axes)


def plot_circles(
    source: Any,
    *,
    clusters: Clusters = None,
    edge_threshold: float = EdgeRule.edge_threshold,
    max_edges: int = EdgeRule.max_edges,
    axes: AxesLike = None,
) -> Figure:
    """Draw each cluster's network on a circle of named regions. Parameters are as in `plot_clusters`."""
    return _by_cluster(_chart("circles", _load(source), EdgeRule(edge_threshold, max_edges)), clusters, axes)


def plot_differences(
    source: Any,
    *,
    clusters: Clusters = None,
    edge_threshold: float = EdgeRule.edge_threshold,
    max_edges: int = EdgeRule.max_edges,
    axes: AxesLike = None,
) -> Figure:
    """Draw the edges whose frequency in a cluster differs most from that among all other subjects.

    Parameters are as in `plot_clusters`; the threshold and the cap apply to the size of the difference.
    """
    chart = _chart("differences", _load(source), EdgeRule(edge_threshold, max_edges))
    return _by_cluster(chart, clusters, axes)


def plot_difference_matrices(source: Any, *, clusters: Clusters = None, axes: AxesLike = None) -> Figure:
    """Draw each cluster's edge frequencies minus those of the rest. Parameters are as in `plot_clusters`."""
    return _by_cluster(_chart("difference_matrices", _load(source)), clusters, axes)


def plot_matrices(source: Any, *, clusters: Clusters = None, axes: AxesLike = None) -> Figure:
    """Draw fitted edge probabilities beside observed frequencies: two panels for each cluster.

    Parameters are as in `plot_clusters`.
    """
    return _by_cluster(_chart("matrices", _load(source)), clusters, axes)


def plot_degrees(source: Any, *, clusters: Clusters = None, axes: AxesLike = None) -> Figure:
    """Paint each region's mean degree on slices of the volume atlas. Parameters are as in `plot_clusters`."""
    return _by_cluster(_chart("degrees", _load(source)), clusters, axes)


def plot_embedding(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw the subjects by their two leading principal scores, in one panel. See `plot_clusters`."""
    return _chart("embedding", _load(source)).figure(axes)


def plot_scores(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw held-out discriminant scores, which show a gap or a continuum. See `plot_clusters`.

    There is a panel for each of the closest pairs of clusters, six at most. With one cluster there is one,
    for the best split that was rejected. A single `axes` gets the closest pair.
    """
    return _leading(_chart("scores", _load(source)), axes)


def plot_associations(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw the clusters against the subjects' variables. See `plot_clusters`.

    There is a panel for each of the six with the smallest p-values. A single `axes` gets the first.
    """
    return _leading(_chart("associations", _load(source)), axes)


def plot_density(source: Any, *, columns: str | Sequence[str] | None = None, axes: AxesLike = None) -> Figure:
    """Draw the fitted density of a table over its observations. See `plot_clusters`.

    There is a panel for every two of `columns`, and then for each alone; a single `axes` gets the first. By
    default they are the three columns, at most, that separate the clusters best.
    """
    chart = _chart("density", _load(source))
    if columns is not None and isinstance(chart, Density):
        chart.choose([columns] if isinstance(columns, str) else list(columns))
    return _leading(chart, axes)


def plot_n_components(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw the prior and posterior of the number of components, in one panel. See `plot_clusters`."""
    return _chart("n_components", _load(source)).figure(axes)


def plot_coclustering(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw how often two subjects share a component, in one panel. See `plot_clusters`."""
    return _chart("coclustering", _load(source)).figure(axes)


def plot_traces(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw each chain's draws, with a panel for each traced quantity. See `plot_clusters`.

    A single `axes` gets the number of components.
    """
    return _leading(_chart("traces", _load(source)), axes)


def plot_predictive_check(source: Any, *, axes: AxesLike = None) -> Figure:
    """Draw observed degrees and clustering coefficients against the model's, in two panels.

    See `plot_clusters`.
    """
    return _chart("predictive_check", _load(source)).figure(axes)


def figure_table(
    source: Any,
    name: str,
    *,
    edge_threshold: float = EdgeRule.edge_threshold,
    max_edges: int = EdgeRule.max_edges,
) -> pd.DataFrame:
    """The numbers behind a figure.

    Parameters
    ----------
    source, edge_threshold, max_edges
        As in `plot_clusters`.
    name : str
        What follows `plot_` in the name of the figure's function, such as "differences".

    Returns
    -------
    pandas.DataFrame
        What the commands write as `figures/tables/NAME.tsv`. Clusters count from 1. The figure's caption is
        in `attrs["caption"]`.
    """
    require_choice("name", name, CHARTS)
    chart = _chart(name, _load(source), EdgeRule(edge_threshold, max_edges))
    chart.table.attrs["caption"] = chart.caption
    return chart.table


def export_brainnet(
    source: Any, folder: str | PathLike[str], *, edge_threshold: float = EdgeRule.edge_threshold
) -> list[Path]:
    """Write `cluster_K.node` and `cluster_K.edge` into `folder` for BrainNet Viewer, and return their paths.

    A node's colour is its known network and its size is its expected degree. An edge is its fitted
    probability, or 0 under `edge_threshold`. `source` is as in `plot_clusters`.
    """
    files = brainnet_files(_load(source), EdgeRule(edge_threshold))
    for name, text in files.items():
        write_text(text, Path(folder, name))
    return [Path(folder, name) for name in files]


def _load(source: Any) -> PlotData:
    return PlotData(load_result(source))


def _chart(name: str, data: PlotData, rule: EdgeRule | None = None) -> Chart:
    chart = CHARTS[name](data, rule)
    if reason := chart.missing():
        raise InputError(f"This result has no figure {name!r}.\n{reason}")
    return chart


def _by_cluster(chart: Chart, clusters: Clusters, axes: AxesLike) -> Figure:
    assert isinstance(chart, ClusterChart)
    count = chart.data.n_clusters
    numbers = list(range(1, count + 1) if clusters is None else np.ravel(clusters))
    if not numbers or not all(
        isinstance(number, Integral) and 1 <= int(number) <= count for number in numbers
    ):
        raise InputError(
            f"clusters must be numbers from 1 to {count}, but is {clusters!r}.\n"
            "Figures and files count clusters from 1, so add 1 to a value of labels_."
        )
    return chart.figure(axes, chart.panels_of([int(number) - 1 for number in numbers]))


def _leading(chart: Chart, axes: AxesLike) -> Figure:
    """Draw as many of the panels, which come in order of importance, as there are `axes`."""
    return chart.figure(
        axes, None if axes is None else chart.panels()[: np.size(np.asarray(axes, object)) or None]
    )
