"""How the clusters change from one density to the next."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from ..estimators.densities import DensityComparison
from ..posterior.partition import contingency
from ..wording import count
from .chart import set_title
from .style import FILL, INK, cluster_colour, house_style
from .tiled_figure import TiledFigure


@house_style()
def plot_density_comparison(comparison: DensityComparison) -> Figure:
    """Each subject's cluster at each density, beside the agreement between densities.

    Colours are those of the density that agrees best with the others; elsewhere a cluster takes the colour
    of the one there that it overlaps most.

    Parameters
    ----------
    comparison : DensityComparison
        From `netclust.compare_densities`. Its `labels` and `agreement` are the numbers drawn.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import netclust.plotting
    >>> series = netclust.simulate_cohort(30, 12, (1, 1)).timeseries
    >>> model = netclust.NetworkMixture(chains=2, burn_in=10, draws=20, random_state=0)
    >>> comparison = netclust.compare_densities(series, (0.15, 0.25), model)
    >>> figure = netclust.plotting.plot_density_comparison(comparison)
    """
    figure = TiledFigure(figsize=(7.2, 1.2 + 0.36 * max(4, len(comparison.densities))), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.7, 1))
    names = [f"{100 * density:.3g}%" for density in comparison.densities]
    _draw_memberships(left, comparison, names)
    _draw_agreement(right, comparison.agreement, names)
    return figure


def _draw_memberships(axes: Axes, comparison: DensityComparison, names: list[str]) -> None:
    labels, reference = comparison.labels, int(comparison.agreement.sum(1).argmax())
    matched = np.array([_matched(row, labels[reference]) for row in labels])
    order = np.lexsort((*matched, labels[reference]))
    palette = np.array([to_rgb(cluster_colour(label)) for label in range(matched.max() + 1)])
    axes.imshow(palette[matched[:, order]], aspect="auto", interpolation="nearest")
    axes.hlines(np.arange(len(names) - 1) + 0.5, -0.5, len(order) - 0.5, color="white", linewidth=3)
    ticks = [f"{name}: {count(row.max() + 1, 'cluster')}" for name, row in zip(names, labels, strict=True)]
    axes.set_yticks(range(len(names)), ticks)
    axes.set(
        xticks=[], xlabel=f"{count(len(order), 'subject')}, in the same order in every row", frame_on=False
    )
    simulated = comparison.models[0].cohort_.simulated
    set_title(axes, "Clusters at each density", "Simulated data" if simulated else "A colour is a cluster")


def _matched(labels: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """`labels` renumbered to overlap `reference` most; clusters without a match take new numbers."""
    table = contingency(labels, reference)
    padded = np.pad(table, ((0, 0), (0, max(0, table.shape[0] - table.shape[1]))))
    return linear_sum_assignment(padded, maximize=True)[1][labels]


def _draw_agreement(axes: Axes, agreement: np.ndarray, names: list[str]) -> None:
    axes.imshow(agreement, cmap=FILL, vmin=0, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(agreement):
        colour, size = "white" if value > 0.55 else INK, min(7.5, 50 / len(names))
        axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size=size)
    axes.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 6))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Density", frame_on=False)
    set_title(axes, "Agreement", "Adjusted Rand index; 1 is the same clusters")
