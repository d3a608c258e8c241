"""A place for weights between reading and binarising: memory at first, then a temporary file."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ...files import writing

IN_MEMORY = 2**27


@dataclass(frozen=True)
class Stored:
    """An array in a spool."""

    file: IO[bytes]
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype

    def load(self) -> np.ndarray:
        self.file.seek(self.offset)
        data = self.file.read(math.prod(self.shape) * self.dtype.itemsize)
        return np.frombuffer(data, self.dtype).reshape(self.shape)


def open_spool() -> IO[bytes]:
    """The system deletes the file when it is closed, or when the process dies."""
    return tempfile.SpooledTemporaryFile(IN_MEMORY)


def store(spool: IO[bytes], array: np.ndarray) -> Stored:
    with writing(Path(tempfile.gettempdir())):
        offset = spool.seek(0, 2)
        spool.write(array.tobytes())
        spool.flush()
    return Stored(spool, offset, array.shape, array.dtype)
