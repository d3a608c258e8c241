"""From the mixture's components to the reported clusters."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ..ingest.connectomes import Connectomes
from ..parallel import Workers, on_one_blas_thread
from ..posterior.partition import Components, contingency, largest_first
from .clustering import Classifier, Clustering
from .dispersion import ComponentFit, measure_dispersion
from .evidence.atypical import typical_range
from .evidence.sensitivity import smallest_detectable
from .evidence.stability import agreement_of_chains, stability_of_components, stability_of_search
from .evidence.tables import embed, gap_table, score_table
from .explanation.associations import associations
from .explanation.differences import edge_differences, region_differences
from .explanation.notices import notices_for
from .explanation.verdict import verdict_for
from .features.edges import weighted_sums
from .features.sample import Sample, draw_sample
from .limits import FEATURES, SMALLEST_CLUSTER, TEMPERATURE
from .predict import classify, make_classifier
from .search.decide import Decision, decide
from .search.discriminant import indicators

__all__ = ["ComponentFit", "find_clusters"]


def find_clusters(
    cohort: Connectomes,
    components: Components,
    fit: ComponentFit,
    *,
    merge: bool,
    seed: int,
    workers: Workers,
    features: str = FEATURES[0],
) -> Clustering:
    """Decide which subgroups a cohort has, and gather the evidence. Notices are returned, not warned.

    Parameters
    ----------
    cohort : Connectomes
    components : Components
        The mixture's partition of `cohort`.
    fit : ComponentFit
        The probit fit of each of `components.labels`.
    merge : bool
        False reports the components as the clusters, whatever their dispersion and gaps.
    seed : int
        One seed gives one result, for any `workers`.
    workers : Workers
        Where null cohorts and resamples are searched.
    """
    return on_one_blas_thread(_find, cohort, components, fit, merge, seed, workers)


def _find(
    cohort: Connectomes, components: Components, fit: ComponentFit, merge: bool, seed: int, workers: Workers
) -> Clustering:
    # The second word of entropy keeps these streams apart from the chains', which share the seed.
    own_seed, decision_seed, stability_seed, chains_seed, planting_seed = np.random.SeedSequence(
        [seed, 1]
    ).spawn(5)
    rng = np.random.default_rng(own_seed)
    sample = draw_sample(cohort, components.labels, not merge, rng)
    space, rows, start = sample.space, sample.rows, components.labels[sample.rows]
    dispersion = measure_dispersion(cohort, sample.ordinary, components.labels, fit)
    decision = decide(space, start, dispersion, merge, decision_seed, workers)
    groups, threshold = decision.groups, decision.null.threshold

    classifier = make_classifier(groups)
    if decision.by_model:
        found, probabilities = _from_posterior(cohort, components, rows, decision, classifier)
    else:
        found, probabilities = _from_scores(cohort, sample, decision, classifier)
    labels = largest_first(found)
    clusters = contingency(found, labels).argmax(1)
    order = np.argsort(clusters)
    merged = not np.array_equal(labels, components.labels)

    searched = clusters[groups.labels]
    if decision.by_model:
        stability, method = stability_of_components(cohort, rows, searched, rng)
        agreement = components.agreement
    else:
        stability, method = stability_of_search(space, start, searched, threshold, stability_seed, workers)
        agreement = agreement_of_chains(
            space, components.chain_labels[:, rows], threshold, chains_seed, workers
        )
    smallest = None
    if merge and len(groups) == 1:
        smallest = smallest_detectable(
            cohort, sample, components.n_components, threshold, planting_seed, workers
        )

    frequencies = weighted_sums(cohort, indicators(labels)).T / np.bincount(labels)[:, None]
    typical, atypical = typical_range(cohort, labels, frequencies)
    atypical[sample.lone] = True
    if decision.by_model and merge and len(groups) < components.n_components:
        # The model fits all others, and still gave these a component of their own.
        atypical |= np.bincount(components.labels)[components.labels] < SMALLEST_CLUSTER
    basis = "unchecked" if not merge else "model" if decision.by_model else "gaps"
    clustering = Clustering(
        basis=basis,
        labels=labels,
        probabilities=probabilities[:, order] if merged else components.probabilities,
        merged=merged,
        model_fits=dispersion.fits,
        dispersion=dispersion.regions.value,
        edge_dispersion=dispersion.edges.value,
        gaps=gap_table(decision, clusters),
        threshold=threshold,
        null_gaps=decision.null.gaps,
        atypical=atypical,
        stability=stability,
        stability_method=method,
        chain_agreement=agreement,
        smallest_detectable=smallest,
        verdict="",
        embedding=embed(cohort, sample),
        scores=score_table(decision, clusters, rows),
        edge_differences=edge_differences(cohort, labels, frequencies),
        region_differences=region_differences(cohort, labels, frequencies),
        associations=associations(cohort, labels, decision.by_model, rng),
        notices=(),
        classifier=_reordered(classifier, order),
        typical=typical,
    )
    return replace(
        clustering,
        verdict=verdict_for(clustering, cohort, basis, components.n_components, len(rows)),
        notices=notices_for(clustering, cohort, basis, sample),
    )


def _from_posterior(
    cohort: Connectomes, components: Components, rows: np.ndarray, decision: Decision, classifier: Classifier
) -> tuple[np.ndarray, np.ndarray]:
    """Labels and probabilities when each component goes whole into one group."""
    votes = decision.groups.labels
    unsearched = np.flatnonzero(~np.isin(components.labels, components.labels[rows]))
    if len(unsearched):
        votes = np.concatenate([votes, classify(classifier, cohort.subset(unsearched)).argmax(1)])
    hosts = contingency(components.labels[np.concatenate([rows, unsearched])], votes).argmax(1)
    return hosts[components.labels], components.probabilities @ indicators(hosts)


def _from_scores(
    cohort: Connectomes, sample: Sample, decision: Decision, classifier: Classifier
) -> tuple[np.ndarray, np.ndarray]:
    """Labels and probabilities, each from a discriminant that was fitted without the subject."""
    probabilities = classify(classifier, cohort)
    probabilities[sample.rows] = softmax(decision.groups.log_odds() / TEMPERATURE, axis=1)
    labels = probabilities.argmax(1)
    if np.bincount(labels[sample.rows], minlength=len(decision.groups)).min() < SMALLEST_CLUSTER:
        labels[sample.rows] = decision.groups.labels
    first, copies = sample.copies.T
    labels[copies], probabilities[copies] = labels[first], probabilities[first]
    return labels, probabilities


def _reordered(classifier: Classifier, order: np.ndarray) -> Classifier:
    both = np.ix_(order, order)
    return Classifier(classifier.weights[:, order], classifier.slopes[both], classifier.intercepts[both])
