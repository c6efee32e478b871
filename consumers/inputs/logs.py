"""From the logs named on a command line to blocks of updates."""

import errno
import os
from collections.abc import Callable, Iterator

from .errors import InputError
from .jsonl import Block, JsonLines
from .sources import STDIN, read_lines, source_name


def read_logs(paths: list[str], warn: Callable[[str], None]) -> Iterator[Block]:
    for path in paths:  # a slip in the last name should not wait for the first log to end
        if path != STDIN and not os.path.exists(path):
            raise InputError(f"{path}: {os.strerror(errno.ENOENT)}")
    for path in paths:
        decoder = JsonLines(source_name(path), warn)
        for lines, data in read_lines(path):
            yield from decoder.decode(lines, data)
