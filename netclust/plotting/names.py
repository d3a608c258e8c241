"""The names of regions, in panels whose data coordinates are inches."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from .style import INK, printable

NAME_SIZE = 6.0  # Points, for the names of regions: the smallest text of any figure.
NAME_PITCH = 6.8 / 72  # Inches from one such name to the next.
MOST_NAMED = 120  # Above this many regions, naming all would take a poster.


_ANCHORS = {"left": 0.0, "center": 0.5, "right": 1.0}
_HALF_HEIGHT = 0.34  # Of a line's letters above their baseline, in font sizes.


def _font(family: tuple[str, ...], size: float, italic: bool) -> FontProperties:
    return FontProperties(family=list(family), style="italic" if italic else "normal", size=size)


@lru_cache(maxsize=20_000)
def _width(text: str, family: tuple[str, ...], italic: bool) -> float:
    """In font sizes."""
    return text_to_path.get_text_width_height_descent(text, _font(family, 1, italic), ismath=False)[0]


@lru_cache(maxsize=5_000)
def _outline(text: str, family: tuple[str, ...], italic: bool) -> Path:
    """The letters as curves, in font sizes."""
    vertices, codes = text_to_path.get_text_path(_font(family, 1, italic), text, ismath=False)
    return Path(np.reshape(vertices, (-1, 2)) / text_to_path.FONT_SCALE, codes if len(codes) else None)


def text_width(text: str) -> float:
    """Of a name, in inches, under `house_style`."""
    return _width(text, tuple(matplotlib.rcParams["font.family"]), False) * NAME_SIZE / 72


def short_names(names: Iterable[str]) -> tuple[list[str], float]:
    """`names` cut to a width that a few long ones do not set, and that width in inches."""
    whole = list(names)
    texts = [printable(name, 40) for name in whole]
    widths = np.array([text_width(text) for text in texts])
    room = np.clip(np.quantile(widths, 0.9), 0.72, 1.25)
    for index in np.flatnonzero(widths > room):
        limit = min(len(texts[index]), int(len(texts[index]) * room / widths[index]) + 1)
        while widths[index] > room:
            texts[index], limit = printable(whole[index], limit), limit - 1
            widths[index] = text_width(texts[index])
    return texts, float(widths.max())


class Name(NamedTuple):
    x: float
    y: float
    text: str
    ha: str  # Which part of the text lies at (x, y): "left", "center" or "right".
    rotation: float
    italic: bool
    colour: str


class Names(Artist):
    """The small texts of one panel. They scale with it, so that they do not collide on axes of another size.

    A report holds thousands. As matplotlib's `Text`, each would look up its font and lay itself out anew
    for every file, which takes longer than all the rest.
    """

    zorder = 3

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.entries: list[Name] = []
        self._family = tuple(matplotlib.rcParams["font.family"])
        self.set(clip_on=False, in_layout=False)
        axes.add_artist(self)

    def add(
        self,
        x: float,
        y: float,
        text: str,
        ha: str,
        rotation: float = 0,
        italic: bool = False,
        colour: str = INK,
    ) -> None:
        if text:
            self.entries.append(Name(x, y, text, ha, rotation, italic, colour))

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible() or not self.entries:
            return
        transform, per_point = self.get_transform(), np.asarray(renderer.points_to_pixels(1.0)).item()
        (left, _), (right, _) = transform.transform([(0, 0), (1, 0)])
        size = float(
            np.clip(round(4 * NAME_SIZE * (right - left) / (72 * per_point)) / 4, 1, 1.5 * NAME_SIZE)
        )
        fonts = [_font(self._family, size, italic) for italic in (False, True)]
        height, context = renderer.get_canvas_width_height()[1], renderer.new_gc()
        context.set_linewidth(0)
        context.set_snap(False)
        renderer.open_group("names")
        places = transform.transform([name[:2] for name in self.entries]).tolist()
        for (x, y), name in zip(places, self.entries, strict=True):
            width = _width(name.text, self._family, name.italic) * size * per_point
            back, down = width * _ANCHORS[name.ha], _HALF_HEIGHT * size * per_point
            cos, sin = math.cos(math.radians(name.rotation)), math.sin(math.radians(name.rotation))
            x, y = x - back * cos + down * sin, y - back * sin - down * cos
            if isinstance(renderer, RendererAgg):  # Pixels need no text, and curves are made only once.
                place = Affine2D().scale(size * per_point).rotate_deg(name.rotation).translate(x, y)
                outline = _outline(name.text, self._family, name.italic)
                renderer.draw_path(context, outline, place, to_rgba(name.colour))
            else:
                context.set_foreground(name.colour)
                y = height - y if renderer.flipy() else y
                renderer.draw_text(context, x, y, name.text, fonts[name.italic], name.rotation % 360)
        renderer.close_group("names")
        context.restore()
