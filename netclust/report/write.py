"""Writing `figures/` and `report.html`."""

import logging
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from os import PathLike
from pathlib import Path

from ..errors import Notice
from ..files import atomic, write_table
from ..parallel import Workers
from ..plotting.anatomy import cortex, outline_notices
from ..plotting.brainnet import brainnet_files, write_text
from ..plotting.catalogue import CHARTS
from ..plotting.chart import Chart
from ..plotting.plot_data import PlotData
from ..plotting.settings import EdgeRule
from ..results.result import NetworkResult, TableResult
from .ledger import PAGE, Ledger
from .page import ReportFigure, compose_page
from .pictures import Picture, Rendering, pages, render

logger = logging.getLogger("netclust")

MOST_PAGES_ALONE = 12  # For fewer, starting other processes costs about what they save.
MOST_PROCESSES = 4

Job = tuple[Chart, str]  # With the stem of one of its pages.
Outcome = tuple[Picture, dict[str, bytes]] | str  # A page and its files, or why it failed.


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
    figures, failures = _write_figures(wanted, ledger, workers or Workers())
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


def _write_figures(
    charts: list[Chart], ledger: Ledger, workers: Workers
) -> tuple[dict[str, ReportFigure], list[Notice]]:
    failed: dict[str, str] = {}
    figures = {}
    for chart in charts:
        try:
            table, figures[chart.name] = (
                chart.table,
                ReportFigure(chart.name, chart.heading, chart.caption, []),
            )
        except Exception as error:  # One odd figure must not cost the user all others.
            failed[chart.name] = repr(error)
            continue
        ledger.claim([name := f"figures/tables/{chart.name}.tsv"])
        write_table(table, ledger.folder / name)

    jobs = [(chart, stem) for chart in charts if chart.name in figures for stem in pages(chart)]
    for outcome, (chart, stem) in zip(_draw_pages(jobs, workers), jobs, strict=True):
        if isinstance(outcome, str):
            failed[chart.name] = outcome
            continue
        picture, contents = outcome
        figures[chart.name].pictures.append(picture)
        ledger.claim(f"figures/{stem}.{suffix}" for suffix in contents)
        for suffix, content in contents.items():
            with atomic(ledger.folder / "figures" / f"{stem}.{suffix}") as partial:
                partial.write_bytes(content)

    failures = [
        Notice(
            f"The figure {name!r} could not be drawn: {cause}.",
            f"The results are not affected. netclust.plotting.plot_{name} shows where it fails.",
        )
        for name, cause in failed.items()
    ]
    return {name: entry for name, entry in figures.items() if entry.pictures}, failures


def _draw_pages(jobs: list[Job], workers: Workers) -> Iterator[Outcome]:
    """Each job's outcome, in order. matplotlib's settings are global, so a process draws one at a time."""
    if workers.cores > 1 and len(jobs) > MOST_PAGES_ALONE:
        local = Workers(min(workers.cores, MOST_PROCESSES))  # The pictures are written here.
        yield from local.map(_draw_page, jobs, "Figures", "processes")
    elif workers.cores > 1:
        with ThreadPoolExecutor(1) as compressor:  # It works on one page while the next is drawn.
            waiting: list[Future[Outcome]] = []
            for rendering in Workers(1).map(_render, jobs, "Figures"):
                waiting.append(compressor.submit(_compress, rendering))
                if len(waiting) > 1:
                    yield waiting.pop(0).result()
            yield from (future.result() for future in waiting)
    else:
        yield from Workers(1).map(_draw_page, jobs, "Figures")


def _draw_page(job: Job) -> Outcome:
    return _compress(_render(job))


def _render(job: Job) -> Rendering | str:
    chart, stem = job
    try:
        return render(chart.new_figure(pages(chart)[stem]), stem, chart.heading, chart.caption)
    except Exception as error:
        return repr(error)


def _compress(rendering: Rendering | str) -> Outcome:
    try:
        return rendering if isinstance(rendering, str) else rendering.compress()
    except Exception as error:
        return repr(error)
