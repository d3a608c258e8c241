"""A fitted estimator from a run's folder."""

import os
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..results.folder import load_result
from ..sampler.settings import LENGTHS

# The estimator of each family, by its public name.
_ESTIMATORS = {"probit": "NetworkMixture", "gaussian": "GaussianMixture", "laplace": "LaplaceMixture"}


def load_model(folder: str | os.PathLike[str]) -> Any:
    """The fitted model of a finished run, ready to predict and to plot.

    Parameters
    ----------
    folder : path
        The run's folder, or its `posterior.h5`.

    Returns
    -------
    NetworkMixture, GaussianMixture or LaplaceMixture
        Its settings are those that the run used, with the seed as `random_state`.
    """
    result = load_result(folder)
    if (family := result.settings["family"]) not in _ESTIMATORS:
        raise InputError(
            f"{folder} was fitted with your own family, {family}, whose code is not stored.\n"
            "Carry the run on with netclust.run_analysis(model, data, folder, resume=True) to get it back."
        )
    model = getattr(import_module("netclust"), _ESTIMATORS[family])(random_state=result.settings["seed"])
    settings = {name: value for name, value in result.settings.items() if name in model.get_params()}
    if not settings.get("full_chains", True):  # The lengths were the defaults; giving them would end that.
        settings = {name: value for name, value in settings.items() if name not in LENGTHS}
    model.set_params(**settings)
    return model._adopt(result)
