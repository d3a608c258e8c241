"""Writing `figures/` and `report.html`."""

import logging
from os import PathLike
from pathlib import Path

from ..errors import Notice
from ..parallel import Workers
from ..plotting.anatomy import cortex, outline_notices
from ..plotting.brainnet import brainnet_files, write_text
from ..plotting.catalogue import CHARTS
from ..plotting.plot_data import PlotData
from ..plotting.settings import EdgeRule
from ..results.result import NetworkResult, TableResult
from .figure_files import write_figures
from .ledger import PAGE, Ledger
from .page import compose_page

logger = logging.getLogger("netclust")


def write_report(
    result: NetworkResult | TableResult,
    folder: str | PathLike[str],
    *,
    edge_threshold: float = EdgeRule.edge_threshold,
    max_edges: int = EdgeRule.max_edges,
    workers: Workers | None = None,
    redrawn_by: str = "",
) -> None:
    """Draw `figures/` and `report.html` in `folder`, in place of those of an earlier drawing.

    A figure that fails gives a warning, and the rest are still drawn. `redrawn_by` is a command that the
    report lists after the run's own.
    """
    data, rule, ledger = PlotData(result), EdgeRule(edge_threshold, max_edges), Ledger(Path(folder))
    charts = {name: kind(data, rule) for name, kind in CHARTS.items()}
    wanted = [chart for chart in charts.values() if chart.is_informative()]
    logger.info("Drawing the figures and the report.")
    figures, failures = write_figures(wanted, ledger, workers or Workers())
    if data.is_network and data.has_brain:
        failures += [found for found in (*outline_notices(), cortex()) if isinstance(found, Notice)]
    for failure in failures:
        failure.warn()
    texts = {}
    if data.is_network and data.coords is not None:
        texts = {f"figures/brainnet/{name}": text for name, text in brainnet_files(data, rule).items()}
    texts[PAGE] = compose_page(data, charts, figures, failures, redrawn_by)
    ledger.claim(texts)
    for name, text in texts.items():
        write_text(text, ledger.folder / name)
    ledger.settle()


def remove_report(folder: str | PathLike[str]) -> None:
    """Remove exactly what an earlier drawing wrote in `folder`."""
    Ledger(Path(folder)).settle()
