"""A methods paragraph written from a run's own settings, and the works that it cites."""

from typing import Any

import numpy as np

from ..clusters.limits import DISPERSION_LIMIT, MOST_SEARCHED, SMALLEST_CLUSTER
from ..families.settings import TABLE_FAMILIES
from ..plotting.plot_data import PlotData
from ..priors.settings import PRIORS
from ..wording import count

REFERENCES = {
    "Hoff, 2009": "Hoff, P. D. (2009). Simulation of the matrix Bingham–von Mises–Fisher distribution, "
    "with applications to multivariate and relational data. Journal of Computational and Graphical "
    "Statistics, 18(2), 438–456.",
    "Kalli et al., 2011": "Kalli, M., Griffin, J. E. and Walker, S. G. (2011). Slice sampling mixture "
    "models. Statistics and Computing, 21(1), 93–105.",
    "Miller and Harrison, 2018": "Miller, J. W. and Harrison, M. T. (2018). Mixture models with a prior on "
    "the number of components. Journal of the American Statistical Association, 113(521), 340–356.",
    "Pitman and Yor, 1997": "Pitman, J. and Yor, M. (1997). The two-parameter Poisson–Dirichlet distribution "
    "derived from a stable subordinator. Annals of Probability, 25(2), 855–900.",
    "Sethuraman, 1994": "Sethuraman, J. (1994). A constructive definition of Dirichlet priors. Statistica "
    "Sinica, 4, 639–650.",
    "Vehtari et al., 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). "
    "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. "
    "Bayesian Analysis, 16(2), 667–718.",
    "Wade and Ghahramani, 2018": "Wade, S. and Ghahramani, Z. (2018). Bayesian cluster analysis: point "
    "estimation and credible balls. Bayesian Analysis, 13(2), 559–626.",
    "Zeng et al., 2023": "Zeng, C., Miller, J. W. and Duan, L. L. (2023). Consistent model-based clustering "
    "using the quasi-Bernoulli stick-breaking process. Journal of Machine Learning Research, 24(153).",
}
PRIOR_SOURCES = {
    "qb": "Zeng et al., 2023",
    "dp": "Sethuraman, 1994",
    "py": "Pitman and Yor, 1997",
    "mfm": "Miller and Harrison, 2018",
}
SYMBOLS = {"p_tilde": "p̃", "alpha": "α", "epsilon": "ε", "discount": "discount"}
CONNECTIVITY = {
    "pearson": "Pearson correlation",
    "partial": "partial correlation",
    "ledoit-wolf": "correlation with Ledoit–Wolf shrinkage",
    "partial-ledoit-wolf": "partial correlation with Ledoit–Wolf shrinkage",
}
FAMILIES = {
    "gaussian": "Gaussian components, following the published model (Zeng et al., 2023)",
    "laplace": "Laplace components, following the published model (Zeng et al., 2023)",
    "custom": "components of a family that we supplied",
}
KERNELS = {
    "bmf": "matrix Bingham–von Mises–Fisher Gibbs updates (Hoff, 2009)",
    "hmc": "Hamiltonian Monte Carlo",
    "mixed": "Hamiltonian Monte Carlo and matrix Bingham–von Mises–Fisher Gibbs updates (Hoff, 2009)",
}


def methods_text(data: PlotData) -> tuple[list[str], list[str]]:
    """The paragraphs, and their references."""
    settings = data.result.settings
    model = _network_model(settings) if data.is_network else _table_model(data)
    paragraphs = [f"{model} {_prior(settings)} {_sampling(data)}"]
    if data.is_network:
        paragraphs = [_data(data), *paragraphs, _joining(data)]
    return paragraphs, [entry for key, entry in REFERENCES.items() if any(key in text for text in paragraphs)]


def what_decided(data: PlotData) -> str:
    """What the clusters rest on: the "model", the "gaps" between groups, or nothing ("unchecked")."""
    clustering = data.fit.clustering
    if not data.result.settings.get("merge", True):
        return "unchecked"
    return "model" if clustering.dispersion <= DISPERSION_LIMIT and not len(clustering.null_gaps) else "gaps"


def _data(data: PlotData) -> str:
    cohort, steps = data.cohort, data.cohort.preprocessing
    kind = "simulated " if data.simulated else ""
    text = [
        f"We analysed {count(cohort.n_subjects, kind + 'network')} on {count(cohort.n_regions, 'region')}"
    ]
    dropped = len(steps.dropped_regions)
    text[0] += f", after dropping {count(dropped, 'region')} for all subjects." if dropped else "."
    if steps.source in ("time series", "images"):
        measure = CONNECTIVITY.get(steps.settings.connectivity, steps.settings.connectivity)
        text.append(f"Connectivity was the {measure} between the regions' time series.")
    if steps.adjustment is not None:
        scale = " on Fisher's z scale" if steps.adjustment.fisher else ""
        text.append(f"The effects of {', '.join(steps.adjusted_for)} were regressed out of each pair{scale}.")
    if steps.scale == "binary":
        text.append("The networks were binary as given.")
    else:
        text.append(f"Each subject's edges were {steps.settings.describe()}.")
    if "density" in cohort.quality and np.ptp(densities := cohort.quality["density"]) > 0.005:
        text.append(f"The networks' densities ranged from {densities.min():.1%} to {densities.max():.1%}.")
    return " ".join(text)


def _network_model(settings: dict[str, Any]) -> str:
    law = "normal" if settings["signed"] else "half-normal"
    return (
        "The networks were modelled as a Bayesian mixture of low-rank probit models (Zeng et al., 2023): "
        "within a component, edges are independent with probabilities Φ(μ + QΛQᵀ), where Q has "
        f"{settings['rank']} orthonormal column{'s' * (settings['rank'] > 1)}, the eigenvalues in Λ have "
        f"{law} priors, and μ is shared by all components."
    )


def _table_model(data: PlotData) -> str:
    family = data.result.settings["family"]
    title = TABLE_FAMILIES[family].title if family in TABLE_FAMILIES else family
    return (
        f"We modelled {count(data.n_subjects, 'observation')} of {', '.join(data.table_fit.columns)} as "
        f"a Bayesian mixture of {FAMILIES.get(family, f'{title} components')}."
    )


def _prior(settings: dict[str, Any]) -> str:
    name = settings["prior"]
    source = f" ({PRIOR_SOURCES[name]})" if name in PRIOR_SOURCES else ""
    values = {
        key: f"{symbol} = {settings[key]:.3g}"
        for key, symbol in SYMBOLS.items()
        if settings.get(key) is not None
    }
    if shapes := settings.get("p_tilde_prior"):
        values["p_tilde"] = f"p̃ ~ Beta({shapes[0]:g}, {shapes[1]:g})"
    text = f"The weights had the {PRIORS[name].title if name in PRIORS else name} prior{source}"
    if values:
        text += f" with {', '.join(values.values())}"
    limit = settings.get("max_components")
    return f"{text}, and at most {count(limit, 'occupied component')}." if limit else f"{text}."


def _sampling(data: PlotData) -> str:
    result, settings = data.result, data.result.settings
    chains, draws = result.posterior.scalars["n_components"].shape
    is_slice = settings["sampler"] == "slice"
    sampler = "a slice sampler (Kalli et al., 2011)" if is_slice else "a Gibbs sampler with split–merge moves"
    kernel = f", and components were updated by {KERNELS[settings['kernel']]}" if data.is_network else ""
    thinned = f", one every {settings['thin']:,} sweeps," if settings["thin"] > 1 else ""
    outcome = "met" if result.converged else "did not meet"
    return (
        f"We ran {count(chains, 'chain')} in netclust {result.versions['netclust']} with seed "
        f"{settings['seed']}, and kept {count(draws, 'draw')} from each{thinned} after a burn-in of "
        f"{count(settings['burn_in'], 'sweep')}. Subjects were allocated by {sampler}{kernel}. The run "
        f"{outcome} netclust's criteria of convergence, which include the rank-normalised R-hat (Vehtari et "
        "al., 2021). The partition that minimises the posterior expected variation of information (Wade "
        f"and Ghahramani, 2018) had {count(result.components.n_components, 'component')}."
    )


def _joining(data: PlotData) -> str:
    clustering, basis = data.fit.clustering, what_decided(data)
    if basis == "unchecked":
        return "The components were reported as the clusters, with no test of whether they are separate."
    dispersion = (
        f"Subjects varied within components {clustering.dispersion:.2f} times as much as independent edges "
        "imply"
        if clustering.dispersion >= 0
        else "The components were too small to check the model's fit"
    )
    if basis == "model":
        small = (
            f", save that any under {SMALLEST_CLUSTER} subjects joined another" if clustering.merged else ""
        )
        return f"{dispersion} (limit {DISPERSION_LIMIT}), so the components were taken as clusters{small}."
    null = len(clustering.null_gaps)
    calibrated = f", a threshold checked against {count(null, 'simulated one-group cohort')}" if null else ""
    sample = (
        f" The search used a sample of {MOST_SEARCHED:,} subjects, and the rest were classified."
        if data.n_subjects > MOST_SEARCHED
        else ""
    )
    return (
        f"{dispersion}, and the components were not taken to be subgroups without a test. In a step that is "
        "not part of the Bayesian posterior, groups were divided and joined until every two were separated "
        f"by a valley and by at least {clustering.threshold:.2f} standard deviations of their leave-one-out "
        f"ridge discriminant scores{calibrated}.{sample} This left {count(data.n_clusters, 'cluster')}."
    )
