"""A file that a command writes, and can cut back to where a stored state left it."""

import errno
import os
import zlib
from contextlib import suppress
from functools import cached_property
from typing import BinaryIO, NamedTuple

from ..errors import InputError, naming_file_faults

_CHECKED_BYTES = 4096


class Mark(NamedTuple):
    """How far a file had been written."""

    size: int
    checksum: int | None = None
    """Of its last bytes, or of its path if it had none. The state of format 1 has none."""


class OutFile:
    def __init__(self, flag: str, path: str, inputs: list[str]) -> None:
        """Only looks at it. What it holds is kept until the first `write`, `sync` or `replace`."""
        self._start = 0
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
        file = open(self._path, "ab")  # noqa: SIM115
        if self._regular:
            file.truncate(self._start)
        return file

    def resume(self, mark: Mark, line_start: bytes) -> tuple[bytes, bytes]:
        """Writing will go on from the mark, if this is the file that was marked: the bytes before the mark
        fit it, and those after it begin as a line of ours does. Returns the lines on either side."""
        before, after = self._around(mark.size)
        if len(before) < min(mark.size, _CHECKED_BYTES):
            raise InputError(f"{self._name} is shorter than the stored state says; was it moved or edited?")
        is_empty = not before and not after
        fits = (is_empty or mark.checksum in (None, self._checksum(before))) and before[-1:] in (b"", b"\n")
        is_torn = b"\n" not in after and line_start[:2].startswith(after[:2])
        if not fits or not (is_torn or after.startswith((line_start, b"\0"))):
            raise self.foreign()
        self._start = mark.size
        return before[:-1].rpartition(b"\n")[2], after.partition(b"\n")[0]

    def foreign(self) -> InputError:
        return InputError(
            f"{self._name} is not the file that goes with the stored state; give that, or start afresh"
        )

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

    def sync(self) -> Mark:
        """Makes what was written last."""
        with naming_file_faults(self._name):
            if self._regular:
                os.fsync(self._file.fileno())
            size = os.fstat(self._file.fileno()).st_size
        return Mark(size, self._checksum(self._around(size)[0]))

    def _checksum(self, last: bytes) -> int:
        return zlib.crc32(last or os.fsencode(os.path.realpath(self._path)))

    def _around(self, offset: int) -> tuple[bytes, bytes]:
        if not os.path.isfile(self._path):
            return b"", b""
        with naming_file_faults(self._name), open(self._path, "rb") as file:
            start = file.seek(max(offset - _CHECKED_BYTES, 0))
            return file.read(offset - start), file.read(_CHECKED_BYTES)


def _is_same_file(path: str, other: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.stat(0 if other == "-" else other))
    except (OSError, ValueError):  # one of them is yet to be made
        return other != "-" and "\0" not in other and os.path.realpath(path) == os.path.realpath(other)
