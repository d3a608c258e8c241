"""Worker processes, for work that holds Python's lock and so gains nothing from threads."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import psutil
from joblib.externals.loky import ProcessPoolExecutor

T = TypeVar("T")
_MOST = 8  # Each takes about 150 MB, and few stages have more tasks.
_IDLE_SECONDS = 60
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def start_processes(cores: int, module: str) -> None:
    """Have them import `module` in the background, so that they are ready when there is work."""
    with suppress(OSError, BrokenExecutor):
        for _ in range(min(cores, _MOST) if _may_start(cores) else 0):
            _pool(min(cores, _MOST)).submit(_load, module)


def in_processes(function: Callable[[Any], T], items: Sequence[Any], cores: int) -> Iterator[T]:
    """`function(item)` in order. What no process could do, as when one was killed, is done here."""
    done, pending, size = 0, deque[Future[T]](), min(cores, _MOST)
    try:
        while _may_start(cores) and len(items) > 1 and done < len(items):
            ahead = items[done + len(pending) : done + 3 * size]
            pending.extend(_pool(size).submit(function, item) for item in ahead)
            yield pending.popleft().result()
            done += 1
    except (OSError, BrokenExecutor):
        _pool.cache_clear()
    finally:
        for future in pending:
            future.cancel()
    yield from map(function, items[done:])


def _may_start(cores: int) -> bool:
    """A process that is itself a worker, as in a grid search, has no cores to spare."""
    return cores > 1 and multiprocessing.parent_process() is None


@cache
def _pool(size: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(
        size,
        timeout=_IDLE_SECONDS,
        initializer=_follow,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_LIMITS, "1"),
    )


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def wait() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                threading.Event().wait(0.2)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _load(module: str) -> None:
    import_module(module)
