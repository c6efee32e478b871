"""From -p arguments to named patterns."""

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tsim_stream import Event, Matcher, PatternError, ShardedMatcher

from ..errors import InputError
from ..formats.graphs import graph_format
from ..settings import Matching
from ..sources.small import read_small_file


class PatternText(NamedTuple):
    origin: str
    text: str
    source: Any
    """The text again, or the networkx graph that it spells."""


class Wanted:
    """The patterns and the matcher's options that a command was given."""

    def __init__(self, found: dict[str, PatternText], matching: Matching, undirected: bool) -> None:
        self._found = found
        self.patterns = {name: pattern.source for name, pattern in found.items()}
        self.options = {
            name: getattr(matching, name) for name in ("window", "max_jump", "edges", "witness", "budget")
        }
        self.options["undirected"] = undirected
        self.params = dict(map(_parameter, matching.params))
        if matching.scheduler and not matching.shards:
            raise InputError("--scheduler needs --shards")
        self.sharding: dict[str, Any] = (
            {"shards": matching.shards, "scheduler": matching.scheduler} if matching.shards else {}
        )

    def matcher(self, *, whole: bool = False) -> Matcher:
        """A `whole` one is in this process, whatever was asked for."""
        try:
            if self.sharding and not whole:
                return ShardedMatcher(self.patterns, **self.options, **self.sharding, params=self.params)
            return Matcher(self.patterns, **self.options, params=self.params)
        except PatternError as error:
            raise _located(error, self._found) from None

    def add_to(self, matcher: Matcher) -> list[Event]:
        return [event for item in self.patterns.items() for event in matcher.add_pattern(*item, self.params)]


def _parameter(argument: str) -> tuple[str, Any]:
    """The value is JSON, or else text."""
    name, equals, text = os.fsencode(argument).decode(errors="replace").partition("=")
    if not (name and equals):
        raise InputError(f"--param {argument}: expected NAME=VALUE, as in limit=900")
    try:
        return name.removeprefix("$"), json.loads(text, parse_constant=int)  # NaN is no JSON
    except (ValueError, RecursionError):
        return name.removeprefix("$"), text


def read_patterns(
    arguments: list[str], encoding: str | None, warn: Callable[[str], None]
) -> dict[str, PatternText]:
    """A file is named by its stem; text is named pattern, pattern2, and so on."""
    patterns: dict[str, PatternText] = {}
    inline = 0
    for argument in arguments:
        if os.path.exists(argument):
            found = list(_read_path(Path(argument), encoding, warn))
        elif "(" in argument or argument.lower().split()[:1] == ["match"]:
            inline += 1
            name = "pattern" if inline == 1 else f"pattern{inline}"
            text = os.fsencode(argument).decode(errors="replace")
            found = [(name, PatternText(f"<{name}>", text, text))]
        else:
            raise InputError(f"{argument}: no such pattern file or folder; pattern text begins with MATCH")
        for name, pattern in found:
            if patterns.setdefault(name, pattern).text != pattern.text:
                raise InputError(f"{patterns[name].origin} and {pattern.origin} would both be named {name!r}")
    if any("exact" in pattern.text.lower() for pattern in patterns.values()):
        _hear_of_suspensions(warn)
    return patterns


def _hear_of_suspensions(warn: Callable[[str], None]) -> None:
    import logging

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warn(record.getMessage())

    logging.getLogger("tsim_stream").handlers = [Handler()]


def _read_path(
    path: Path, encoding: str | None, warn: Callable[[str], None]
) -> Iterator[tuple[str, PatternText]]:
    files = sorted(path.glob("[!.]*.[tT][sS][iI][mM]")) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path}: the folder has no .tsim files")
    for file in files:
        yield os.fsencode(file.stem).decode(errors="replace"), _read_file(str(file), encoding, warn)


def _read_file(path: str, encoding: str | None, warn: Callable[[str], None]) -> PatternText:
    text = read_small_file(path, encoding, warn)
    kind = graph_format(text.encode())
    if kind is None:
        return PatternText(path, text, text)
    from ..formats.common.graphfiles import drop_edge_ids, read_graph

    graph = read_graph(path, kind, text.encode())
    drop_edge_ids(graph)
    return PatternText(path, text, graph)


def _located(error: PatternError, patterns: dict[str, PatternText]) -> InputError:
    """The error with its file, and the line with a mark under the place."""
    origin, text, _ = patterns[error.pattern or ""]
    if error.line is None or error.column is None:
        return InputError(f"{origin}: {error.cause}")
    start = max(error.column - 70, 0)
    line = text.split("\n")[error.line - 1][start : start + 100]
    shown = "".join(char if char.isprintable() else " " for char in line).rstrip()
    mark = " " * (error.column - 1 - start) + "^"
    return InputError(
        f"{origin}: line {error.line}, column {error.column}: {error.cause}\n  {shown}\n  {mark}"
    )
