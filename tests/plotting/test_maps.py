"""Maps show the data: what was observed, every module, and the numbers behind the summaries."""

from dataclasses import replace

import numpy as np
import pytest

from netclust import plotting
from netclust.plotting.selection import select_edges


@pytest.mark.parametrize("networks", [None, [*"A" * 20, *"B" * 8, *"C" * 12]])
def test_a_cap_hides_no_module(networks):
    matrix = np.full((40, 40), 0.1)
    matrix[:20, :20], matrix[20:28, 20:28] = 0.99, 0.8  # The first alone has more edges than the cap.
    ends = select_edges(matrix, matrix, 0.05, 100, networks).ends
    assert len(ends) == 100 and set(ends.ravel()) == set(range(28))


@pytest.mark.parametrize(("basis", "shown"), [("model", "probability"), ("gaps", "frequency")])
def test_observed_edges_lead_where_the_model_does_not_fit(result, basis, shown):
    reversed_fit = result.edge_probabilities[::-1]
    result = replace(
        result, clustering=replace(result.clustering, basis=basis), edge_probabilities=reversed_fit
    )
    matrix = (reversed_fit if basis == "model" else result.edge_frequencies)[0]
    drawn = plotting.figure_table(result, "clusters").query("cluster == 1")[shown]
    assert drawn.iloc[:10].tolist() == np.sort(matrix[np.triu_indices(20, 1)])[:-11:-1].tolist()


def test_mean_correlations_are_set_against_the_rest_and_the_reference(weighted):
    cohort, own = weighted.cohort, weighted.labels == 1
    pairs = [(cohort.regions[a], cohort.regions[b]) for a, b in zip(*np.triu_indices(20, 1), strict=True)]
    for name, others in (
        ("weight_differences", cohort.weights[~own]),
        ("reference", cohort.reference.weights),
    ):
        table = plotting.figure_table(weighted, name).query("cluster == 2")
        drawn = [pairs.index(pair) for pair in zip(table["region_a"], table["region_b"], strict=True)]
        expected = cohort.weights[own].mean(0) - others.mean(0)
        assert len(drawn) > 20 and np.allclose(table["difference"], expected[drawn], atol=2e-3)


def test_a_networks_cell_is_the_mean_over_its_pairs(weighted):
    networks, means = (
        np.array(weighted.cohort.networks),
        weighted.cohort.weights[weighted.labels == 0].mean(0),
    )
    ends = [{networks[a], networks[b]} for a, b in zip(*np.triu_indices(20, 1), strict=True)]
    table = plotting.figure_table(weighted, "networks").query("cluster == 1")
    expected = [
        means[[pair == {a, b} for pair in ends]].mean() for a, b in table[["network_a", "network_b"]].values
    ]
    assert len(table) == 10 and np.allclose(table["weight"], expected, atol=1e-3)
