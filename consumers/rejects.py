"""What happens to a bad record: it stops the run, or is counted and kept."""

import os
from collections.abc import Callable

import msgspec

from .errors import InputError
from .inputs.items import Bad

_SHOWN = 5


class Rejects:
    def __init__(self, skip: bool, path: str | None, inputs: list[str], warn: Callable[[str], None]) -> None:
        self.count = 0
        self._skip, self._path, self._warn = skip, path, warn
        if path is not None:
            if os.path.isfile(path) and any(_is_same_file(path, other) for other in inputs):
                raise InputError(f"--rejects {path} would overwrite an input")
            self._write("wb", b"")

    def take(self, bad: Bad) -> None:
        """Returns only if the run is to go on."""
        self.count += 1
        if self._path is not None:
            record = {
                "source": os.fsencode(bad.source).decode(errors="backslashreplace"),
                "line": bad.line,
                "cause": bad.cause.encode(errors="backslashreplace").decode(),
                "record": bad.raw.removesuffix(b"\r").decode(errors="backslashreplace"),
            }
            self._write("ab", msgspec.json.encode(record) + b"\n")
        if not self._skip:
            raise InputError.at(bad.source, bad.line, bad.cause)
        if self.count <= _SHOWN or "cut short" in bad.cause:
            self._warn(f"skipped {bad.source}:{bad.line}: {bad.cause}")

    def report(self) -> None:
        if self.count:
            kept = f"they are in {self._path}" if self._path else "--rejects FILE would keep them"
            self._warn(f"{self.count:,} bad records were skipped; {kept}")

    def _write(self, mode: str, data: bytes) -> None:
        try:
            with open(self._path or "", mode) as file:
                file.write(data)
        except OSError as error:
            raise InputError(f"--rejects {self._path}: {error.strerror}") from None


def _is_same_file(path: str, other: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.stat(0 if other == "-" else other))
    except (OSError, ValueError):
        return False
