"""The mixture, its prior, and how it was sampled."""

from typing import Any

from ...families.settings import TABLE_FAMILIES
from ...plotting.plot_data import PlotData
from ...priors.settings import PRIORS
from ...wording import count

PRIOR_SOURCES = {
    "qb": "Zeng et al., 2023",
    "dp": "Sethuraman, 1994",
    "py": "Pitman and Yor, 1997",
    "mfm": "Miller and Harrison, 2018",
}
SYMBOLS = {"p_tilde": "p̃", "alpha": "α", "epsilon": "ε", "discount": "discount"}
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


def describe_mixture(data: PlotData) -> str:
    settings = data.result.settings
    model = _network_model(settings) if data.is_network else _table_model(data)
    return " ".join([model, _prior(settings), _sampling(data), _outcome(data)])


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
    text = f"The mixture's weights had the {PRIORS[name].title if name in PRIORS else name} prior{source}"
    if values:
        text += f" with {', '.join(values.values())}"
    limit = settings.get("max_components")
    return f"{text}, and at most {count(limit, 'occupied component')}." if limit else f"{text}."


def _sampling(data: PlotData) -> str:
    result, settings, stop = data.result, data.result.settings, data.result.posterior.stop
    chains, draws = result.posterior.scalars["n_components"].shape
    start = ", started from k-means," if (stop.start if stop else settings.get("start")) == "kmeans" else ""
    version = result.versions["netclust"]
    text = f"We ran {count(chains, 'chain')}{start} in netclust {version} with seed {settings['seed']}"
    if stop is None:
        thinned = f", one every {settings['thin']:,} sweeps," if settings["thin"] > 1 else ""
        burn_in = count(settings["burn_in"], "sweep")
        text += f", and kept {count(draws, 'draw')} from each{thinned} after a burn-in of {burn_in}"
    is_slice = settings["sampler"] == "slice"
    sampler = "a slice sampler (Kalli et al., 2011)" if is_slice else "a Gibbs sampler with split–merge moves"
    kernel = f", and components were updated by {KERNELS[settings['kernel']]}" if data.is_network else ""
    return f"{text}. {data.unit.capitalize()}s were allocated by {sampler}{kernel}."


def _outcome(data: PlotData) -> str:
    result = data.result
    if stop := result.posterior.stop:
        return (
            f"Sampling was stopped after {count(stop.sweeps, 'sweep')} by a rule fixed in advance, since "
            f"{stop.reason}; no posterior quantity is reported."
        )
    text = (
        f"The run {'met' if result.converged else 'did not meet'} netclust's criteria of convergence, which "
        "include the rank-normalised R-hat (Vehtari et al., 2021)."
    )
    if data.fills_limit or not data.counts_components:
        return f"{text} The mixture reached its limit, so the number of components was not estimated."
    return (
        f"{text} The partition that minimises the posterior expected variation of information (Wade and "
        f"Ghahramani, 2018) had {count(result.components.n_components, 'component')}."
    )
