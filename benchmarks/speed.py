"""Time and memory of whole runs, beside an earlier netclust and nilearn's usual pipeline.

    python benchmarks/speed.py --abide abide/ --hnu1 hnu1/
    python benchmarks/speed.py series wide --abide abide/

Each figure is one process from start to exit, with default settings on all cores. On real cohorts and for
the sweep, the two versions take turns, and the median of three is shown. Rows that lack their data are left
out. Use a quiet machine, with 2 GB of temporary disk.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import abide
import numpy as np
import pandas as pd
from continuum import continuum
from processes import Cost, Python, installation
from tables import print_row, print_table

HERE = Path(__file__).absolute().parent
RELEASE = "a737271"
TURNS = 3
SERIES, ABIDE_REGIONS = 150, 100
# Subjects × regions. Where there are two, the second has ten times the subjects.
CONTINUA = {"wide": [(1000, 400)], "large": [(1000, 200), (10_000, 200)], "many": [(5000, 50), (50_000, 50)]}
ROWS = ("demo", "series", "abide", "hnu1", *CONTINUA, "sweep")


@dataclass
class Bench:
    """The two installations. A baseline is stopped after `patience` times netclust's own time."""

    ours: Python
    earlier: Python
    patience: float

    def run(self, python: Python, subjects: Path, limit: float = float("inf")) -> Cost:
        shutil.rmtree(python.folder / "out", ignore_errors=True)
        words = ("run", "--subjects", subjects, "--out", "out", "--seed", 0, "--no-report")
        return python.run("-m", "netclust", *words, limit=limit)

    def row(self, title: str, subjects: Path, *, earlier: bool = False, nilearn: bool = False) -> None:
        turns, earlier_turns = [], []
        for _ in range(TURNS if earlier else 1):
            turns.append((self.run(self.ours, subjects), self.summary()))
            limit = self.patience * turns[-1][0].seconds
            if earlier:
                earlier_turns.append(self.run(self.earlier, subjects, limit))
        (cost, summary), baselines = sorted(turns, key=lambda turn: turn[0])[len(turns) // 2], ["", ""]
        if earlier:
            baselines[0] = beside(sorted(earlier_turns)[TURNS // 2], cost)
        if nilearn:
            baselines[1] = beside(self.ours.run(HERE / "nilearn_pipeline.py", subjects, limit=limit), cost)
        print_row(title, *cells(cost, summary), *baselines)

    def summary(self) -> dict[str, Any]:
        return json.loads((self.ours.folder / "out" / "summary.json").read_bytes())

    def first_demo(self) -> None:
        """With empty caches of compiled code and of fonts. The later rows go on to use those."""
        costs = []
        for python in (self.ours, self.earlier):
            python.environment |= {
                name: str(python.folder / name) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")
            }
            python.run("-c", "import netclust.analysis, netclust.estimators.network")  # As pip's bytecode.
            shutil.rmtree(python.environment["MPLCONFIGDIR"], ignore_errors=True)
            costs.append(python.run("-m", "netclust", "demo", "--out", "out", "--seed", 0))
        title = "The first demo, with its report"
        print_row(title, *cells(costs[0], self.summary()), beside(costs[1], costs[0]), "")

    def warm_up(self, scratch: Path, earlier: bool) -> None:
        """Compile whatever is not compiled yet, so that no other row pays for it."""
        (folder := scratch / "tiny").mkdir()
        for number, series in enumerate(np.random.default_rng(0).standard_normal((12, 60, 10))):
            np.savetxt(folder / f"sub-{number}.txt", series)
        for python in (self.ours, self.earlier) if earlier else (self.ours,):
            self.run(python, folder)

    def sweeps(self) -> None:
        turns = [
            json.loads(each.run(HERE / "sweeps.py").output) for each in (self.ours, self.earlier) * TURNS
        ]
        ours, earlier = (pd.DataFrame(turns[first::2]).median() for first in (0, 1))
        rows = ([name, f"{rate:,.0f}", f"{earlier[name]:,.0f}"] for name, rate in ours.items())
        print_table(["812 × 50, six components, one core", "netclust", "Earlier netclust"], rows)


def cells(cost: Cost, summary: dict[str, Any]) -> list[object]:
    stages = (f"{summary['timings'][stage]:.1f} s" for stage in ("sampling", "summarising"))
    return [f"{cost.seconds:.1f} s", *stages, f"{cost.gigabytes:.2f} GB", summary["n_clusters"]]


def beside(baseline: Cost, ours: Cost) -> str:
    over, ratio = "" if baseline.finished else "over ", baseline.seconds / ours.seconds
    return f"{over}{baseline.seconds:.0f} s ({ratio:.1f}×), {baseline.gigabytes:.2f} GB"


def write_stack(path: Path, matrices: Iterator[np.ndarray], subjects: int, regions: int) -> None:
    stack = np.lib.format.open_memmap(path, "w+", np.float32, (subjects, regions, regions))
    for row, matrix in zip(stack, matrices, strict=True):
        row[:] = matrix
    stack.flush()


def whole_runs(bench: Bench, rows: list[str], arguments: argparse.Namespace, scratch: Path) -> None:
    stages = ["Time", "Of it, the mixture", "Clusters and dimensions", "Peak memory", "Clusters"]
    print_table(["Run", *stages, "Earlier netclust", "nilearn and k-means"])
    if "demo" in rows:
        bench.first_demo()
    if set(rows) - {"demo", "sweep"}:
        bench.warm_up(scratch, earlier=bool({"series", "abide", "hnu1"} & set(rows)))
    stack = scratch / "cohort.npy"
    if "series" in rows:
        paths = abide.time_series(arguments.abide)
        (folder := scratch / "series").mkdir()
        chosen = np.random.default_rng(0).permutation(len(paths))[:SERIES]
        for number in chosen:
            shutil.copy(paths[number], folder)
        bench.row(f"ABIDE, {len(chosen)} time series", folder, earlier=True, nilearn=True)
    if "abide" in rows:
        np.save(
            stack, matrices := abide.load_abide(arguments.abide).matrices[:, :ABIDE_REGIONS, :ABIDE_REGIONS]
        )
        bench.row(f"ABIDE, {len(matrices)} × {matrices.shape[1]}", stack, earlier=True, nilearn=True)
    if "hnu1" in rows:
        bench.row("HNU1, as edge lists", arguments.hnu1.absolute(), earlier=True)
    for name in (name for name in CONTINUA if name in rows):
        for subjects, regions in CONTINUA[name]:
            write_stack(stack, continuum(subjects, regions), subjects, regions)
            bench.row(f"A continuum, {subjects:,} × {regions}", stack)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)} (default: all)")
    parser.add_argument("--abide", type=Path, help=abide.HELP)
    parser.add_argument("--hnu1", type=Path, help="a folder of HNU1's 300 diffusion graphs, as edge lists")
    parser.add_argument(
        "--baseline",
        default=RELEASE,
        help="a Python that has netclust, or a git revision (default: %(default)s)",
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=30,
        help="stop a baseline that is this many times slower (default: %(default)s)",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(unknown)}")
    data = {"series": arguments.abide, "abide": arguments.abide, "hnu1": arguments.hnu1}
    lacking = [row for row, folder in data.items() if folder is None]
    if asked := set(arguments.rows) & set(lacking):
        parser.error(f"give --abide or --hnu1 for {', '.join(asked)}")
    rows = arguments.rows or [row for row in ROWS if row not in lacking]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        ours = installation(sys.executable, scratch / "ours")
        bench = Bench(ours, installation(arguments.baseline, scratch / "earlier"), arguments.patience)
        if rows != ["sweep"]:
            whole_runs(bench, rows, arguments, scratch)
        if "sweep" in rows:
            bench.sweeps()


if __name__ == "__main__":
    main()
