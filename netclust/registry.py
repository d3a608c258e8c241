"""An entry in the list of priors or of families, which the command line reads without importing NumPy."""

from importlib import import_module
from typing import Any, NamedTuple


class Registered(NamedTuple):
    """Where a class is, as `folder.module.Class` within netclust, and what help and reports call it."""

    path: str
    title: str

    def load(self) -> Any:
        module, _, name = self.path.rpartition(".")
        return getattr(import_module(f"netclust.{module}"), name)
