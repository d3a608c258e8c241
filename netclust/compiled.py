"""The one way that netclust compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba

from .jit.fallback import CACHE, PIPELINE, attempt

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, which vector instructions need. Infinities and NaN keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "arcp", "nsz"}


@overload
def kernel(function: F) -> F: ...
@overload
def kernel(*, vector: bool = False, inline: bool = False, inner: bool = False) -> Callable[[F], F]: ...
def kernel(function: Any = None, *, vector: bool = False, inline: bool = False, inner: bool = False) -> Any:
    """Compile with numba: cached on disk, without the GIL, and with IEEE division.

    `vector` lets sums be reordered; `inline` puts a small function's body into its callers; `inner` saves
    compile time on a function that only other kernels call, and that Python must never call.
    """

    def compile_(function: Any) -> Any:
        options: dict[str, Any] = {
            "nogil": True,
            "error_model": "numpy",
            "fastmath": _VECTOR_MATH if vector else False,
            "inline": "always" if inline else "never",
        }
        with attempt(PIPELINE):
            from .jit.pipeline import pipeline_options

            options |= pipeline_options(inner)
        dispatcher = numba.njit(**options)(function)
        with attempt(CACHE):
            from .jit.cache import enable_cache

            enable_cache(dispatcher)
        return dispatcher

    return compile_ if function is None else compile_(function)
