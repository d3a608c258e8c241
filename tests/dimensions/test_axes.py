import numpy as np
import pytest
from clusters.scans import REGIONS, names, people, read, scanned

from netclust import InputError, load_connectomes
from netclust.dimensions import patterns, variation
from netclust.dimensions.axes import find_dimensions, score_subjects
from netclust.dimensions.variation import Variation

N = 90
RNG = np.random.default_rng(0)
STRENGTHS = RNG.uniform(0, 2.5, N)
MATRICES = scanned(people(N, RNG, spread=0.25), RNG, STRENGTHS[:, None])
IN_MODULE = np.triu_indices(REGIONS, 1)[1] < 5


def dimensions_of(cohort):
    return find_dimensions(Variation(cohort))


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


@pytest.fixture(scope="module")
def found():
    return dimensions_of(read(MATRICES))


def test_a_gradient_is_the_first_dimension_and_the_only_reproducible_one(found):
    assert correlation(found.scores[:, 0], STRENGTHS) > 0.9
    assert found.reproducible.tolist() == [True, False, False, False, False]
    assert set(np.argsort(-found.region_shares[0])[:5]) == set(range(5))
    low, high = found.ends[0][:, IN_MODULE].mean(1)
    order, pairs = np.argsort(found.scores[:, 0]), MATRICES[:, *np.triu_indices(5, 1)]
    assert (low, high) == pytest.approx((pairs[order[:18]].mean(), pairs[order[-18:]].mean()), abs=1e-5)


def test_the_axes_are_those_of_a_plain_decomposition(found):
    first, second = np.triu_indices(REGIONS, 1)
    z, levels = np.arctanh(MATRICES[:, first, second]), np.eye(REGIONS)[first] + np.eye(REGIONS)[second]
    z -= (levels @ np.linalg.lstsq(levels, z.T, rcond=None)[0]).T
    lengths = np.linalg.norm(z, axis=1, keepdims=True)
    z *= np.minimum(1, 1.1 * np.median(lengths) / lengths)
    left, values, right = np.linalg.svd(z - z.mean(0), full_matrices=False)
    assert found.shares == pytest.approx(values[:5] ** 2 / (values**2).sum(), rel=1e-3)
    assert np.abs(found.loadings) == pytest.approx(np.abs(right[:5]), abs=1e-3)
    assert np.abs(found.scores) == pytest.approx(np.abs(left[:, :5]) * np.sqrt(N), abs=1e-2)


def test_scores_and_signs_do_not_depend_on_the_order_of_subjects(found):
    assert dimensions_of(read(MATRICES[::-1])).scores[::-1] == pytest.approx(found.scores, abs=1e-3)


def test_new_subjects_are_scored_one_by_one_on_the_cohorts_scale():
    cohort = read(MATRICES[:60])
    found = dimensions_of(cohort)
    assert score_subjects(found, cohort) == pytest.approx(found.scores, abs=1e-4)
    new = score_subjects(found, load_connectomes(MATRICES[60:], like=cohort))
    assert correlation(new[:, 0], STRENGTHS[60:]) > 0.9
    alone = score_subjects(found, load_connectomes(MATRICES[60:], like=cohort).subset(0))
    assert alone == pytest.approx(new[:1], abs=1e-4)


def test_binary_graphs_have_dimensions(found):
    graphs = read(read(MATRICES).adjacency)
    binary = dimensions_of(graphs)
    assert binary.space == "edges" and abs(correlation(binary.scores[:, 0], STRENGTHS)) > 0.75
    assert score_subjects(binary, graphs) == pytest.approx(binary.scores, abs=1e-4)
    with pytest.raises(InputError, match="only binary graphs"):
        score_subjects(found, graphs)


def test_what_was_adjusted_for_is_no_dimension():
    rng, site = np.random.default_rng(1), np.arange(N) % 2
    matrices = scanned(people(N, rng, 0.25), rng, np.column_stack([STRENGTHS, 4.0 * site]))
    columns = {"site": names("site", site)}
    assert abs(correlation(dimensions_of(read(matrices, columns)).scores[:, 0], site)) > 0.9
    cohort = read(matrices, columns, adjust="site")
    adjusted = dimensions_of(cohort)
    assert correlation(adjusted.scores[:, 0], STRENGTHS) > 0.9
    assert (site - site.mean()) @ adjusted.scores == pytest.approx(np.zeros(5), abs=1e-3)
    assert score_subjects(adjusted, cohort.subset(site == 1)) == pytest.approx(
        adjusted.scores[1::2], abs=1e-3
    )


def test_halves_hold_whole_persons():
    rng, persons = np.random.default_rng(2), np.arange(8).repeat([24, 16, 12, 8, 6, 6, 4, 4])
    matrices = scanned(people(8, rng)[persons], rng)
    assert dimensions_of(read(matrices)).reproducible[0]  # Both halves then hold the same people.
    named = read(matrices, {"who": names("p", persons)}, person="who")
    assert not dimensions_of(named).reproducible.any()


def test_within_persons_the_dimensions_are_of_change():
    rng, persons = np.random.default_rng(3), np.arange(N) // 3
    matrices = scanned(people(30, rng)[persons], rng, STRENGTHS[:, None])
    cohort = read(matrices, {"who": names("p", persons)}, person="who", repeats="within")
    found = dimensions_of(cohort)
    assert correlation(found.scores[:, 0], STRENGTHS - STRENGTHS.reshape(30, 3).mean(1)[persons]) > 0.85
    scores = score_subjects(found, cohort.subset(slice(4)))
    assert scores[:3] == pytest.approx(found.scores[:3], abs=1e-3) and np.isnan(scores[3]).all()


def test_noise_has_no_reproducible_dimension():
    rng = np.random.default_rng(4)
    assert not dimensions_of(read(scanned(people(300, rng, spread=0), rng))).reproducible.any()


def test_a_tiny_or_constant_cohort_claims_nothing():
    tiny = dimensions_of(read(MATRICES[:3]))
    assert len(tiny) == 2 and np.isnan(tiny.reproducibility).all() and not tiny.reproducible.any()
    with pytest.warns(UserWarning):
        assert len(dimensions_of(read(MATRICES[[0] * 10]))) == 0


def test_a_cohort_too_large_to_hold_gives_the_same_leading_axis(found, monkeypatch):
    monkeypatch.setattr(variation, "MOST_SAMPLED", 40)
    for module in (variation, patterns):
        monkeypatch.setattr(module, "CELLS", 2000)
    streamed = dimensions_of(read(MATRICES))
    assert streamed.scores[:, 0] == pytest.approx(found.scores[:, 0], abs=0.01)
    assert streamed.shares[0] == pytest.approx(found.shares[0], rel=1e-3)
