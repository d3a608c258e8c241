"""Where chains leave their progress: in memory, or in checkpoints that survive a crash."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..files import atomic, writing
from ..records import create_hdf5, open_hdf5, read_record, write_record
from .snapshot import Draws, Snapshot


class Store(Protocol):
    def latest(self, chain: int) -> Snapshot | None:
        """The last snapshot that was saved."""

    def save(self, chain: int, snapshot: Snapshot, draws: Draws) -> None:
        """Keep `snapshot`, and the `draws` made since the last one."""

    def draws(self, chain: int) -> Draws:
        """All draws up to the last snapshot."""


class MemoryStore:
    """Chains in memory, which carry on from `snapshots` if there are any."""

    def __init__(self, snapshots: Sequence[Snapshot] = ()) -> None:
        self._snapshots = dict(enumerate(snapshots))
        self._draws: dict[int, list[Draws]] = {}

    def latest(self, chain: int) -> Snapshot | None:
        return self._snapshots.get(chain)

    def save(self, chain: int, snapshot: Snapshot, draws: Draws) -> None:
        self._snapshots[chain] = snapshot
        self._draws.setdefault(chain, []).append(draws)

    def draws(self, chain: int) -> Draws:
        return Draws.join(self._draws[chain])


class DiskStore:
    """For each chain, a log of draws that only grows, and a snapshot that is replaced whole.

    The snapshot says how many bytes of the log are valid. It is written after them, so a crash or a full
    disk at any moment leaves the previous checkpoint as it was.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def latest(self, chain: int) -> Snapshot | None:
        return self._read(chain)[0]

    def save(self, chain: int, snapshot: Snapshot, draws: Draws) -> None:
        state, log = self._paths(chain)
        length = self._read(chain)[1]
        with writing(log), log.open("rb+" if length else "wb") as file:
            file.seek(length)
            for array in draws:
                np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
                file.write(array.tobytes())  # Unlike numpy.save, this reports why a write failed.
            file.flush()
            os.fsync(file.fileno())
            length = file.tell()
        with atomic(state) as partial, create_hdf5(partial) as file:
            file.attrs["log_bytes"] = length
            write_record(file, "snapshot", snapshot)

    def draws(self, chain: int) -> Draws:
        length, stretches = self._read(chain)[1], []
        with self._paths(chain)[1].open("rb") as file:
            while file.tell() < length:
                stretches.append(Draws(*(np.load(file, allow_pickle=False) for _ in Draws._fields)))
        return Draws.join(stretches)

    def _paths(self, chain: int) -> tuple[Path, Path]:
        return self.folder / f"chain-{chain + 1}.h5", self.folder / f"chain-{chain + 1}.draws"

    def _read(self, chain: int) -> tuple[Snapshot | None, int]:
        state, log = self._paths(chain)
        if not state.exists():
            return None, 0
        try:
            with open_hdf5(state) as file:
                snapshot, length = read_record(file["snapshot"], Snapshot), int(file.attrs["log_bytes"])
            if log.stat().st_size < length:
                raise OSError(f"{log.name} is cut off")
        except (OSError, KeyError) as error:
            raise InputError(
                f"The checkpoint {state} is damaged: {error}.\nDelete that file to run its chain again."
            ) from error
        return snapshot, length
