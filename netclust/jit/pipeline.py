"""numba's compiler, made quicker, and made to give the same machine code fresh and from the cache."""

import gc
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.options import DefaultOptions

from .fallback import PIPELINE, attempt, lost, require

_WRAPPERS = ("no_cpython_wrapper", "no_cfunc_wrapper")


def pipeline_options(inner: bool) -> dict[str, Any]:
    """Options for `numba.njit`. An `inner` kernel gets no wrapper through which Python could call it."""
    require(Compiler, "compile_extra")
    require(JITCodeLibrary, "_optimize_final_module")
    require(DefaultOptions, *_WRAPPERS)
    return {"pipeline_class": _Pipeline, **dict.fromkeys(_WRAPPERS, inner)}


class _Library(JITCodeLibrary):
    """Machine code that calls its own copies of other kernels.

    Each caller holds a copy of a kernel, optimised again and so perhaps rounding differently. numba runs
    whichever copy was loaded first, which would make the draws depend on what the process had compiled.
    """

    def _optimize_final_module(self, *arguments: Any, **options: Any) -> None:
        super()._optimize_final_module(*arguments, **options)
        with attempt(PIPELINE):
            for function in self._final_module.functions:
                if function.linkage == Linkage.linkonce_odr and function.name.startswith("_ZN8netclust"):
                    function.linkage = Linkage.internal


class _InnerLibrary(JITCodeLibrary):
    """Code that runs only as its callers' copy, and so needs no optimising and no machine code of its own."""

    def _optimize_final_module(self, *arguments: Any, **options: Any) -> None:
        with attempt(PIPELINE):
            require(self, "_shared_module")
            self._shared_module = self._final_module.clone()
            for shared, own in zip(self._shared_module.functions, self._final_module.functions, strict=True):
                if not own.is_declaration:
                    own.linkage = Linkage.available_externally
                    if shared.linkage == Linkage.external:
                        shared.linkage = Linkage.linkonce_odr
            return
        super()._optimize_final_module(*arguments, **options)


class _Pipeline(Compiler):
    def compile_extra(self, func: Any, *arguments: Any, **options: Any) -> Any:
        if PIPELINE not in lost:
            with attempt(PIPELINE):
                require(self.state, "library")
                kind = _InnerLibrary if self.state.flags.no_cpython_wrapper else _Library
                library = kind(self.state.targetctx.codegen(), func.__qualname__)
                library.enable_object_caching()
                self.state.library = library
        collecting = gc.isenabled()
        gc.disable()  # The compiler makes millions of objects that live until it ends.
        try:
            return super().compile_extra(func, *arguments, **options)
        finally:
            if collecting:
                gc.enable()
