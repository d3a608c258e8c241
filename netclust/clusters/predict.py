"""Classifying subjects whom the search did not see."""

import numpy as np
from scipy.special import logsumexp, softmax

from ..errors import InputError
from ..ingest.connectomes import Connectomes
from .clustering import Classifier, Clustering
from .evidence.atypical import find_atypical
from .features.edges import count_pairs, project
from .limits import TEMPERATURE
from .search.discriminant import Discriminant


def predict_clusters(clustering: Clustering, others: Connectomes) -> tuple[np.ndarray, np.ndarray]:
    """Assign new subjects, who were preprocessed as the clustered cohort was.

    Returns
    -------
    probabilities : (subjects, clusters) array
    atypical : (subjects,) bool array
        Who is unlike every cluster. Their probabilities only say which cluster is least unlike them.
    """
    pairs = len(clustering.classifier.weights)
    if count_pairs(others) != pairs:
        regions = round((1 + np.sqrt(1 + 8 * pairs)) / 2)
        raise InputError(
            f"The new subjects have {others.n_regions} regions, but the clusters were found on {regions}. "
            "Give them on the same atlas."
        )
    return classify(clustering.classifier, others), find_atypical(clustering.typical, others)


def make_classifier(groups: Discriminant) -> Classifier:
    """The discriminants of `groups` as weights on the edges, calibrated by their held-out scores."""
    weights, frequencies = groups.on_edges
    means = frequencies.T @ weights
    # A ridge fit's residuals are ridge × dual / contrast, and they sum to 0 over a pair; so the fitted
    # scores have, over the pair's members, the mean of their targets.
    across = np.diag(means)[:, None] - means
    sizes = groups.sizes[:, None]
    offsets = (sizes - (sizes * across - sizes.T * across.T) / groups.contrasts) / (sizes + sizes.T)
    intercepts = groups.slopes * (offsets - groups.middles) + np.log(sizes / sizes.T)
    np.fill_diagonal(intercepts, 0)
    return Classifier(
        weights.astype(np.float32), groups.slopes / groups.contrasts / TEMPERATURE, intercepts / TEMPERATURE
    )


def classify(classifier: Classifier, cohort: Connectomes) -> np.ndarray:
    """(subjects, clusters) probabilities, from each cluster's odds against all of its rivals."""
    scores = project(cohort, classifier.weights)
    against_rivals = [
        -logsumexp(slopes * (scores - scores[:, [k]]) - intercepts, axis=1)
        for k, (slopes, intercepts) in enumerate(zip(classifier.slopes, classifier.intercepts, strict=True))
    ]
    return softmax(np.column_stack(against_rivals), axis=1)
