"""Drawing charts into the files of `figures/`."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from ..errors import Notice
from ..files import atomic, write_table
from ..parallel import Workers
from ..plotting.chart import BaseChart
from .ledger import Ledger
from .pictures import Picture, Rendering, ReportFigure, pages, render

START_IN_PAGES = 8  # A new process takes as long to start as these pages to draw.
DRAWING_SHARE = 0.8  # Of a page's time. The rest compresses it, which a thread can do meanwhile.

Job = tuple[BaseChart, str]  # With the stem of one of its pages.
Outcome = tuple[Picture, dict[str, bytes]] | str  # A page and its files, or why it failed.


def write_figures(
    charts: Sequence[BaseChart], ledger: Ledger, workers: Workers
) -> tuple[dict[str, ReportFigure], list[Notice]]:
    """Write each chart's PNG, SVG and table. Returns those that were drawn, and why the others failed."""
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
            "The results are not affected. Its function in netclust.plotting shows where it fails.",
        )
        for name, cause in failed.items()
    ]
    return {name: entry for name, entry in figures.items() if entry.pictures}, failures


def _draw_pages(jobs: list[Job], workers: Workers) -> Iterator[Outcome]:
    """Each job's outcome, in order. matplotlib's settings are global, so a process draws one at a time."""
    local = Workers(workers.cores)  # The pictures are written here.
    if START_IN_PAGES + len(jobs) / local.cores < DRAWING_SHARE * len(jobs):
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
