"""The time of a sweep and the effective draws a second, at 812 × 50 with six components, as JSON.

`speed.py` runs it under two versions of netclust, so it uses only what both have.
"""

import json
import time

import numpy as np
from threadpoolctl import threadpool_limits

import netclust
from netclust.families.probit.family import ProbitFamily
from netclust.families.probit.parameters import edge_probabilities
from netclust.families.probit.settings import ProbitSettings
from netclust.posterior.diagnostics import ess_bulk
from netclust.priors import make_prior
from netclust.sampler.chain import Model
from netclust.sampler.settings import SamplerSettings
from netclust.sampler.snapshot import Snapshot
from netclust.sampler.sweep import ALL

SWEEPS = 10_000
WATCHED = slice(None, None, 25)  # The pairs whose probabilities are traced.


def chain_of(edges: np.ndarray, regions: int, burn_in: int) -> Model:
    family = ProbitFamily([edges], regions, ProbitSettings(), 50)
    return Model(make_prior("qb", len(edges)), family, SamplerSettings(0, 1, burn_in, 1, 1, "full", 50))


def warmed_up(edges: np.ndarray, regions: int = 50, burn_in: int = 250) -> tuple[Model, Snapshot]:
    model = chain_of(edges, regions, burn_in)
    snapshot = model.start(0)
    while snapshot.sweeps < burn_in:
        snapshot, _ = model.step(snapshot, burn_in)
    return model, snapshot


def graphs() -> tuple[np.ndarray, np.ndarray, int]:
    """Edges, true labels, and a subject of the largest component."""
    cohort = netclust.simulate_graphs(812, 50, seed=0)
    return cohort.connectomes().edges(), cohort.labels, int(np.argmax(cohort.labels == 0))


def compiled_trace(edges: np.ndarray, subject: int) -> tuple[float, np.ndarray]:
    """CPU seconds a sweep; and the log-likelihood, μ and edge probabilities of `subject`'s component."""
    model, snapshot = warmed_up(edges)
    start = time.process_time()
    scalars, labels, thetas = model.sweep(snapshot, model.schedule(snapshot), np.full(SWEEPS, ALL))[1]
    seconds = time.process_time() - start
    rows = (np.cumsum(scalars[:, 0]) - scalars[:, 0]).astype(int) + labels[:, subject]
    chances = [
        edge_probabilities(thetas[[k]], mu, 50)[0, WATCHED] for k, mu in zip(rows, scalars[:, 2], strict=True)
    ]
    return seconds / SWEEPS, np.hstack([scalars[:, 1:], chances])


def rates(seconds: float, trace: np.ndarray) -> dict[str, float]:
    effective = [ess_bulk(column[None]) / (seconds * len(trace)) for column in trace.T]
    return {
        "Sweeps a second": 1 / seconds,
        "Effective draws a second: edge probabilities (median)": float(np.median(effective[2:])),
        "Effective draws a second: μ": effective[1],
        "Effective draws a second: log-likelihood": effective[0],
    }


if __name__ == "__main__":
    edges, _, subject = graphs()
    with threadpool_limits(1):
        print(json.dumps(rates(*compiled_trace(edges, subject))))
