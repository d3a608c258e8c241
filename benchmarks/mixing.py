"""Effective draws of T per CPU second on the paper's univariate mixture, for both samplers.

    python benchmarks/mixing.py [--n 1000] [--datasets 3] [--seconds 15]

Each sampler gets about the same time on each data set, in two chains on one core. Compilation and warm-up
are not timed. The effective size is the rank-normalised bulk one.
"""

import argparse
import time

import numpy as np
from tables import print_row, print_table
from threadpoolctl import threadpool_limits

from netclust import simulate_table
from netclust.families.gaussian import GaussianFamily
from netclust.posterior.diagnostics import ess_bulk
from netclust.priors import make_prior
from netclust.sampler.chain import Model
from netclust.sampler.settings import SAMPLERS, SamplerSettings

CHAINS = 2
BURN_IN = 2000
STRETCH = 2000


def measure(values, sampler, seed, seconds):
    """Microseconds a sweep, effective draws a second, and P(T = 3)."""
    settings = SamplerSettings(seed, CHAINS, BURN_IN, 10**9, 1, sampler, 100)
    model = Model(make_prior("qb", len(values)), GaussianFamily(values), settings)
    snapshots, stretches = [model.start(chain) for chain in range(CHAINS)], []
    for chain in range(CHAINS):
        while snapshots[chain].sweeps < BURN_IN:
            snapshots[chain], _ = model.step(snapshots[chain], BURN_IN)
    start = time.process_time()
    while (spent := time.process_time() - start) < seconds:
        snapshots, draws = zip(*(model.step(snapshot, STRETCH) for snapshot in snapshots), strict=True)
        stretches.append(np.array([stretch.scalars[:, 0] for stretch in draws]))
    trace = np.hstack(stretches)
    return 1e6 * spent / trace.size, ess_bulk(trace) / spent, np.mean(trace == 3)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--n", type=int, default=1000)
    parser.add_argument("--datasets", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=15, help="for each sampler on each data set")
    arguments = parser.parse_args()
    print_table(
        ["Data set", "Sampler", "µs a sweep", "P(T = 3)", "Effective draws of T a second", "Against slice"]
    )
    for seed in range(arguments.datasets):
        values, _ = simulate_table("univariate", arguments.n, seed)
        found = {sampler: measure(values, sampler, seed, arguments.seconds) for sampler in SAMPLERS}
        for sampler, (cost, rate, mass) in found.items():
            ratio = rate / found["slice"][1]
            print_row(seed, sampler, f"{cost:.0f}", f"{mass:.2f}", f"{rate:.1f}", f"{ratio:.0f}×")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
