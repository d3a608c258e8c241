"""Cohorts on one small atlas, with or without a planted group."""

import numpy as np
import pandas as pd
from clusters.scans import names, people, scanned

import netclust

STRENGTH = 2.5


def scans(count, seed, signal="groups", sites=None):
    """`signal` is in the first module of regions, unless it is "elsewhere". Sites differ in the third."""
    rng, members = np.random.default_rng(seed), np.arange(count) % 5 < 2
    signals = np.zeros((count, 3))
    signals[:, int(signal == "elsewhere")] = {
        "none": 0,
        "gradient": rng.uniform(0, STRENGTH, count),
        "skewed": rng.exponential(STRENGTH / 3, count),
    }.get(signal, STRENGTH * members)
    signals[:, 2] = 0 if sites is None else sites
    return scanned(people(count, rng, spread=0.25), rng, signals)


def described(prefix, count, **columns):
    """The keywords that name `count` subjects and give their variables."""
    ids = names(prefix, range(count))
    return {"ids": ids, "participants": pd.DataFrame({"participant_id": ids, **columns}) if columns else None}


def fitted(matrices, **options):
    cohort = netclust.load_connectomes(matrices, n_jobs=1, **options)
    return netclust.NetworkMixture(n_jobs=1, random_state=0).fit(cohort)


def replicated(run, new, **options):
    return netclust.replicate(run, new, n_jobs=1, **options)
