"""From a path to blocks of whole lines."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack

from .errors import InputError

STDIN = "-"
_BLOCK_BYTES = 1 << 16  # small enough that a block's records stay in the processor's cache


def source_name(path: str) -> str:
    return "<stdin>" if path == STDIN else path


def read_lines(path: str) -> Iterator[tuple[range, bytes]]:
    """Yields the numbers of a block's lines, and the block, with a newline after each line.

    A block is whatever has arrived, so that a live pipe is never waited on for more.
    """
    line = 1
    partial: list[bytes] = []
    try:
        with ExitStack() as stack:
            stream = _open(path, stack)
            while chunk := stream.read1(_BLOCK_BYTES):
                end = chunk.rfind(b"\n") + 1
                if end:
                    block = b"".join([*partial, chunk[:end]])
                    partial.clear()
                    lines = range(line, line + block.count(b"\n"))
                    yield lines, block
                    line = lines.stop
                partial.append(chunk[end:])
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError.at(
            source_name(path), line, f"the archive is damaged or cut short: {error}"
        ) from None
    except OSError as error:
        raise InputError(f"{source_name(path)}: {error.strerror or error}") from None
    if any(partial):
        yield range(line, line + 1), b"".join([*partial, b"\n"])


def _open(path: str, stack: ExitStack) -> io.BufferedIOBase:
    if path == STDIN and sys.stdin is None:
        raise OSError("standard input is closed")
    raw = stack.enter_context(open(0 if path == STDIN else path, "rb", closefd=path != STDIN))  # noqa: SIM115
    return stack.enter_context(gzip.GzipFile(fileobj=raw)) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
