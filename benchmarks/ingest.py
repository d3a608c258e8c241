"""How fast, and in how much memory, cohorts are read, beside a plain NumPy or nilearn loop.

    python benchmarks/ingest.py [ptn] [stacks] [images] [--scale 0.1] [--folder DIR]

Writes simulated files to a temporary folder (2 GB at most) and prints a Markdown table. Each row is a
process of its own. Times leave out imports and, for netclust, compiling; memory includes them.
"""

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from tables import print_row, print_table

DENSITY = 0.15
DISTINCT_FILES = 8  # The others are copies, which take as long to read.


def series(rng: np.random.Generator, frames: int, regions: int) -> np.ndarray:
    return rng.normal(size=(frames, 6)) @ rng.normal(size=(6, regions)) + 2 * rng.normal(
        size=(frames, regions)
    )


def write_ptn(folder: Path, n: int) -> None:
    rng = np.random.default_rng(0)
    for subject in range(n):
        path = folder / f"{100000 + subject}.txt"
        if subject < DISTINCT_FILES:
            runs = [20 * series(rng, 1200, 50) for _ in range(4)]
            np.savetxt(
                path,
                np.concatenate([(run - run.mean(axis=0)) / run.std(axis=0) * 50 for run in runs]),
                "%.6g",
            )
        else:
            shutil.copyfile(folder / f"{100000 + subject % DISTINCT_FILES}.txt", path)


def write_stack(folder: Path, n: int, regions: int) -> None:
    rng = np.random.default_rng(0)
    matrices = [np.corrcoef(series(rng, 200, regions).T).astype(np.float32) for _ in range(50)]
    stack = np.lib.format.open_memmap(folder / "cohort.npy", "w+", np.float32, (n, regions, regions))
    for subject in range(n):
        stack[subject] = matrices[subject % 50]
    stack.flush()


def write_images(folder: Path, n: int) -> None:
    import nibabel

    rng, affine = (
        np.random.default_rng(0),
        np.array([[4, 0, 0, -80], [0, 4, 0, -110], [0, 0, 4, -60], [0, 0, 0, 1.0]]),
    )
    labels = np.arange(100, dtype=np.int16).reshape(5, 5, 4).repeat(8, 0).repeat(9, 1).repeat(9, 2)
    nibabel.save(nibabel.Nifti1Image(labels + 1, affine), folder / "atlas.nii")
    data = series(rng, 150, 100).T[labels] + rng.normal(size=(*labels.shape, 150))
    nibabel.save(nibabel.Nifti1Image(data.astype(np.float32), affine), folder / "sub-0_bold.nii")
    for subject in range(1, n):
        shutil.copyfile(folder / "sub-0_bold.nii", folder / f"sub-{subject}_bold.nii")


def strongest(matrix: np.ndarray, pairs: tuple[np.ndarray, ...]) -> np.ndarray:
    weights = matrix[pairs]
    place = len(weights) - round(DENSITY * len(weights))
    return (weights >= np.partition(weights, place)[place]) & (weights > 0)


def plain_loop(folder: Path) -> Callable[[], np.ndarray]:
    """What a user's own script would do."""
    if (folder / "atlas.nii").exists():
        from nilearn.maskers import NiftiLabelsMasker

        masker = NiftiLabelsMasker(folder / "atlas.nii", reports=False, standardize=None)

    def read() -> np.ndarray:
        if (folder / "cohort.npy").exists():
            matrices = np.load(folder / "cohort.npy")
        elif (folder / "atlas.nii").exists():
            matrices = [np.corrcoef(masker.fit_transform(path).T) for path in sorted(folder.glob("sub-*"))]
        else:
            matrices = [np.corrcoef(np.loadtxt(path).T) for path in sorted(folder.iterdir())]
        pairs = np.triu_indices(len(matrices[0]), 1)
        return np.packbits([strongest(matrix, pairs) for matrix in matrices], axis=1)

    return read


def with_netclust(folder: Path, n_jobs: int | None) -> Callable[[], np.ndarray]:
    from netclust import load_connectomes

    atlas = folder / "atlas.nii" if (folder / "atlas.nii").exists() else None
    if atlas:
        import nilearn.maskers  # noqa: F401
    elif not (folder / "cohort.npy").exists():
        load_connectomes(min(folder.iterdir()))
    return lambda: load_connectomes(folder, atlas=atlas, n_jobs=n_jobs).packed


def measure(
    prepare: Callable[..., Callable[[], np.ndarray]], *arguments: Any
) -> tuple[float, float, float, np.ndarray]:
    warnings.simplefilter("ignore")
    read = prepare(*arguments)
    start, start_cpu = time.perf_counter(), time.process_time()
    edges = read()
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )
    return seconds, cpu, peak, edges


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


CASES = {
    "ptn": [("text files of 4800 × 50", write_ptn, 812)],
    "stacks": [
        ("× 50 × 50 in one .npy", write_stack, 50_000, 50),
        ("× 200 × 200 in one .npy", write_stack, 10_000, 200),
        ("× 400 × 400 in one .npy", write_stack, 1_000, 400),
    ],
    "images": [("images of 35 MB", write_images, n) for n in (10, 40)],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of subjects")
    parser.add_argument("--folder", type=Path, help="where to put the temporary files")
    arguments = parser.parse_args()
    print_table(["Input", "Reader", "Seconds", "CPU seconds", "Speed-up", "Peak MB", "Same graphs"])
    for title, write, n, *shape in (case for name in arguments.cases for case in CASES[name]):
        n = max(2, round(n * arguments.scale))
        with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
            folder = Path(name)
            apart(write, folder, n, *shape)
            rows = {
                "plain loop": apart(measure, plain_loop, folder),
                "netclust": apart(measure, with_netclust, folder, None),
            }
            if write is write_ptn:
                rows["netclust, `--jobs 1`"] = apart(measure, with_netclust, folder, 1)
        baseline, _, _, expected = rows["plain loop"]
        for reader, (seconds, cpu, peak, edges) in rows.items():
            same = "" if edges is expected else "yes" if np.array_equal(edges, expected) else "NO"
            figures = (f"{value:.1f}" for value in (seconds, cpu, baseline / seconds))
            print_row(f"{n:,} {title}", reader, *figures, f"{peak:.0f}", same)


if __name__ == "__main__":
    main()
