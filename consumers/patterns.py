"""From -p arguments to named patterns."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tsim_stream import PatternError

from .errors import InputError


class PatternText(NamedTuple):
    origin: str
    text: str


def read_patterns(arguments: list[str]) -> dict[str, PatternText]:
    """A file is named by its stem; text is named pattern, pattern2, and so on."""
    patterns: dict[str, PatternText] = {}
    inline = 0
    for argument in arguments:
        if os.path.exists(argument):
            found = list(_read_path(Path(argument)))
        elif "(" in argument or argument.lower().split()[:1] == ["match"]:
            inline += 1
            name = "pattern" if inline == 1 else f"pattern{inline}"
            found = [(name, PatternText(f"<{name}>", argument))]
        else:
            raise InputError(f"{argument}: no such pattern file or folder; pattern text begins with MATCH")
        for name, pattern in found:
            if patterns.setdefault(name, pattern) != pattern:
                raise InputError(f"{patterns[name].origin} and {pattern.origin} would both be named {name!r}")
    return patterns


def _read_path(path: Path) -> Iterator[tuple[str, PatternText]]:
    files = sorted(path.glob("[!.]*.tsim")) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path}: the folder has no .tsim files")
    for file in files:
        try:
            text = file.read_text(encoding="utf-8-sig")
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise InputError(f"{file}: the file is not UTF-8 text") from None
        yield os.fsencode(file.stem).decode(errors="replace"), PatternText(str(file), text)


def located(error: PatternError, patterns: dict[str, PatternText]) -> InputError:
    """The error with its file, and the line with a mark under the place."""
    origin, text = patterns[error.pattern or ""]
    if error.line is None or error.column is None:
        return InputError(f"{origin}: {error.cause}")
    start = max(error.column - 70, 0)
    line = text.split("\n")[error.line - 1][start : start + 100]
    shown = "".join(char if char.isprintable() else " " for char in line).rstrip()
    mark = " " * (error.column - 1 - start) + "^"
    return InputError(
        f"{origin}: line {error.line}, column {error.column}: {error.cause}\n  {shown}\n  {mark}"
    )
