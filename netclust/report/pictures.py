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
BAND = 32  # Rows that are converted at once, and so stay in the processor's cache.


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
        kind, shown = "png", (png := _png(self.pixels))
        if len(png) > MOST_EMBEDDED_BYTES:
            kind, file = "webp" if features.check("webp") else "jpeg", io.BytesIO()
            _image(self.pixels).reduce(2).save(file, kind, quality=90, method=0)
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


def _image(pixels: np.ndarray) -> Image.Image:
    """A view of `pixels` that ignores their opacity, and copies nothing."""
    return Image.frombuffer("RGBX", (pixels.shape[1], len(pixels)), pixels, "raw", "RGBX", 0, 1)


def _png(pixels: np.ndarray) -> bytes:
    """Pillow tries five filters on every row. Flat colours need none: this takes under half the time."""
    (height, width), compressor, parts = pixels.shape[:2], zlib.compressobj(2), []
    rows = np.zeros((BAND, 1 + 3 * width), np.uint8)  # Each starts with its filter, 0.
    for top in range(0, height, BAND):
        band = _image(pixels[top : top + BAND])
        rows[: band.height, 1:] = np.frombuffer(band.tobytes("raw", "RGB"), np.uint8).reshape(band.height, -1)
        parts.append(compressor.compress(rows[: band.height].data))
    per_metre = round(PRINT_DPI / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # RGB, a byte each.
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": b"".join([*parts, compressor.flush()]),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))
        for name, content in chunks.items()
    )
