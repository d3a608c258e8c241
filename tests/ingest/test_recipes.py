"""A new format or pipeline is one file, and one line that registers it."""

import sys

import pytest
from ingest.cohorts import as_text, assert_graphs, graphs_of, load, scans, write
from netclust.cli.main import main

from netclust.ingest import formats, pipelines
from netclust.ingest.pipelines import registry

FORMAT = """
import json

import numpy as np

from ..arrays import series


def read(source, context):
    signals = json.loads(source.read())
    return [series(np.array(list(signals.values())).T, tuple(signals))]
"""

PIPELINE = """
from dataclasses import replace

from .interface import Pipeline


def describe(file):
    if not file.stem.startswith("toy_"):
        return file
    return replace(file, stem=file.stem.removeprefix("toy_"), product="timeseries", frames_in_rows=True)


def finish(content, source, context):
    return replace(content, values=content.values[5:]) if source.stem.startswith("toy_") else content


PIPELINE = Pipeline(other_files="^toy_.*_pulse$", describe=describe, finish=finish)
"""


@pytest.fixture
def add_module(tmp_path, monkeypatch):
    def add(package, text):
        folder = write(tmp_path / "source" / "toy.py", text).parent
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])

    yield add
    for package in (formats, pipelines):
        sys.modules.pop(f"{package.__name__}.toy", None)


def ingest(folder):
    out = folder.parent / "cohort.h5"
    assert main(["ingest", "--subjects", str(folder), "--jobs", "1", "--out", str(out)]) == 0
    return load(out)


def test_a_new_format(tmp_path, rng, add_module, monkeypatch):
    add_module(formats, FORMAT)
    monkeypatch.setitem(formats.FORMATS, "toy", (".toy",))
    series, names = scans(rng), tuple("abcdefghijkl")
    for number, values in enumerate(series):
        text = str(dict(zip(names, values.T.tolist(), strict=True))).replace("'", '"')
        write(tmp_path / "scans" / f"s{number}.toy", text)
    cohort = ingest(tmp_path / "scans")
    assert cohort.regions == names
    assert_graphs(cohort, graphs_of(series))


def test_a_new_pipeline(tmp_path, rng, add_module, monkeypatch):
    add_module(pipelines, PIPELINE)
    monkeypatch.setattr(registry, "PIPELINES", [*registry.PIPELINES, "toy"])
    series = scans(rng)
    for number, values in enumerate(series):
        write(tmp_path / "scans" / f"toy_s{number}.txt", as_text(values))
        write(tmp_path / "scans" / f"toy_s{number}_pulse.txt", as_text(values**2))
    cohort = ingest(tmp_path / "scans")
    assert (cohort.subjects, len(cohort.skipped)) == (("s0", "s1", "s2", "s3"), 4)
    assert_graphs(cohort, graphs_of(values[5:] for values in series))
