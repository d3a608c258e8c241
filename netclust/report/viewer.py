"""What the report's rotatable view draws."""

import base64
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ..plotting.anatomy import cortex
from ..plotting.layouts import ring_directions
from ..plotting.networks import Differences, EdgeChart, Networks

UNITS_PER_MM = 100  # The surface travels as 16-bit integers.


def viewer_data(networks: Networks, differences: Differences) -> dict[str, Any]:
    """The regions, the edges of the printed figures, and the cortex if the regions lie in it."""
    data = networks.data
    if data.coords is None:
        positions = np.column_stack([ring_directions(data.order), np.zeros(len(data.order))])
    else:
        positions = data.coords
    surface = None
    if data.has_brain:
        vertices, triangles = cortex()
        surface = {
            "unitsPerMm": UNITS_PER_MM,
            "vertices": _encoded(np.round(vertices * UNITS_PER_MM), "<i2"),
            "triangles": _encoded(triangles, "<u2"),
        }
    charts: list[EdgeChart] = [networks, differences] if data.n_clusters > 1 else [networks]
    return {
        "regions": list(data.cohort.regions),
        "networks": data.cohort.networks,
        "positions": [[float(f"{value:.5g}") for value in row] for row in positions],
        "flat": data.coords is None,
        "surface": surface,
        "degrees": data.degrees(data.fit.edge_frequencies).round(1).tolist(),
        "layers": {chart.name: _layer(chart) for chart in charts},
    }


def _layer(chart: EdgeChart) -> dict[str, Any]:
    scale = chart.scale()
    assert scale is not None
    ends = scale.get_clim()
    return {
        "label": chart.scale_label,
        "ends": [f"{end:g}".replace("-", "−") for end in ends],
        "gradient": [to_hex(colour) for colour in scale.to_rgba(np.linspace(*ends, 11))],
        "clusters": [
            {
                "ends": selection.ends.tolist(),
                "passing": selection.passing,
                "colours": [to_hex(colour) for colour in scale.to_rgba(selection.values)],
                "strengths": chart.strengths(label).round(2).tolist(),
                "nodeWeights": chart.node_weights[label].round(2).tolist(),
                "nodeColour": chart.node_colour(label),
            }
            for label, selection in enumerate(chart.selections)
        ],
    }


def _encoded(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
