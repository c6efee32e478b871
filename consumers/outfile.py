"""A file that a command writes, and can cut back to where a stored state left it."""

import os

from .errors import InputError, naming_file_faults


class OutFile:
    def __init__(self, flag: str, path: str, inputs: list[str]) -> None:
        """Opens it without changing it: `cut` does that."""
        self._name = f"{flag} {path}"
        if os.path.isfile(path) and any(_is_same_file(path, other) for other in inputs):
            raise InputError(f"{self._name} would overwrite an input")
        with naming_file_faults(self._name):
            self._file = open(path, "ab")  # noqa: SIM115
        self._regular = os.path.isfile(path)

    def cut(self, size: int) -> None:
        with naming_file_faults(self._name):
            if os.fstat(self._file.fileno()).st_size < size:
                raise InputError(
                    f"{self._name} is shorter than the stored state says; was it moved or edited?"
                )
            if self._regular:
                self._file.truncate(size)

    def write(self, data: bytes) -> None:
        with naming_file_faults(self._name):
            self._file.write(data)
            self._file.flush()

    def sync(self) -> int:
        """Makes what was written last, and returns its size."""
        with naming_file_faults(self._name):
            if self._regular:
                os.fsync(self._file.fileno())
            return os.fstat(self._file.fileno()).st_size


def _is_same_file(path: str, other: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.stat(0 if other == "-" else other))
    except (OSError, ValueError):
        return False
