"""The brain outlines and the cortical surface that nilearn ships, both in MNI millimetres."""

from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import NamedTuple

import numpy as np
from matplotlib import path as paths
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from ..errors import Notice

# An ellipsoid that holds the MNI brain with some 10 mm to spare.
CENTRE, RADII = np.array([0.0, -18.0, 4.0]), np.array([84.0, 102.0, 92.0])
SMALLEST_SPAN = 60.0


class Stroke(NamedTuple):
    """All lines of one weight in one view of the glass brain."""

    path: paths.Path
    is_main: bool


class Surface(NamedTuple):
    vertices: np.ndarray  # (vertices, 3) positions
    triangles: np.ndarray  # (triangles, 3) indices


def in_human_brain(coords: np.ndarray) -> bool:
    """Whether (regions, 3) coordinates can be MNI positions, unlike voxel indices or those of a mouse."""
    inside = (((coords - CENTRE) / RADII) ** 2).sum(axis=1) <= 1
    return bool(inside.mean() >= 0.95 and np.ptp(coords, axis=0).max() >= SMALLEST_SPAN)


def _nilearn_folder() -> Path:
    spec = find_spec("nilearn")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("nilearn is not installed")
    return Path(spec.origin).parent


def outline(direction: str) -> tuple[Stroke, ...]:
    """nilearn's glass brain seen along "x", "y" or "z"; empty if `outline_notices` has something to say."""
    return _outlines()[0].get(direction, ())


def outline_notices() -> tuple[Notice, ...]:
    return _outlines()[1]


@cache
def _outlines() -> tuple[dict[str, tuple[Stroke, ...]], tuple[Notice, ...]]:
    try:
        # Importing nilearn.plotting takes seconds and sets pyplot's backend, so load this one module alone.
        spec = PathFinder.find_spec("glass_brain", [str(_nilearn_folder() / "plotting")])
        if spec is None or spec.loader is None:
            raise ModuleNotFoundError("there is no nilearn.plotting.glass_brain")
        glass_brain = module_from_spec(spec)
        spec.loader.exec_module(glass_brain)
        return {direction: _strokes(glass_brain, direction) for direction in "xyz"}, ()
    except (
        Exception
    ) as error:  # None of this is nilearn's public interface, so an upgrade can break any step.
        return {}, (_lost("glass brain", "Figures show the regions and edges without its outline", error),)


def _strokes(glass_brain: ModuleType, direction: str) -> tuple[Stroke, ...]:
    """The hundreds of patches that nilearn would draw, joined into two paths."""
    patches: list[Patch] = []
    collector = SimpleNamespace(add_patch=patches.append, get_facecolor=lambda: "white", transData=Affine2D())
    glass_brain.plot_brain_schematics(collector, direction)
    if not patches:
        raise ValueError("it has no lines")
    pieces: dict[bool, list[paths.Path]] = {False: [], True: []}
    for patch in patches:
        is_main = patch.get_linewidth() > 1 and not any(patch.get_edgecolor()[:3])  # type: ignore[arg-type]
        pieces[is_main].append(patch.get_path().transformed(patch.get_transform()))
    return tuple(Stroke(_joined(found), main) for main, found in pieces.items() if found)


def _joined(pieces: list[paths.Path]) -> paths.Path:
    """One path, whose pen is not lifted where a piece starts at the end of the last."""
    path = paths.Path.make_compound_path(*pieces)
    vertices, codes = np.asarray(path.vertices), np.asarray(path.codes)
    stays = np.abs(np.diff(vertices, axis=0, prepend=np.inf)).max(axis=1) < 1e-3
    kept = ~(stays & (codes == paths.Path.MOVETO))
    return paths.Path(vertices[kept], codes[kept])


@cache
def cortex() -> Surface | Notice:
    """The pial surface of fsaverage5, or why there is none."""
    try:
        import nibabel

        folder = _nilearn_folder() / "datasets" / "data" / "fsaverage5"
        (left, left_faces), (right, right_faces) = (
            nibabel.GiftiImage.from_filename(folder / f"pial_{side}.gii.gz").agg_data()
            for side in ("left", "right")
        )
        return Surface(np.vstack([left, right]), np.vstack([left_faces, right_faces + len(left)]))
    except Exception as error:  # As for the outlines.
        return _lost("cortical surface", "The 3D view shows the regions and edges without a cortex", error)


def _lost(what: str, consequence: str, error: Exception) -> Notice:
    return Notice(
        f"nilearn's {what} could not be read ({error}). {consequence}.",
        "The results are not affected. To get it back, upgrade netclust or install an earlier nilearn.",
    )
