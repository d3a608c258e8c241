"""The sampler beside a NumPy version of the paper's, and the cost of each part of a sweep.

    python benchmarks/sampler.py

Prints Markdown tables. Use a quiet machine.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
from continuum import continuum
from numpy_sampler import PaperSampler
from scipy.special import ndtr
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sweeps import WATCHED, chain_of, compiled_trace, graphs, rates, warmed_up
from tables import print_row, print_table
from threadpoolctl import threadpool_limits

import netclust
from netclust.sampler.sweep import SKIP, Schedule

RIGHT = 0.97  # The adjusted Rand index from which a partition counts as right.
PATIENCE = 30  # Seconds that the baseline gets to find it.


def baseline_trace(edges: np.ndarray, subject: int, sweeps: int) -> tuple[float, np.ndarray]:
    """From a draw of the posterior, which the baseline would take thousands of sweeps to reach."""
    _, draw = warmed_up(edges)
    sampler, trace = PaperSampler(edges, 50, draw.sticks[draw.labels], seed=0), []
    sampler.mu = draw.shared[0]
    for stick, theta in zip(draw.sticks, draw.thetas, strict=True):
        sampler.components[stick] = theta[:-2].reshape(2, 50).T.copy(), theta[-2:].copy()
    start = time.process_time()
    for _ in range(sweeps):
        sampler.sweep()
        chances = ndtr(sampler.mu + sampler.low_rank(sampler.labels[subject])[sampler.upper][WATCHED])
        trace.append([sampler.log_likelihood, sampler.mu, *chances])
    return (time.process_time() - start) / sweeps, np.array(trace)


def time_to_right(partitions: Iterator[np.ndarray], truth: np.ndarray) -> str:
    spent = 0.0
    while spent < PATIENCE:
        start = time.process_time()
        labels = next(partitions)
        spent += time.process_time() - start
        if (score := adjusted_rand_score(truth, labels)) >= RIGHT:
            return f"{spent:.2f} s"
    return f"not in {PATIENCE} s (ARI {score:.2f})"


def compiled_partitions(edges: np.ndarray) -> Iterator[np.ndarray]:
    model, snapshot = chain_of(edges, 50, 10**6), None
    while True:
        snapshot, _ = model.advance(0, snapshot, 10)
        yield snapshot.labels


def baseline_partitions(edges: np.ndarray) -> Iterator[np.ndarray]:
    """It cannot open components, so it starts from k-means with ten, the prior's mean number of sticks."""
    sampler = PaperSampler(edges, 50, KMeans(10, random_state=0).fit_predict(edges), seed=0)
    while True:
        sampler.sweep()
        yield sampler.labels


def compare(baseline_sweeps: int) -> None:
    edges, truth, subject = graphs()
    runs = compiled_trace(edges, subject), baseline_trace(edges, subject, baseline_sweeps)
    ours, theirs = (rates(*run) for run in runs)
    print_table(["812 × 50, six components, one core", "netclust", "NumPy baseline", "Ratio"])
    for name, rate in ours.items():
        print_row(name, f"{rate:,.0f}", f"{theirs[name]:.3g}", f"{rate / theirs[name]:,.0f}")
    print_row("Posterior mean of μ", *(f"{trace[:, 1].mean():.3f}" for _, trace in runs), "")
    more = netclust.simulate_graphs(812, 50, shares=[1] * 14, seed=0)
    for given, labels in ((edges, truth), (more.connectomes().edges(), more.labels)):
        times = (time_to_right(find(given), labels) for find in (compiled_partitions, baseline_partitions))
        print_row(f"Time to the right partition, {labels.max() + 1} groups", *times, "")


def profile() -> None:
    """Each part of a sweep on its own."""
    print_table(["Milliseconds a sweep", "Components", "Parameters", "Allocation", "Split–merge and swaps"])
    for cohort, sweeps in (
        (netclust.simulate_graphs(812, 50, seed=0).connectomes(), 3000),
        (netclust.load_connectomes(np.array(list(continuum(1000, 400)))), 100),
    ):
        model, snapshot = warmed_up(cohort.edges(), cohort.n_regions, 30)
        moves, times = model.schedule(snapshot).rates, []
        for part in (
            Schedule(0 * moves, allocate=False),
            Schedule(0 * moves, update=False),
            Schedule(moves, update=False, allocate=False),
        ):
            start = time.process_time()
            model.sweep(snapshot, part, np.full(sweeps, SKIP))
            times.append(f"{1000 * (time.process_time() - start) / sweeps:.3g}")
        print_row(f"{len(cohort):,} × {cohort.n_regions}", len(snapshot.thetas), *times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--baseline-sweeps", type=int, default=4000)
    sweeps = parser.parse_args().baseline_sweeps
    with threadpool_limits(1):
        compare(sweeps)
        profile()
