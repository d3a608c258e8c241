"""Carrying on, and saying what is lost, when numba's internal classes are not as netclust expects."""

from collections.abc import Iterator
from contextlib import contextmanager

import numba

from ..errors import Notice

# What is lost without each extension.
PIPELINE = "compiling takes longer, and one seed may give other draws in a process that has just compiled"
CACHE = "compiled code is not kept, so every run spends about a minute compiling"

lost: set[str] = set()


@contextmanager
def attempt(loss: str) -> Iterator[None]:
    """Run a block that uses numba's internals. If it fails, warn once of the `loss` and go on."""
    try:
        yield
    except Exception as error:  # Nobody can say how another version fails.
        if loss not in lost:
            lost.add(loss)
            Notice(
                f"numba {numba.__version__} is not built as netclust expects ({error!r}). "
                f"Results are still valid, but {loss}.",
                "Upgrade netclust, or install an earlier numba.",
            ).warn()


def require(owner: object, *names: str) -> None:
    """An override of a method that is gone would never be called, and would fail unseen."""
    for name in names:
        getattr(owner, name)
