"""Refuses a circle of imports among modules, also through a package's `__init__.py` or within a function.

import-linter keeps the order of the packages, but does not look for circles between a package and its parts.
"""

import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp

sys.path.insert(0, str(Path(__file__).parents[1]))
graph = grimp.build_graph("netclust", "cli", exclude_type_checking_imports=True, cache_dir=None)
imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
try:
    TopologicalSorter(imports).prepare()
except CycleError as error:
    sys.exit(f"A circle of imports: {' imports '.join(reversed(error.args[1]))}")
print(f"No circle of imports among {len(imports)} modules.")
