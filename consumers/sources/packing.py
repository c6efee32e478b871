"""Takes off what a log is packed in: compression, and an archive that holds nothing else."""

import importlib
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..errors import InputError

_COMPRESSIONS = [
    (rb"\x1f\x8b", "gzip", "gzip"),
    (rb"BZh\d(1AY|\x17rE)", "bzip2", "bz2"),
    (rb"\xfd7zXZ", "xz", "lzma"),
    (
        rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18",
        "zstd",
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
    ),
]
_MAX_LAYERS = 3
_BESIDE_THE_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.(?!/)|(readme|licen[cs]e|copying|citation)[^/]*$|meta\.[^/]*$)", re.IGNORECASE
)
_DOCUMENTS = {"xl/workbook.xml": "an Excel workbook", "content.xml": "an OpenDocument spreadsheet"}


class Damaged(Exception):
    def __init__(self, cause: str, cut_short: bool) -> None:
        super().__init__(cause)
        self.cut_short = cut_short


class _Eager:
    """A decompressor asks for a full buffer, and on a live pipe would wait for it."""

    def __init__(self, stream: Any) -> None:
        self.read = stream.read1


class Packing:
    def __init__(self, name: str, stack: ExitStack) -> None:
        self.layers: list[str] = []
        self.member: str | None = None
        self._name, self._stack = name, stack

    def opened(self, stream: Any) -> Any:
        for _ in range(_MAX_LAYERS):
            with self.damage():
                inner = self._inside(stream, stream.peek(512)[:512])
            if inner is None:
                break
            stream = self._stack.enter_context(inner)
        return stream

    @contextmanager
    def damage(self) -> Iterator[None]:
        """Each library has exceptions of its own for that."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            if not self.layers:
                raise
            cut = isinstance(error, EOFError)
            how = "cut short" if cut else "damaged"
            raise Damaged(f"the {self.layers[-1]} archive is {how}: {error}", cut) from None

    def _inside(self, stream: Any, head: bytes) -> Any:
        for magic, name, module in _COMPRESSIONS:
            if re.match(magic, head):
                self.layers.append(name)
                return importlib.import_module(module).open(_Eager(stream))
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._in_zip(self._seekable(stream))
        return self._in_tar(self._seekable(stream)) if re.match(rb"ustar( {2})?\0", head[257:]) else None

    def _seekable(self, stream: Any) -> Any:
        """All the members must be listed before one is read."""
        if not self.layers and stream.seekable():
            return stream
        import shutil
        import tempfile

        copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        return copy

    def _in_zip(self, stream: Any) -> Any:
        import zipfile

        self.layers.append("zip")
        archive = self._stack.enter_context(zipfile.ZipFile(stream))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        for part in _DOCUMENTS.keys() & names:
            raise InputError(f"{self._name}: this is {_DOCUMENTS[part]}; save it as CSV")
        member = archive.getinfo(self._only(names))
        if member.flag_bits & 1:
            raise InputError(f"{self._name}: this zip archive is encrypted; unpack it")
        return archive.open(member)

    def _in_tar(self, stream: Any) -> Any:
        import tarfile

        self.layers.append("tar")
        archive = self._stack.enter_context(tarfile.open(fileobj=stream, mode="r:"))  # noqa: SIM115
        return archive.extractfile(self._only([member.name for member in archive if member.isfile()]))

    def _only(self, names: list[str]) -> str:
        found = [name for name in names if not _BESIDE_THE_DATA.search(name)]
        if len(found) != 1:
            some = ", ".join(f"{name!r:.60}" for name in found[:5]) + ", ..." * (len(found) > 5)
            holds = f"{len(found)} files ({some}); unpack it" if found else "no table"
            raise InputError(f"{self._name}: this {self.layers[-1]} archive holds {holds}")
        self.member = found[0]
        return found[0]
