"""Figures as the bytes of their files."""

import base64
import io
from dataclasses import dataclass
from typing import Any

from PIL import Image, features

from ..plotting.chart import Chart, ClusterChart
from ..plotting.tiled_figure import PRINT_DPI, Box, TiledFigure

# The report holds a PNG of up to this size as it is, and of a larger one a copy for the screen.
MOST_EMBEDDED_BYTES = 300_000
SCREEN_DPI = 200


@dataclass(frozen=True)
class Picture:
    """One page of a figure as the report shows it. Lengths are in inches; `address` holds the image."""

    stem: str
    address: str
    size: tuple[float, float]
    tiles: list[Box]


def pages(chart: Chart) -> dict[str, list[Any]]:
    """The stem of each file of `chart`, with its panels. A long figure goes on over several files."""
    panels = chart.panels()
    if len(panels) <= chart.per_page or not isinstance(chart, ClusterChart):
        return {chart.name: panels}
    count = chart.data.n_clusters
    step = chart.per_page * count // len(panels)
    runs = [range(start, min(start + step, count)) for start in range(0, count, step)]
    return {
        f"{chart.name}_{run.start + 1}{f'-{run.stop}' * (len(run) > 1)}": chart.panels_of(run) for run in runs
    }


def render(chart: Chart, stem: str) -> tuple[Picture, dict[str, bytes]]:
    """One of `pages(chart)`, and the content of its files by suffix."""
    return encode(chart.new_figure(pages(chart)[stem]), stem, chart.heading, chart.caption)


def encode(figure: TiledFigure, stem: str, title: str, caption: str) -> tuple[Picture, dict[str, bytes]]:
    """`figure` as a page shows it, and the content of its files by suffix."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Title": title, "Description": caption})
    image = Image.fromarray(figure.pixels()).convert("RGB")
    kind, shown = "png", (png := _encoded(image, "png", dpi=(PRINT_DPI, PRINT_DPI), compress_level=3))
    if len(png) > MOST_EMBEDDED_BYTES:
        width, height = (side * SCREEN_DPI // PRINT_DPI for side in image.size)
        kind = "webp" if features.check("webp") else "jpeg"
        shown = _encoded(image.resize((width, height), Image.Resampling.HAMMING), kind, quality=85, method=0)
    address = f"data:image/{kind};base64,{base64.b64encode(shown).decode()}"
    picture = Picture(
        stem, address, (float(figure.get_figwidth()), float(figure.get_figheight())), figure.tiles
    )
    return picture, {"png": png, "svg": svg.getvalue()}


def _encoded(image: Image.Image, kind: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()
