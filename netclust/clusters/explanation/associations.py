"""Which subject variables follow the clusters, and whether any of those is an artefact of measurement."""

import re

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...ingest.connectomes import Connectomes
from ...posterior.partition import contingency

LEVEL = 0.05
_COLUMNS = [
    "variable",
    "source",
    "kind",
    "n",
    "test",
    "effect_name",
    "effect",
    "p_value",
    "p_adjusted",
    "confound",
]
_QUALITY = {
    "frames": "scan length",
    "regions_without_signal": "coverage",
    "mean_connectivity": "mean connectivity",
    "density": "density",
}
_NAMED = {
    "site": r"site|\b(cent(er|re)|institution|hospital|lab|study|dataset|batch)\b",
    "scanner": r"scanner|manufacturer|vendor|\b(coil|device|machine|magnet|tesla|field ?strength|protocol)\b",
    "head motion": r"motion|movement|framewise|displacement|dvars|\b(mean|max)?(fd|rms)(mean|max)?\b",
    "scan length": r"\b(n?frames|n?volumes|n?timepoints|scan (length|duration))\b",
}
_RANDOM_TABLES, _ENOUGH = 20_000, 100


def associations(
    cohort: Connectomes, labels: np.ndarray, by_model: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """One test for each variable that varies, with Holm's correction over all of them.

    `confound` is filled in where a variable that describes the measurement follows the clusters both
    significantly and strongly. Clusters made `by_model` may differ in density: the model gives each its own.
    """
    variables = [
        (name, "quality", role, cohort.quality[name])
        for name, role in _QUALITY.items()
        if name in cohort.quality
    ]
    if cohort.participants is not None:
        variables += [
            (str(name), "participants", role_of(str(name)), values)
            for name, values in cohort.participants.items()
        ]
    rows = []
    for name, source, role, values in variables:
        if role == "coverage":
            values = values.fillna("").astype(bool)  # The column lists the regions; any at all counts.
        known = values.notna().to_numpy()
        values, groups = values[known], np.unique(labels[known], return_inverse=True)[1]
        if (
            values.nunique() < 2
            or groups.max() == 0
            or (role == "density" and values.std() < 0.01 * values.mean())
        ):
            continue  # Equal density leaves differences of an edge or two, from ties.
        # Sites and scanners are often coded as numbers.
        is_coded = source == "participants" and (values.nunique() == 2 or role in ("site", "scanner"))
        is_numeric = pd.api.types.is_numeric_dtype(values)
        is_label = 2 * values.nunique() > len(values) + 2  # An id, or free text: nearly a level a subject.
        if is_numeric and (is_label or not is_coded):
            test, strong = _compare_ranks(values, groups, role)
        elif not is_label:
            test, strong = _compare_counts(pd.factorize(values)[0], groups, rng)
        else:
            continue
        rows.append(
            {"variable": name, "source": source, "n": len(values), "confound": role if strong else "", **test}
        )
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"effect": float, "p_value": float})
    table = table.sort_values("p_value", kind="stable", ignore_index=True)
    table["p_adjusted"] = np.minimum(
        np.maximum.accumulate(table.p_value.to_numpy() * np.arange(len(table), 0, -1)), 1
    )
    table.loc[table.p_adjusted > LEVEL, "confound"] = ""
    if by_model and cohort.preprocessing.scale == "binary":
        table.loc[table.confound == "density", "confound"] = ""
    return table


def role_of(name: str) -> str:
    """What a column's name says that it measures, if that is a known confound."""
    words = re.sub(r"[\W_\d]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).lower()
    words = re.sub(r"emotion|composite|opposite|parasite", " ", words)
    return next((role for role, pattern in _NAMED.items() if re.search(pattern, words)), "")


def _compare_ranks(values: pd.Series, groups: np.ndarray, role: str) -> tuple[dict[str, object], bool]:
    ranks, sizes, n = values.rank().to_numpy(float), np.bincount(groups), len(values)
    shifts = np.bincount(groups, ranks) / sizes - ranks.mean()
    statistic = (sizes * shifts**2).sum() / ranks.var(ddof=1)
    effect = max(statistic - len(sizes) + 1, 0) / max(n - len(sizes), 1)
    # A rare cluster explains little of the variance even when it is extreme, so look at each one too.
    biserial = np.abs(2 * shifts / (n - sizes)).max()
    # Any real difference in networks moves their mean a little; it is suspect when it is most of the story.
    least_effect, least_biserial = (0.5, 0.9) if role in ("mean connectivity", "density") else (0.06, 0.5)
    test = {"kind": "numeric", "test": "Kruskal–Wallis", "effect_name": "η²", "effect": effect}
    strong = effect >= least_effect or biserial >= least_biserial
    return {**test, "p_value": chdtrc(len(sizes) - 1, statistic)}, bool(strong)


def _compare_counts(
    levels: np.ndarray, groups: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, object], bool]:
    table, n = contingency(levels, groups), len(levels)
    expected = np.outer(table.sum(1), table.sum(0)) / n
    statistic, freedom = ((table - expected) ** 2 / expected).sum(), np.prod(np.array(table.shape) - 1)
    # Cramér's V, less what chance alone gives a table of this shape.
    most = min(side - 1 - (side - 1) ** 2 / (n - 1) for side in table.shape)
    effect = min(np.sqrt(max(statistic / n - freedom / (n - 1), 0) / most), 1.0) if most > 0 else 0.0
    if expected.min() >= 5:
        name, p_value = "χ²", chdtrc(freedom, statistic)
    else:
        name, p_value = "χ² by permutation", _permutation_p_value(table, expected, statistic, rng)
    test = {"kind": "categorical", "test": name, "effect_name": "Cramér's V", "effect": effect}
    return {**test, "p_value": p_value}, bool(effect >= 0.2)


def _permutation_p_value(
    table: np.ndarray, expected: np.ndarray, statistic: float, rng: np.random.Generator
) -> float:
    """From random tables with the same margins, until enough of them are as extreme."""
    from scipy.stats import random_table

    drawn = reached = 0
    batch = int(np.clip(1_000_000 // table.size, 1, 500))
    while reached < _ENOUGH and drawn < _RANDOM_TABLES:
        tables = random_table.rvs(table.sum(1), table.sum(0), size=batch, random_state=rng)
        reached += int((((tables - expected) ** 2 / expected).sum((1, 2)) >= statistic - 1e-9).sum())
        drawn += batch
    return (reached + 1) / (drawn + 1)
