"""What fitting any mixture takes: the prior, the chains, and the results that every family has.

It is kept apart from scikit-learn's classes, whose import would take a sixth of a real run's time.
"""

import hashlib
import logging
import platform
import secrets
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from importlib.metadata import version
from typing import Any, Self

import joblib
import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from ..errors import InputError, require_choice, require_whole
from ..parallel import Workers, connect
from ..posterior.collect import collect
from ..posterior.diagnostics import R_HAT_LIMIT, diagnose
from ..posterior.draws import Posterior
from ..posterior.partition import Components, summarise_partitions
from ..priors.base import PartitionPrior
from ..priors.choose import make_prior
from ..priors.settings import P_TILDE, PRIOR
from ..records import strict
from ..results.folder import INPUTS, RunFolder
from ..results.notices import components_posterior, sampling_notices
from ..results.result import Result
from ..results.stages import Stages
from ..sampler.chain import Model
from ..sampler.interface import Family
from ..sampler.runner import run_chains
from ..sampler.settings import KMEANS_CENTRES, SAMPLERS, STARTS, SamplerSettings
from ..sampler.starts import KMeansStart
from ..sampler.store import MemoryStore, Store
from .defaults import CHAINS, TABLES, THIN

_LIBRARIES = ("netclust", "numpy", "scipy", "numba", "scikit-learn", "nilearn")
logger = logging.getLogger("netclust")


def digest(*parts: Any) -> str:
    """A fingerprint of arrays and text, by which a resumed run recognises its data."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(
            np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode()
        )
    return hashed.hexdigest()


@dataclass(frozen=True)
class Job:
    """One fit under way: its data and model, its settings and digests, and where it works and keeps."""

    data: Any
    model: Model[PartitionPrior]
    plan: dict[str, Any]
    store: Store
    stages: Stages
    workers: Workers


class FullChainsNeeded(Exception):
    """Raised while summarising a run that was stopped early, to have it sampled in full."""


@dataclass(kw_only=True, repr=False, eq=False)
class MixtureFitter:
    """A subclass adds its own settings as fields, and the four methods that raise NotImplementedError.

    The settings are described under `NetworkMixture`.
    """

    prior: str = PRIOR
    alpha: float | None = None
    epsilon: float | None = None
    p_tilde: float = P_TILDE
    p_tilde_prior: tuple[float, float] | None = None
    discount: float | None = None
    max_components: int = TABLES.max_components
    sampler: str = SAMPLERS[0]
    start: str = STARTS[0]
    chains: int = CHAINS
    burn_in: int = TABLES.burn_in
    draws: int = TABLES.draws
    thin: int = THIN
    random_state: int | np.random.Generator | np.random.RandomState | None = None
    n_jobs: int | None = None
    client: Any = None

    def _prepare(self, X: Any, workers: Workers) -> Any:
        """Check `X`, and return it as the data that the next three methods take."""
        raise NotImplementedError

    def _family(self, data: Any, max_components: int) -> Family:
        raise NotImplementedError

    def _describe(self, data: Any) -> tuple[dict[str, Any], dict[str, str]]:
        """The family's settings, with its name under `family`; and a `digest` of each part of the data."""
        raise NotImplementedError

    def _complete(self, result: Result, job: Job) -> Result:
        """Add what belongs to the family. Notices about the data go first; all are warned of elsewhere."""
        raise NotImplementedError

    @property
    def _may_stop(self) -> bool:
        """Whether the settings allow an early stop. A subclass that does records `full_chains` in them."""
        return False

    def _stop_early(self, job: Job) -> Posterior | None:
        """A few draws in place of the full chains, if those are needless."""
        return None

    def _adopt(self, result: Any) -> Self:
        """Set the fitted attributes, after a fit or from a saved run."""
        self.result_ = result
        self.labels_, self.probabilities_ = result.labels, result.probabilities
        self.n_clusters_, self.n_components_ = result.n_clusters, result.components.n_components
        self.components_posterior_ = components_posterior(result)
        self.converged_ = result.converged
        return self

    def _fit(self, X: Any, folder: RunFolder | None = None) -> Self:
        with connect(self.n_jobs, self.client) as workers, threadpool_limits(1):
            clock = _Clock()
            self._check_settings()
            earlier = folder.earlier_plan() if folder else None
            settings = self._sampling(self._seed(earlier))
            data = self._prepare(X, workers)
            model = self._model(data, settings)
            plan = self._plan(data, model, earlier)
            store: Store = MemoryStore()
            stages, result = Stages(), None
            if folder:
                plan["data"][INPUTS] = joblib.hash((data, _versions()))
                if folder.earlier_result and folder.earlier_result.plan == plan:
                    logger.info("The run in %s had finished.", folder.path)
                    result = folder.earlier_result
                else:
                    store, stages = folder.begin(plan), Stages(folder.checkpoints, digest(plan))
            clock.lap("preparing")
            result = result or self._run(Job(data, model, plan, store, stages, workers), clock)
        self._adopt(result)
        warned = (*data.notices, *model.family.notices, *model.prior.notices)
        for notice in result.notices:
            if notice not in warned:
                notice.warn()
        return self

    def _model(self, data: Any, settings: SamplerSettings) -> Model[PartitionPrior]:
        family = self._family(data, settings.max_components)
        model = Model(self._prior(family.n_subjects), family, settings)
        _refuse_if_too_large(model)
        for notice in model.prior.notices:
            notice.warn()
        if self.start == "kmeans":
            centres = min(KMEANS_CENTRES, model.capacity)
            model = replace(model, kmeans=KMeansStart.of(family, centres, settings.seed))
        return model

    def _plan(
        self, data: Any, model: Model[PartitionPrior], earlier: dict[str, Any] | None
    ) -> dict[str, Any]:
        own, digests = self._describe(data)
        used = {**own, **model.prior.settings(), **asdict(model.settings), "start": self.start}
        # Chains that were begun in full are never thrown away for a few draws.
        if "full_chains" in used and earlier and earlier["settings"].get("full_chains", True):
            used["full_chains"] = True
        return {"settings": strict(used), "data": digests}

    def _run(self, job: Job, clock: "_Clock") -> Result:
        result = None
        if not job.plan["settings"].get("full_chains", True):
            short = replace(job, stages=job.stages.under("short"))
            if posterior := short.stages.run("draws", Posterior, lambda: self._stop_early(job)):
                clock.lap("sampling")
                with suppress(FullChainsNeeded):
                    result = self._summarised(short, posterior)
                clock.lap("summarising")
        if result is None:
            run_chains(job.model, job.store, job.workers)
            clock.lap("sampling")
            result = self._summarised(job, collect(job.model, job.store))
            clock.lap("summarising")
        return replace(result, notices=(*result.notices, *sampling_notices(result)), timings=clock.laps)

    def _summarised(self, job: Job, posterior: Posterior) -> Result:
        diagnostics = diagnose(posterior.scalars)
        result = Result(
            posterior=posterior,
            components=job.stages.run("components", Components, lambda: summarise_partitions(posterior)),
            diagnostics=diagnostics,
            converged=not posterior.stop and bool((diagnostics["r_hat"] <= R_HAT_LIMIT).all()),
            prior_components=job.model.prior.components_pmf(),
            settings=job.plan["settings"],
            notices=job.model.prior.notices,
            timings={},
            versions=_versions(),
            command="",
            digests=job.plan["data"],
        )
        return self._complete(result, job)

    def _check_settings(self) -> None:
        """Refuse settings out of range before any data are read."""
        self._sampling(self._seed(None) if isinstance(self.random_state, int) else 0)
        require_choice("start", self.start, STARTS)
        Workers(self.n_jobs)
        self._prior(1)  # Calibration depends on the cohort's size, and is trivial for one subject.

    def _sampling(self, seed: int) -> SamplerSettings:
        names = (field.name for field in fields(SamplerSettings) if field.name != "seed")
        return SamplerSettings(seed=seed, **{name: getattr(self, name) for name in names})

    def _prior(self, n: int) -> PartitionPrior:
        names = ("alpha", "epsilon", "p_tilde", "p_tilde_prior", "discount")
        return make_prior(self.prior, n, **{name: getattr(self, name) for name in names})

    def _seed(self, earlier: dict[str, Any] | None) -> int:
        if isinstance(self.random_state, np.random.Generator | np.random.RandomState):
            return int.from_bytes(self.random_state.bytes(4))
        if self.random_state is not None:
            require_whole("The seed", self.random_state, least=0)
            return int(self.random_state)
        return earlier["settings"]["seed"] if earlier else secrets.randbelow(2**31)


class _Clock:
    def __init__(self) -> None:
        self.laps: dict[str, float] = {}
        self._last = time.perf_counter()

    def lap(self, stage: str) -> None:
        now = time.perf_counter()
        self.laps[stage] = round(self.laps.get(stage, 0) + now - self._last, 3)
        self._last = now


@cache
def _versions() -> dict[str, str]:
    return {**{name: version(name) for name in _LIBRARIES}, "python": platform.python_version()}


def _refuse_if_too_large(model: Model) -> None:
    """Before any sampling, and not hours later when the draws are gathered."""
    kept = model.settings.chains * (model.settings.draws // model.stride + 1)
    least = model.family.n_subjects + model.family.n_parameters * np.dtype(model.family.stored_as).itemsize
    needed, memory = 2 * kept * least + model.family.working_bytes, psutil.virtual_memory().total
    if needed > memory:
        raise InputError(
            f"This run needs at least {needed / 1e9:,.1f} GB, but the machine has {memory / 1e9:,.1f} GB.\n"
            "Use fewer --draws with a larger --thin, or a smaller --rank or --max-components."
        )
