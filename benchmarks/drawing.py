"""How long drawing takes, and how large its output is.

    python benchmarks/drawing.py [RUN ...]

Each RUN is the folder of a finished run; without any, the demo is fitted first. `netclust plot` is timed as
a user meets it, in a new process on a copy of the run, by the clock and in CPU time. The baseline is
nilearn's `plot_connectome` for the one figure that both can draw: the same edges of each cluster, saved as
PNG and SVG, in CPU time.
"""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tables import print_table

import netclust
from netclust.plotting import figure_table
from netclust.results.folder import load_result
from netclust.results.result import NetworkResult


def save(figure: Figure) -> None:
    for kind in ("png", "svg"):
        figure.savefig(io.BytesIO(), format=kind, dpi=300)


def glass_brains(result: NetworkResult) -> tuple[float, float]:
    """CPU seconds for the clusters on glass brains, by netclust and by nilearn."""
    from nilearn.plotting import plot_connectome

    start = time.process_time()
    save(netclust.plot_clusters(result))
    ours = time.process_time() - start

    edges, place = figure_table(result, "clusters"), result.cohort.regions.index
    start = time.process_time()
    figure = Figure(figsize=(7, 2.95 * -(-result.n_clusters // 2)))
    for cluster, rows in edges.groupby("cluster"):
        matrix = np.zeros_like(result.edge_probabilities[0])
        matrix[rows["region_a"].map(place), rows["region_b"].map(place)] = rows["probability"]
        axes = figure.add_subplot(-(-result.n_clusters // 2), 2, cluster)
        plot_connectome(matrix + matrix.T, result.cohort.coords, figure=figure, axes=axes, colorbar=False)
    save(figure)
    return ours, time.process_time() - start


def measure(run: Path, scratch: Path) -> list[str]:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    shutil.copy(run / "posterior.h5", folder)
    start, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "netclust", "plot", str(folder), "--quiet"], check=True)
    seconds, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    result = load_result(folder)
    assert isinstance(result, NetworkResult), f"{run} is not a fit to networks"
    brains = "no coordinates"
    if result.cohort.coords is not None:
        brains = "{:.1f} s; {:.1f} s".format(*glass_brains(result))
    return [
        run.name,
        f"{result.cohort.n_subjects:,} × {result.cohort.n_regions}",
        str(result.n_clusters),
        f"{seconds:.1f} s",
        f"{cpu:.1f} s",
        f"{(folder / 'report.html').stat().st_size / 1e6:.1f} MB",
        f"{sum(path.stat().st_size for path in (folder / 'figures').rglob('*')) / 1e6:.0f} MB",
        brains,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("runs", nargs="*", type=Path, metavar="RUN")
    runs = parser.parse_args().runs
    head = ["Run", "Subjects × regions", "Clusters", "`netclust plot`", "CPU", "`report.html`", "`figures/`"]
    head.append("Glass brains alone: netclust; nilearn")
    with tempfile.TemporaryDirectory() as scratch:
        if not runs:
            runs = [Path(scratch, "demo")]
            demo = ["demo", "--out", str(runs[0]), "--seed", "0", "--no-report", "--quiet"]
            subprocess.run([sys.executable, "-m", "netclust", *demo], check=True)
        rows = [measure(run, Path(scratch)) for run in runs]
    print_table(head, rows)


if __name__ == "__main__":
    main()
