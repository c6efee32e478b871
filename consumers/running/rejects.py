"""What happens to a bad record: it stops the run, or is counted and kept."""

import os
from collections.abc import Callable

import msgspec

from ..errors import InputError
from ..items import Bad
from ..outputs.outfile import Mark, OutFile

_SHOWN = 5


class Rejects:
    def __init__(self, skip: bool, path: str | None, inputs: list[str], warn: Callable[[str], None]) -> None:
        self.count = 0
        self._skip, self._path, self._warn = skip, path, warn
        self._file = None if path is None else OutFile("--rejects", path, inputs)

    def resume(self, count: int, mark: Mark) -> None:
        self.count = count
        if self._file is not None:
            self._file.resume(mark, b'{"source":')

    def begin(self) -> None:
        if self._file is not None:
            self._file.write(b"")

    def sync(self) -> Mark:
        return Mark(0) if self._file is None else self._file.sync()

    def take(self, bad: Bad) -> None:
        """Returns only if the run is to go on."""
        self.count += 1
        if self._file is not None:
            record = {
                "source": os.fsencode(bad.source).decode(errors="backslashreplace"),
                "line": bad.line,
                "cause": bad.cause.encode(errors="backslashreplace").decode(),
                "record": bad.raw.removesuffix(b"\r").decode(errors="backslashreplace"),
            }
            self._file.write(msgspec.json.encode(record) + b"\n")
        if not self._skip:
            raise InputError.at(bad.source, bad.line, bad.cause)
        if self.count <= _SHOWN or bad.cut_short:
            self._warn(f"skipped {bad.source}:{bad.line}: {bad.cause}")

    def warnings(self) -> list[str]:
        kept = f"they are in {self._path}" if self._path else "--rejects FILE would keep them"
        return [f"{self.count:,} bad records were skipped; {kept}"] if self.count else []
