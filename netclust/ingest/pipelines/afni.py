"""AFNI's 3dNetCorr."""

from dataclasses import replace

from .interface import Pipeline, ScanFile

_PRODUCTS = {".netts": "timeseries", ".netcc": "matrix"}


def describe(file: ScanFile) -> ScanFile:
    if product := _PRODUCTS.get(file.source.ending):
        return replace(file, stem=file.stem.removesuffix("_000"), product=product)  # It numbers the atlases.
    return file


PIPELINE = Pipeline(other_folders=r".*_INDIV", describe=describe)
