"""Compiling several kernels at once. numba uses one core, so other processes fill its cache on disk."""

import logging
import signal
import warnings
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from joblib.externals.loky import ProcessPoolExecutor, wait

_MOST_PROCESSES = 4  # Each takes about 300 MB, and the longest kernel is a quarter of the work.
_IDLE_SECONDS = 30  # Then a process ends, even if its parent was killed.
_only_loading: ContextVar[bool] = ContextVar("only_loading", default=False)


class Overload(NamedTuple):
    """A kernel, and the numba types of its arguments."""

    kernel: Any
    types: tuple[Any, ...]


class _NotCached(Exception):
    pass


def compile_ahead(overloads: Iterable[Overload], cores: int) -> None:
    """Load or compile `overloads`, on up to `cores` cores. Give those that take longest first."""
    missing = [overload for overload in overloads if _is_missing(overload)]
    if (processes := min(cores, len(missing), _MOST_PROCESSES)) > 1:
        _announce()
        with suppress(OSError, RuntimeError, AssertionError):  # No process can be started, as from a daemon.
            _fill_cache(missing, processes)
    for kernel, types in missing:  # What the others failed to compile is compiled here, and shows its error.
        kernel.compile(types)


def _fill_cache(overloads: list[Overload], processes: int) -> None:
    pool = ProcessPoolExecutor(processes, timeout=_IDLE_SECONDS, initializer=_leave_messages_to_parent)
    try:
        wait(
            [pool.submit(_compile, kernel.__module__, kernel.__name__, types) for kernel, types in overloads]
        )
    finally:
        pool.shutdown(kill_workers=True)


def note_miss() -> None:
    """The cache lacks a kernel, which numba is about to compile."""
    if _only_loading.get():
        raise _NotCached
    _announce()


def _is_missing(overload: Overload) -> bool:
    """Load it, if the cache has it. A kernel without a cache is compiled here, as it must be."""
    token = _only_loading.set(True)
    try:
        overload.kernel.compile(overload.types)
    except _NotCached:
        return True
    finally:
        _only_loading.reset(token)
    return False


def _leave_messages_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger(__name__).disabled = True
    warnings.simplefilter("ignore")


def _compile(module: str, name: str, types: tuple[Any, ...]) -> None:
    getattr(import_module(module), name).compile(types)


@cache
def _announce() -> None:
    logger = logging.getLogger(__name__)  # The package's own logger would keep it among a run's warnings.
    level = logging.INFO if logger.hasHandlers() else logging.WARNING  # Shown even if logging is not set up.
    logger.log(level, "Compiling for this machine. It happens once and takes up to a minute.")
