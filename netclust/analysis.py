"""A whole analysis in a folder, as the commands run it: checkpoints, result files, figures and report."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError, recording
from .estimators.fitting import MixtureFitter
from .parallel import Workers
from .report.ledger import Ledger
from .results.folder import RunFolder, load_result, locked

M = TypeVar("M", bound=MixtureFitter)
logger = logging.getLogger("netclust")


def run_analysis(
    model: M,
    X: Any,
    out: str | os.PathLike[str],
    *,
    resume: bool = False,
    overwrite: bool = False,
    report: bool = True,
    command: str = "",
) -> M:
    """Fit `model` to `X` with checkpoints in `out`, and write the run's files there.

    Parameters
    ----------
    model : NetworkMixture, GaussianMixture or LaplaceMixture
    X
        What `model.fit` takes.
    out : path
    resume : bool
        Carry on the run in `out`, or extend it to `model.draws` or to `model.full_chains`. Finished stages
        are skipped, and the result is that of an unbroken run.
    overwrite : bool
        Replace the run in `out`, once the new one is complete.
    report : bool
        Whether to draw the figures and `report.html`.
    command : str
        A command line that repeats the run, for the report. Its seed is added if it has none.

    Returns
    -------
    The fitted `model`.

    Examples
    --------
    >>> import netclust
    >>> cohort = netclust.simulate_graphs(20, 12).connectomes()
    >>> model = netclust.NetworkMixture(chains=2, burn_in=10, draws=20, random_state=0)
    >>> model = netclust.run_analysis(model, cohort, "results", report=False)
    >>> longer = model.set_params(draws=40)
    >>> netclust.run_analysis(longer, cohort, "results", resume=True, report=False).summary()["n_subjects"]
    20
    """
    folder = RunFolder(Path(out), resume, overwrite)
    folder.check()
    with recording(inherit=True) as warned, locked(folder.path):
        folder.check()  # Another run may have finished there meanwhile.
        try:
            result = model._fit(X, folder).result_
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"Repeat the command with --resume to carry on in {out}.") from None
        if command and model.random_state is None:
            command += f" --seed {result.settings['seed']}"
        if command and result.settings.get("full_chains") and model._may_stop:  # As the run was begun.
            command += " --full-chains"
        notices = (*result.notices, *(notice for notice in warned if notice not in result.notices))
        _save(model._adopt(replace(result, command=command, notices=notices)), folder, report)
    return model


def save_model(
    model: MixtureFitter, out: str | os.PathLike[str], *, overwrite: bool = False, report: bool = True
) -> None:
    """Write a fitted model as a run's folder, for `load_model`, `netclust predict` and `netclust plot`.

    Parameters
    ----------
    model : NetworkMixture, GaussianMixture or LaplaceMixture
    out : path
    overwrite : bool
        Replace the run in `out`.
    report : bool
        Whether to draw the figures and `report.html`.

    Examples
    --------
    >>> import netclust
    >>> cohort = netclust.simulate_graphs(20, 12).connectomes()
    >>> model = netclust.NetworkMixture(chains=2, burn_in=10, draws=20, random_state=0).fit(cohort)
    >>> netclust.save_model(model, "saved", report=False)
    >>> netclust.load_model("saved").verdict_ == model.verdict_
    True
    """
    load_result(model)
    folder = RunFolder(Path(out), overwrite=overwrite)
    folder.check()
    with locked(folder.path):
        if folder.earlier_plan():
            raise InputError(
                f"{out} holds an unfinished run.\nChoose another folder, or pass overwrite=True."
            )
        _save(model, folder, report)


def _save(model: MixtureFitter, folder: RunFolder, report: bool) -> None:
    with folder.replacing(model.result_):
        Ledger(folder.path).settle()  # Removes the figures of an earlier run.
    if report:
        from .report.write import write_report  # Only now, since it imports matplotlib.

        try:
            write_report(model.result_, folder.path, workers=Workers(model.n_jobs))
        except BaseException:
            logger.warning("The results are saved. `netclust plot %s` draws the figures again.", folder.path)
            raise
