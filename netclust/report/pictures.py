"""Figures as the bytes of their files."""

import base64
import io
import struct
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image, features

from ..plotting.chart import BaseChart, NumberedChart
from ..plotting.tiled_figure import PRINT_DPI, Box, TiledFigure

# The report holds a PNG of up to this size as it is, and of a larger one a copy of half the resolution.
MOST_EMBEDDED_BYTES = 300_000


@dataclass(frozen=True)
class Picture:
    """One page of a figure as the report shows it. Lengths are in inches; `address` holds the image."""

    stem: str
    address: str
    size: tuple[float, float]
    tiles: list[Box]


@dataclass(frozen=True)
class ReportFigure:
    """A figure as the page shows it."""

    name: str
    title: str
    caption: str
    pictures: list[Picture]


@dataclass(frozen=True)
class Rendering:
    """A figure that has been drawn. What remains to do needs no matplotlib, and frees the GIL."""

    stem: str
    svg: bytes
    pixels: np.ndarray  # (rows, columns, 4) bytes
    size: tuple[float, float]
    tiles: list[Box]

    def compress(self) -> tuple[Picture, dict[str, bytes]]:
        """The figure as a page shows it, and the content of its files by suffix."""
        image = Image.fromarray(self.pixels).convert("RGB")
        kind, shown = "png", (png := _png(image))
        if len(png) > MOST_EMBEDDED_BYTES:
            kind, file = "webp" if features.check("webp") else "jpeg", io.BytesIO()
            image.reduce(2).save(file, kind, quality=90, method=0)
            shown = file.getvalue()
        address = f"data:image/{kind};base64,{base64.b64encode(shown).decode()}"
        return Picture(self.stem, address, self.size, self.tiles), {"png": png, "svg": self.svg}


def pages(chart: BaseChart) -> dict[str, list[Any]]:
    """The stem of each file of `chart`, with its panels. A long figure goes on over several files."""
    panels = chart.panels()
    if len(panels) <= chart.per_page or not isinstance(chart, NumberedChart):
        return {chart.name: panels}
    items = chart.default_items()
    step = chart.per_page * len(items) // len(panels)
    stems = {}
    for start in range(0, len(items), step):
        run = items[start : start + step]
        numbers = f"{run[0] + 1}-{run[-1] + 1}" if len(run) > 1 else run[0] + 1
        stems[f"{chart.name}_{numbers}"] = chart.panels_of(run)
    return stems


def render(figure: TiledFigure, stem: str, title: str, caption: str) -> Rendering:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Title": title, "Description": caption})
    size = float(figure.get_figwidth()), float(figure.get_figheight())
    return Rendering(stem, svg.getvalue(), figure.pixels(), size, figure.tiles)


def encode(figure: TiledFigure, stem: str, title: str, caption: str) -> tuple[Picture, dict[str, bytes]]:
    """`figure` as a page shows it, and the content of its files by suffix."""
    return render(figure, stem, title, caption).compress()


def _png(image: Image.Image) -> bytes:
    """Pillow tries five filters on every row. Flat colours need none: this is twice as fast, and smaller."""
    rows = np.asarray(image).reshape(image.height, -1)
    per_metre = round(PRINT_DPI / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", image.width, image.height, 8, 2, 0, 0, 0),  # RGB, a byte each.
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": zlib.compress(np.pad(rows, ((0, 0), (1, 0))).data, 2),  # A row starts with its filter, 0.
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))
        for name, content in chunks.items()
    )
