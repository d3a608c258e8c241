"""numba's cache on disk, made to watch all that a kernel depends on and not its own file alone."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import filelock
from numba.core.caching import FunctionCache

from .ahead import note_miss
from .dependencies import fingerprint
from .fallback import CACHE, attempt, lost, require

_LOCK_SECONDS = 10


def enable_cache(dispatcher: Any) -> None:
    require(dispatcher, "_cache")
    require(FunctionCache, "_index_key", "load_overload", "save_overload")
    with suppress(RuntimeError):  # No folder can be written: compile in each process instead.
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.function = function

    def _index_key(self, sig: Any, *arguments: Any, **options: Any) -> Any:
        return super()._index_key(sig, *arguments, **options), fingerprint(self.function, sig)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with attempt(CACHE):
            if (loaded := super().load_overload(*arguments, **options)) is not None:
                return loaded
        if CACHE not in lost:
            note_miss()
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        # A full disk costs the next run its head start, not this one its result. Without the lock, two
        # processes could give two signatures the same file.
        with (
            attempt(CACHE),
            suppress(OSError, NotImplementedError),
            filelock.FileLock(Path(self.cache_path) / "numba.lock", _LOCK_SECONDS),
        ):
            super().save_overload(*arguments, **options)
