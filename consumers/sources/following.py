"""Reads a file as it grows."""

import os
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import InputError

_PAUSE_SECONDS = 0.05
_WATCHED_BYTES = 4096


def followed(path: str, file: Any, size: Callable[[], int]) -> Iterator[bytes]:
    """A file that is written anew in place can be longer than before. So after each read, the first and the
    last bytes that were read earlier must still be there."""
    first = last = b""
    offset = 0
    while True:
        chunk = os.pread(file.fileno(), size(), offset)
        is_same = (
            os.path.samestat(os.stat(path), os.fstat(file.fileno()))
            and os.pread(file.fileno(), len(first), 0) == first
            and os.pread(file.fileno(), len(last), offset - len(last)) == last
        )
        if not is_same:
            raise InputError(f"{path}: the log was shortened or replaced while it was being followed")
        if chunk:
            first, last = first + chunk[: _WATCHED_BYTES - len(first)], (last + chunk)[-_WATCHED_BYTES:]
            offset += len(chunk)
            yield chunk
        else:
            time.sleep(_PAUSE_SECONDS)
