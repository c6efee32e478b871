"""From a path to blocks of whole lines: opens, decompresses and transcodes, without reading it whole."""

import codecs
import importlib
import io
import os
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain

from ..errors import InputError, naming_file_faults
from .encodings import marked_encoding
from .items import MAX_RECORD_BYTES, Bad, Lines

STDIN = "-"
_BLOCK_BYTES = 1 << 15  # small enough that a block's records stay in the processor's cache
_FIRST_BLOCKS = [1 << 16] * 4  # larger, since a table's numbers and dates are settled by studying these
_FOLLOW_SECONDS = 0.05
_KEPT_BYTES = 1000  # of a record that is too long

_ARCHIVES = [
    (rb"\x1f\x8b", "gzip", "gzip"),
    (rb"BZh\d(1AY|\x17rE)", "bzip2", "bz2"),
    (rb"\xfd7zXZ", "xz", "lzma"),
]
_FOREIGN = [
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through zstdcat"),
    (rb"PAR1\x15", "Parquet; export it as CSV"),
    (rb"Obj\x01", "Avro; convert it to JSON Lines"),
]


class _Damaged(Exception):
    pass


class _Eager:
    """A decompressor asks for a full buffer, and on a live pipe would wait for it."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self.read = stream.read1


class Source:
    def __init__(self, path: str, encoding: str | None, follow: bool = False) -> None:
        self.name = "<stdin>" if path == STDIN else path
        self.encoding = encoding
        """None while the bytes pass unchanged, and might be UTF-8 or a code page."""
        self.compression: str | None = None
        self._path = path
        self._follow = follow

    def lines(self) -> Iterator[Lines | Bad]:
        """A block is whatever has arrived, so that a live pipe is never waited on for more."""
        line, held = 1, 0
        partial: list[bytes] = []
        skipping = False  # the rest of a line that is too long
        try:
            for chunk in self._chunks():
                if skipping:
                    _, newline, chunk = chunk.partition(b"\n")
                    skipping = not newline
                end = chunk.rfind(b"\n") + 1
                if end:
                    block = b"".join([*partial, memoryview(chunk)[:end]])
                    ends = len(block) - len(block.replace(b"\n", b""))  # thrice as fast as block.count
                    numbers = range(line, line + ends)
                    yield Lines(numbers, block)
                    line, partial, held = numbers.stop, [], 0
                partial.append(chunk[end:])
                held += len(partial[-1])
                if held > MAX_RECORD_BYTES:
                    cause = f"the record is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB"
                    yield Bad(self.name, line, cause, b"".join(partial)[:_KEPT_BYTES])
                    line, partial, held, skipping = line + 1, [], 0, True
        except _Damaged as error:
            yield Bad(self.name, line, str(error), b"".join(partial), isinstance(error.__cause__, EOFError))
            return
        if held:
            yield Lines(range(line, line + 1), b"".join([*partial, b"\n"]), unended=True)

    def _chunks(self) -> Iterator[bytes]:
        """UTF-8 if the encoding is known, with no byte-order mark and with a newline in every line end."""
        chunks = self._decompressed()
        head = b""
        for chunk in chunks:
            head += chunk
            if len(head) >= 8 or b"\n" in head:
                break
        for magic, what in _FOREIGN:
            if re.match(magic, head):
                raise InputError(f"{self.name}: this is {what}")
        marked = marked_encoding(head)
        self.encoding = marked or self.encoding
        chunks = chain([head.removeprefix(codecs.BOM_UTF8)], chunks)
        if self.encoding not in (None, "utf-8"):
            chunks = self._transcoded(chunks)
        first = next(chunks, b"")
        if b"\n" not in first and b"\r" in first[:-1]:  # as old Macs, and Excel on new ones, end lines
            return (chunk.replace(b"\r", b"\n") for chunk in chain([first], chunks))
        return chain([first], chunks)

    def _transcoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Bytes that the encoding lacks come out as invalid UTF-8, and so spoil only their own record."""
        decoder = codecs.getincrementaldecoder(self.encoding or "utf-8")("tsim.spoil")
        try:
            for chunk in chunks:
                yield decoder.decode(chunk).encode("utf-8", "surrogatepass")
            yield decoder.decode(b"", final=True).encode("utf-8", "surrogatepass")
        except UnicodeError as error:
            raise InputError(f"{self.name}: cannot be read as {self.encoding}: {error}") from None

    def _decompressed(self) -> Iterator[bytes]:
        with naming_file_faults(self.name), ExitStack() as stack:
            stream, faults = self._open(stack)
            sizes = iter(_FIRST_BLOCKS)
            try:
                while (chunk := stream.read1(next(sizes, _BLOCK_BYTES))) or self._wait_for_more(stream):
                    yield chunk
            except faults as error:
                how = "cut short" if isinstance(error, EOFError) else "damaged"
                raise _Damaged(f"the {self.compression} archive is {how}: {error}") from error

    def _wait_for_more(self, stream: io.BufferedIOBase) -> bool:
        if not self._follow:
            return False
        if self.compression or not stream.seekable():
            raise InputError(f"{self.name}: --follow needs a plain file")
        now = os.stat(self._path)
        if now.st_size < stream.tell() or not os.path.samestat(now, os.fstat(stream.fileno())):
            raise InputError(f"{self.name}: the log was shortened or replaced while it was being followed")
        time.sleep(_FOLLOW_SECONDS)
        return True

    def _open(self, stack: ExitStack) -> tuple[io.BufferedIOBase, tuple[type[Exception], ...]]:
        """Returns the stream, and the exceptions by which it reports damage."""
        piped = self._path == STDIN
        raw = stack.enter_context(open(0 if piped else self._path, "rb", closefd=not piped))  # noqa: SIM115
        for magic, name, module_name in _ARCHIVES:
            if re.match(magic, raw.peek(8)):
                self.compression = name
                module = importlib.import_module(module_name)
                own = getattr(module, "LZMAError", zlib.error)
                return stack.enter_context(module.open(_Eager(raw))), (EOFError, OSError, own)
        return raw, ()


codecs.register_error("tsim.spoil", lambda error: ("\udcff", getattr(error, "end", 0)))
