"""A file that a command writes, and can cut back to where a stored state left it."""

import errno
import os
from contextlib import suppress
from functools import cached_property
from typing import BinaryIO

from .errors import InputError, naming_file_faults


class OutFile:
    def __init__(self, flag: str, path: str, inputs: list[str]) -> None:
        """Only looks at it: `cut` or `replace` makes it."""
        self._name, self._path = f"{flag} {path}", path
        self._regular = os.path.isfile(path) or not os.path.exists(path)
        if self._regular and any(_is_same_file(path, other) for other in inputs):
            raise InputError(f"{self._name} would overwrite an input")
        if os.path.isdir(path):
            raise InputError(f"{self._name}: {os.strerror(errno.EISDIR)}")
        with naming_file_faults(self._name):
            os.stat(os.path.dirname(os.path.abspath(path)))

    @cached_property
    def _file(self) -> BinaryIO:
        return open(self._path, "ab")

    def cut(self, size: int) -> None:
        with naming_file_faults(self._name):
            if os.fstat(self._file.fileno()).st_size < size:
                raise InputError(
                    f"{self._name} is shorter than the stored state says; was it moved or edited?"
                )
            if self._regular:
                self._file.truncate(size)

    def replace(self, data: bytes) -> None:
        """All of the new content, or else all of the old."""
        if not self._regular or self._path.startswith("/dev/"):
            self.write(data)
            return
        target = os.path.realpath(self._path)
        draft = f"{target}.{os.getpid()}.part"
        try:
            with naming_file_faults(self._name):
                with open(draft, "wb") as file:
                    file.write(data)
                os.replace(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)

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
    except (OSError, ValueError):  # one of them is yet to be made
        return other != "-" and "\0" not in other and os.path.realpath(path) == os.path.realpath(other)
