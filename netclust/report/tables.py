"""The report's tables, as text ready to print."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..plotting.plot_data import PlotData
from ..plotting.posterior import quantity_name
from ..plotting.style import p_value, percent, rounded

TOP_EDGES, TOP_REGIONS = 8, 5
MOST_ROWS, MOST_COLUMNS = 300, 6


@dataclass(frozen=True)
class Table:
    """Rows of text. The columns in `words` are flush left; `clusters` puts a symbol before each row."""

    head: list[str]
    rows: list[list[str]]
    words: tuple[int, ...] = (0,)
    clusters: list[int] = field(default_factory=list)


def number(value: Any, form: str = ".2f") -> str:
    if value is None or not math.isfinite(value):
        return "∞" if value == math.inf else "–"
    return format(value, f"z{form}").replace("-", "−")


def chance(value: float) -> str:
    return p_value(value, "").lstrip(" =") if math.isfinite(value) else "–"


def cluster_table(data: PlotData) -> Table:
    labels, sizes, components = data.labels, data.sizes, data.result.components
    columns = {
        "Cluster": [str(label + 1) for label in range(data.n_clusters)],
        f"{data.unit.capitalize()}s": [f"{size:,}" for size in sizes],
        "Share": [percent(size / data.n_subjects) for size in sizes],
    }
    if data.n_clusters > 1:
        columns["Mean probability"] = [number(total) for total in np.bincount(labels, data.certainty) / sizes]
    if data.is_network:
        fit = data.fit
        if data.n_clusters > 1:
            columns["Stability"] = [number(value) for value in fit.clustering.stability]
        if data.counts_components:
            columns["Components"] = [
                str(len(set(components.labels[labels == label]))) for label in range(len(sizes))
            ]
        columns["Density"] = [f"{matrix[data.pairs].mean():.1%}" for matrix in fit.edge_frequencies]
        if data.shows_fit:
            columns["Pairs above 0.05"] = [f"{share:.1%}" for share in fit.dense_shares]
        columns["Atypical"] = [f"{count:,.0f}" for count in np.bincount(labels, fit.clustering.atypical)]
    head = list(columns)
    cells = list(columns.values())
    if not data.is_network:
        for name, values in list(zip(data.table_fit.columns, data.table_fit.values.T, strict=True))[
            :MOST_COLUMNS
        ]:
            head.append(f"Mean of {name}")
            cells.append([number(mean, ".4g") for mean in np.bincount(labels, values) / sizes])
    return Table(head, [list(row) for row in zip(*cells, strict=True)], clusters=list(range(data.n_clusters)))


def difference_tables(data: PlotData) -> list[tuple[Table, Table]]:
    """For each cluster, the edges and the regions that most set it apart."""
    clustering, tables = data.fit.clustering, []
    for cluster in range(1, data.n_clusters + 1) if data.n_clusters > 1 else ():
        edges, regions = (
            table[table["cluster"] == cluster].head(most).to_dict("records")
            for table, most in (
                (clustering.edge_differences, TOP_EDGES),
                (clustering.region_differences, TOP_REGIONS),
            )
        )
        edge_rows = [
            [f"{row['region_a']} – {row['region_b']}"]
            + [number(row[key]) for key in ("frequency", "frequency_rest", "cohens_h")]
            for row in edges
        ]
        region_rows = [
            [str(row["region"])]
            + [number(row[key], ".1f") for key in ("edge_change", "degree", "degree_rest", "cohens_d")]
            for row in regions
        ]
        tables.append(
            (
                Table(["Edge", "Frequency", "In the rest", "Cohen's h"], edge_rows),
                Table(["Region", "Edge change", "Degree", "In the rest", "Cohen's d"], region_rows),
            )
        )
    return tables


def reference_table(data: PlotData) -> Table:
    """Each cluster's mean difference from the reference, and the pairs that rise and fall most."""
    assert data.reference_contrast is not None
    first, second = data.pairs

    def pair(differences: np.ndarray, sign: int) -> str:
        at = (sign * differences).argmax()
        text = f"{data.regions[first[at]]} – {data.regions[second[at]]} ({rounded(differences[at], '+')})"
        return text if sign * differences[at] > 0 else "none"

    rows = [
        [str(label + 1), rounded(differences.mean(), "+"), pair(differences, 1), pair(differences, -1)]
        for label, differences in enumerate(data.reference_contrast.differences[:, first, second])
    ]
    head = ["Cluster", "Overall", "Most above the reference", "Most below"]
    return Table(head, rows, words=(0, 2, 3), clusters=list(range(data.n_clusters)))


def gap_table(data: PlotData) -> Table:
    rows = [
        [
            f"{row['cluster']} and {row['other']}" if row["cluster"] != row["other"] else "Best split",
            number(row["gap"]),
            chance(row["p_value"]),
            "yes" if row["separate"] else f"no: {row['objection']}",
        ]
        for row in data.fit.clustering.gaps.head(MOST_ROWS).to_dict("records")
    ]
    return Table(["Clusters", "Gap", "p", "Separate"], rows, words=(0, 3))


def association_table(data: PlotData) -> Table:
    rows = [
        [
            str(row["variable"]),
            f"{row['effect_name']} = {number(row['effect'])}",
            chance(row["p_adjusted"]),
            f"{row['n']:,}",
            row["test"],
            row["confound"] or "",
        ]
        for row in data.fit.clustering.associations.head(MOST_ROWS).to_dict("records")
    ]
    return Table(
        ["Variable", "Effect", "Adjusted p", "Subjects", "Test", "Suspected confound"], rows, words=(0, 4, 5)
    )


def convergence_table(data: PlotData) -> Table:
    rows = [
        [quantity_name(row["quantity"]), number(row["r_hat"], ".3f")]
        + [number(row[key], ",.0f") for key in ("ess_bulk", "ess_tail")]
        for row in data.result.diagnostics.to_dict("records")
        if data.counts_components or row["quantity"] != "n_components"  # Chains agree on a limit, of course.
    ]
    return Table(["Quantity", "R-hat", "Effective draws, bulk", "Effective draws, tail"], rows)


def skipped_table(data: PlotData) -> Table:
    rows = data.cohort.skipped[["file", "reason"]].head(MOST_ROWS).astype(str).to_numpy().tolist()
    return Table(["File", "Why it was not used"], rows, words=(0, 1))


def settings_table(data: PlotData) -> Table:
    result = data.result
    rows = [[key, _setting(value)] for key, value in result.settings.items() if value is not None]
    rows += [[f"{name} version", version] for name, version in result.versions.items()]
    rows += [[f"time: {stage}", f"{seconds:.1f} s"] for stage, seconds in result.timings.items()]
    return Table(["Setting", "Value"], rows, words=(0, 1))


def _setting(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def subject_columns(data: PlotData) -> list[dict[str, Any]]:
    """The table that the page sorts and searches, by column. `digits` marks a column of numbers."""

    def numbers(name: str, values: np.ndarray, digits: int) -> dict[str, Any]:
        rounded = np.round(values.astype(float), digits).tolist()
        cells = [(value if digits else int(value)) if math.isfinite(value) else None for value in rounded]
        return {"name": name, "digits": digits, "cells": cells}

    columns = [
        {"name": data.unit.capitalize(), "cells": list(data.subjects)},
        numbers("Cluster", data.labels + 1, 0),
        numbers("Probability", data.certainty, 3),
    ]
    if not data.is_network:
        for name, values in zip(data.table_fit.columns[:MOST_COLUMNS], data.table_fit.values.T, strict=False):
            digits = int(np.clip(3 - np.log10(np.std(values) or 1), 0, 20))
            columns.append(numbers(name, values, digits))
    else:
        if data.counts_components:
            columns.append(numbers("Component", data.result.components.labels + 1, 0))
        columns.append(
            {"name": "Flag", "cells": np.where(data.fit.clustering.atypical, "atypical", "").tolist()}
        )
        quality = data.cohort.quality
        for key, digits in (("frames", 0), ("density", 3), ("mean_connectivity", 3)):
            if key in quality and quality[key].notna().any():
                columns.append(numbers(key.replace("_", " ").capitalize(), quality[key].to_numpy(), digits))
        if (dimensions := data.dimensions) is not None:
            for index in data.reproducible:
                columns.append(numbers(f"Dim. {index + 1}", dimensions.scores[:, index], 2))
    return columns
