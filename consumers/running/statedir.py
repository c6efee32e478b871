"""A state folder: locked against a second process, with files that a crash cannot leave half right."""

import fcntl
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tsim_stream import state

from ..errors import InputError, naming_file_faults

_MIN_JOURNAL_BYTES = 1 << 20


def snapshot_is_due(snapshot_bytes: int, journal_bytes: int) -> bool:
    """Keeps recovery in proportion to the graph, and the cost of snapshots in proportion to the updates."""
    return journal_bytes > max(2 * snapshot_bytes, _MIN_JOURNAL_BYTES)


class StateDir:
    def __init__(self, path: str) -> None:
        self.path = Path(path)
        self._name = f"--state-dir {self.path}"
        with naming_file_faults(self._name):
            self.path.mkdir(parents=True, exist_ok=True)
            lock = os.open(self.path / "lock", os.O_CREAT | os.O_RDWR, 0o600)
            weakref.finalize(self, os.close, lock)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{path}: another process is using this state folder") from None

    def read(self, name: str) -> bytes | memoryview | None:
        with naming_file_faults(self._name):
            return state.mapped(self.path / name) if (self.path / name).exists() else None

    @contextmanager
    def draft(self, name: str) -> Iterator[BinaryIO]:
        """A new file, which takes the named one's place at `adopt`."""
        with naming_file_faults(self._name):
            self.path.mkdir(parents=True, exist_ok=True)
            (self.path / f"{name}.new").unlink(missing_ok=True)  # it may still be being read
            with open(self.path / f"{name}.new", "xb") as file:
                yield file

    def adopt(self, name: str, ending: bytes) -> None:
        """Ends the draft, and puts it in place. One that was deleted meanwhile stays so."""
        with naming_file_faults(self._name), suppress(FileNotFoundError):
            with open(self.path / f"{name}.new", "r+b") as file:
                file.seek(0, os.SEEK_END)
                file.write(ending)
                file.flush()
                os.fsync(file.fileno())
            os.replace(file.name, self.path / name)

    def append(self, name: str, data: bytes) -> None:
        """A write that is cut short or lost only moves the last mark back. A deleted file stays so."""
        with naming_file_faults(self._name):
            if (self.path / name).exists():
                with open(self.path / name, "ab") as file:
                    file.write(data)
