"""What the report's rotatable view draws."""

import base64
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ..plotting.anatomy import Surface, cortex
from ..plotting.dimensions import standing
from ..plotting.layouts import ring_directions
from ..plotting.networks import EdgeChart
from ..plotting.plot_data import PlotData
from ..wording import count

UNITS_PER_MM = 100  # The surface travels as 16-bit integers.
LAYERS = {
    "weight_differences": "Difference from the rest",
    "reference": "Difference from the reference",
    "clusters": "Strongest edges",
    "differences": "Difference in binary edges",
    "dimension_maps": "Loadings",
}


def viewer_data(data: PlotData, charts: list[EdgeChart]) -> dict[str, Any]:
    """The regions, the edges of the printed `charts`, and the cortex if the regions lie in it."""
    if data.coords is None:
        positions = np.column_stack([ring_directions(data.order), np.zeros(len(data.order))])
    else:
        positions = data.coords
    surface = None
    if data.has_brain and isinstance(found := cortex(), Surface):
        surface = {
            "unitsPerMm": UNITS_PER_MM,
            "vertices": _encoded(np.round(found.vertices * UNITS_PER_MM), "<i2"),
            "triangles": _encoded(found.triangles, "<u2"),
        }
    return {
        "regions": list(data.cohort.regions),
        "networks": data.cohort.networks,
        "positions": [[float(f"{value:.5g}") for value in row] for row in positions],
        "flat": data.coords is None,
        "anatomical": data.has_brain,
        "surface": surface,
        "choices": _choices(data, charts),
        "layers": {chart.name: _layer(chart) for chart in charts},
    }


def _choices(data: PlotData, charts: list[EdgeChart]) -> list[dict[str, Any]]:
    """What the reader can pick: each cluster and each dimension, with the layers that show it."""

    def choice(item: str, index: int, name: str, detail: str) -> dict[str, Any]:
        layers = [chart.name for chart in charts if chart.item == item]
        return {"index": index, "name": name, "detail": detail, "layers": layers}

    choices = [
        choice(
            "cluster",
            label,
            f"Cluster {label + 1}" if data.n_clusters > 1 else "Whole cohort",
            count(size, data.unit),
        )
        for label, size in enumerate(data.sizes.tolist())
    ]
    if (dimensions := data.dimensions) is not None:
        axes = [
            choice("dimension", index, f"Dimension {index + 1}", standing(dimensions, index))
            for index in range(len(dimensions))
        ]
        choices = axes + choices if data.n_clusters == 1 and dimensions.reproducible[0] else choices + axes
    return [entry for entry in choices if entry["layers"]]


def _layer(chart: EdgeChart) -> dict[str, Any]:
    scale, (region_label, region_values) = chart.scale(), chart.region_values()
    assert scale is not None
    ends = scale.get_clim()
    return {
        "name": LAYERS[chart.name],
        "label": chart.scale_label,
        "regionLabel": region_label,
        "ends": [f"{end:g}".replace("-", "−") for end in ends],
        "gradient": [to_hex(colour) for colour in scale.to_rgba(np.linspace(*ends, 11))],
        "items": [
            {
                "ends": selection.ends.tolist(),
                "passing": selection.passing,
                "colours": [to_hex(colour) for colour in scale.to_rgba(selection.values)],
                "strengths": chart.strengths(index).round(2).tolist(),
                "nodeWeights": chart.node_weights[index].round(2).tolist(),
                "nodeValues": [float(f"{value:.3g}") for value in region_values[index]],
                "nodeColour": chart.node_colour(index),
            }
            for index, selection in enumerate(chart.selections)
        ],
    }


def _encoded(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
