"""Finds the packages and ships `data_manifest.yaml` inside them; all else is in pyproject.toml."""

from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py


class BuildWithManifest(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_file("data_manifest.yaml", str(Path(self.build_lib, "netclust", "datasets")))


setup(
    packages=[*find_packages(include=["netclust*"]), "netclust.cli", "netclust.report.assets"],
    cmdclass={"build_py": BuildWithManifest},
)
