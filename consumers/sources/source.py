"""From a path to blocks of whole lines: opens, unpacks and transcodes, without reading it whole."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from itertools import chain

from ..errors import InputError, naming_file_faults
from ..items import MAX_RECORD_BYTES, TOO_LONG, Bad, Lines
from .encodings import marked_encoding
from .following import followed
from .packing import Damaged, Packing

STDIN = "-"
_FIRST_BYTES = 1 << 16  # formats are told by these
_BLOCK_BYTES = 1 << 19
_MAX_HEAD_BYTES = 1 << 20
_KEPT_BYTES = 1000  # of a record that is too long


class Source:
    """It is read once: as `lines`, as `text` or as a `file`. `magic` and `head` only look ahead."""

    def __init__(self, path: str, encoding: str | None = None, follow: bool = False) -> None:
        self.name = "<stdin>" if path == STDIN else path
        self.encoding = encoding
        """None while the bytes pass unchanged, and might be UTF-8 or a code page."""
        self.is_file = path != STDIN and os.path.isfile(path) and not follow
        self._block_bytes = _FIRST_BYTES
        self.warn: Callable[[str], None] | None = None
        self._path, self._follow = path, follow and path != STDIN
        self._stack = ExitStack()
        self.packing = Packing(self.name, self._stack)
        self._raw = self._unpacked()
        self._damage: Damaged | None = None

    def close(self) -> None:
        self._raw.close()

    @property
    def file_names(self) -> list[str]:
        """Its own, and that of the archive's member."""
        own = ["stdin", STDIN] if self._path == STDIN else [self._path]
        return [os.path.basename(name) for name in (*own, self.packing.member) if name]

    def has_suffix(self, *suffixes: str) -> bool:
        return any(part in suffixes for name in self.file_names for part in name.lower().split(".")[1:])

    @cached_property
    def magic(self) -> bytes:
        """The first bytes, as they are."""
        head = b""
        for chunk in self._raw:
            head += chunk
            if len(head) >= 8 or b"\n" in head:
                break
        return head

    @cached_property
    def head(self) -> bytes:
        """The text as far as it has come once a line that is not blank has ended."""
        chunks, size = [], 0
        for chunk in self._text:
            chunks.append(chunk)
            size += len(chunk)
            if (b"\n" in chunk and b"\n" in b"".join(chunks).lstrip()) or size >= _MAX_HEAD_BYTES:
                break
        return b"".join(chunks)

    def is_blank(self) -> bool:
        return not self.head.strip() and len(self.head) < _MAX_HEAD_BYTES and self._damage is None

    def text(self) -> Iterator[bytes | Damaged]:
        """UTF-8 if the encoding is known, with no byte-order mark and with a newline in every line end."""
        head, self._block_bytes = self.head, _BLOCK_BYTES
        for chunk in chain([head], self._text):
            if self.warn is not None and not chunk.isascii():
                self._watch_accents(chunk, self.warn)
            yield chunk
        if self._damage is not None:
            yield self._damage

    def lines(self) -> Iterator[Lines | Bad]:
        """A block is whatever has arrived, so that a live pipe is never waited on for more."""
        line, held = 1, 0
        partial: list[bytes] = []
        skipping = False  # the rest of a line that is too long
        for chunk in self.text():
            if isinstance(chunk, Damaged):
                yield Bad(self.name, line, str(chunk), b"".join(partial), chunk.cut_short)
                return
            if skipping:
                _, newline, chunk = chunk.partition(b"\n")
                skipping = not newline
            end = chunk.rfind(b"\n") + 1
            if end:
                block = b"".join([*partial, memoryview(chunk)[:end]])
                ends = len(block) - len(block.replace(b"\n", b""))  # thrice as fast as block.count
                yield Lines(range(line, line + ends), block)
                line, partial, held = line + ends, [], 0
            partial.append(chunk[end:])
            held += len(partial[-1])
            if held > MAX_RECORD_BYTES:
                yield Bad(self.name, line, TOO_LONG, b"".join(partial)[:_KEPT_BYTES])
                line, partial, held, skipping = line + 1, [], 0, True
        if held:
            yield Lines(range(line, line + 1), b"".join([*partial, b"\n"]), unended=True)

    def file(self) -> io.BufferedIOBase:
        """For a format that is not read from start to end."""
        if self._follow:
            raise InputError(f"{self.name}: --follow needs a file of lines")
        magic = self.magic
        with naming_file_faults(self.name):
            if self.is_file and not self.packing.layers:
                return open(self._path, "rb")
            import tempfile

            copy = tempfile.TemporaryFile()  # noqa: SIM115
            copy.writelines(chain([magic], self._raw))
            copy.seek(0)
        if self._damage is not None:
            raise InputError(f"{self.name}: {self._damage}")
        return copy

    def again(self) -> "Source":
        """The same file, for a reading of its own."""
        return Source(self._path, self.encoding)

    def may_have(self, expression: bytes) -> bool:
        """Searches a file from end to end. Of a pipe, nobody knows."""
        if not self.is_file:
            return True
        with closing(self.again()) as again:
            before = b""
            for chunk in again.text():
                if isinstance(chunk, Damaged) or re.search(expression, before + chunk):
                    return True
                before = chunk[-_KEPT_BYTES:]
        return False

    def _watch_accents(self, chunk: bytes, warn: Callable[[str], None]) -> None:
        """Ids are kept exactly, so one spelling of an accent does not find the other."""
        if not unicodedata.is_normalized("NFC", chunk.decode(errors="replace")):
            self.warn = None
            warn(
                f"{self.name} has accents written as separate characters (not Unicode NFC); "
                "such an id or label differs from the usual spelling"
            )

    @cached_property
    def _text(self) -> Iterator[bytes]:
        self.encoding = marked_encoding(self.magic) or self.encoding
        chunks: Iterator[bytes] = chain([self.magic.removeprefix(codecs.BOM_UTF8)], self._raw)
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

    def _unpacked(self) -> Generator[bytes, None, None]:
        piped = self._path == STDIN
        with naming_file_faults(self.name), self._stack:
            raw = self._stack.enter_context(open(0 if piped else self._path, "rb", closefd=not piped))  # noqa: SIM115
            try:
                stream = self.packing.opened(raw)
                if self._follow and (self.packing.layers or not raw.seekable()):
                    raise InputError(f"{self.name}: --follow needs a plain file")
                if self._follow:
                    yield from followed(self._path, raw, lambda: self._block_bytes)
                with self.packing.damage():
                    while chunk := stream.read1(self._block_bytes):
                        yield chunk
            except Damaged as damage:
                self._damage = damage


codecs.register_error("tsim.spoil", lambda error: ("\udcff", getattr(error, "end", 0)))
