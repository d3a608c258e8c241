"""Running a command as a user would, and measuring it."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import psutil

# Settings of a developer's shell that a user's would not have.
_UNSET = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONDONTWRITEBYTECODE")


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    output: str
    finished: bool  # False if it was stopped, so that it would have taken longer.


@dataclass
class Python:
    """An interpreter, and the folder and environment in which it runs."""

    executable: str
    folder: Path
    environment: dict[str, str] = field(default_factory=dict)

    def run(self, *words: object, limit: float = float("inf")) -> Cost:
        """Wall time, and the peak resident memory of the process and its children, 20 times a second."""
        command = [self.executable, *map(str, words)]
        environment = {name: value for name, value in os.environ.items() if name not in _UNSET}
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start, peak = time.perf_counter(), 0
            process = psutil.Popen(
                command, stdout=output, stderr=errors, cwd=self.folder, env=environment | self.environment
            )
            while process.poll() is None and time.perf_counter() - start < limit:
                with suppress(psutil.Error):
                    peak = max(peak, sum(part.memory_info().rss for part in _tree(process)))
                    process.wait(0.05)
            seconds, finished = time.perf_counter() - start, process.poll() is not None
            if not finished:
                for part in _tree(process):
                    with suppress(psutil.Error):
                        part.kill()
                process.wait()
            elif process.returncode:
                errors.seek(0)
                sys.exit(f"Failed: {' '.join(command)}\n{errors.read()}")
            output.seek(0)
            return Cost(seconds, peak / 1e9, output.read(), finished)


def installation(given: str, folder: Path) -> Python:
    """`given` is an interpreter that has netclust, or a git revision, which then runs on these libraries."""
    folder.mkdir()
    if Path(given).is_file():
        return Python(str(Path(given).absolute()), folder)
    archive = subprocess.run(["git", "archive", given], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        sys.exit(f"{given} is neither a Python interpreter nor a revision of this repository.")
    source = folder / "source"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
    shutil.move(source / "cli", source / "netclust")
    return Python(sys.executable, folder, {"PYTHONPATH": str(source)})


def _tree(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]
