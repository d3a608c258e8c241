"""A fingerprint of all that a kernel's machine code depends on.

numba copies into a kernel the functions that it calls, the constants that it reads and the layout of its
named tuples, wherever they are defined. So this follows the names in its code, and in theirs.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their part in a kernel is numba's own code, and its version is in numba's key.
_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}
_COMPILER = (Path(__file__).parents[1] / "compiled.py", Path(__file__).with_name("pipeline.py"))


def fingerprint(function: Any, signature: Any = ()) -> str:
    """Changes with the files and constants that `function` uses, and with the classes in its `signature`."""
    parts = {*_parts(function), *map(_file_digest, _COMPILER)}
    for kind in getattr(signature, "args", signature):
        parts.update(_layouts(kind))
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()


def _parts(function: FunctionType) -> set[str]:
    parts, seen, waiting = set(), {function}, [function]
    while waiting:
        own, called = _direct_parts(waiting.pop())
        parts |= own
        waiting += called - seen
        seen |= called
    return parts


@cache
def _direct_parts(function: FunctionType) -> tuple[set[str], set[FunctionType]]:
    """The digests of a function's file and constants, and the functions that it names."""
    parts, called = {_file_digest(Path(function.__code__.co_filename))}, set()
    for name, value in _named_values(function):
        if callable(value):
            value = inspect.unwrap(value)  # The Python function of a kernel or an intrinsic.
            if _is_library(getattr(value, "__module__", None) or "builtins"):
                continue
        if isinstance(value, FunctionType):
            called.add(value)
        else:
            parts.add(f"{function.__qualname__}.{name} = {_describe(value)}")
    return parts, called


def _named_values(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Its defaults, the variables that it closes over, and the globals that it names, also in modules."""
    code = function.__code__
    yield "defaults", function.__defaults__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    names, scopes = set(_names(code)), [function.__globals__]
    for scope in scopes:  # It grows by the modules that are found.
        for name in names & scope.keys():
            if not isinstance(value := scope[name], ModuleType):
                yield name, value
            elif not _is_library(value.__name__) and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({', '.join(map(_describe, value))})"
    if isinstance(value, type):
        return f"{value.__qualname__} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    return repr(value)


def _layouts(kind: Any) -> Iterator[str]:
    """The fields of each named tuple in a numba type. Its own key misses two fields that change places."""
    if fields := getattr(kind, "fields", None):
        yield str(fields)
    for member in getattr(kind, "types", ()):
        yield from _layouts(member)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else str(path)
