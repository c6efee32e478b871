"""The inputs, each from its path to updates."""

import errno
import os
from collections.abc import Iterator

from msgspec.structs import replace

from ..errors import InputError
from ..formats import format_names, reader_of
from ..formats.common.reader import Input, Reader
from ..items import Bad, Updates
from ..mapping.file import Mapping
from ..mapping.fit import check_fit
from ..settings import Inputs, Reading
from ..sources.source import STDIN, Source

_KEPT_OPEN = 50


class Log:
    def __init__(self, path: str, number: int, inputs: Inputs, mapping: Mapping) -> None:
        """`number` is its place among the tables of nodes and then the logs."""
        if path != STDIN and not os.path.exists(path):
            raise InputError(f"{path}: {os.strerror(errno.ENOENT)}")
        self.path, self.of_nodes = path, number < len(inputs.nodes)
        self.reader: Reader | None = None
        """Once it is open, unless it is empty."""
        self._origin, self.reading, self.mapping = str(number + 1), inputs.reading, mapping
        self._follow = inputs.follow and number == len(inputs.nodes) + len(inputs.logs) - 1
        self._is_open = False
        self.source = Source(path, follow=self._follow)

    @property
    def names(self) -> list[str]:
        """By which a mapping may know it: the file's name, less any number of its extensions."""
        parts = [name.split(".") for name in self.source.file_names]
        return [".".join(own[:size]) for own in parts for size in range(1, len(own) + 1) if own[size - 1]]

    @property
    def is_starting_graph(self) -> bool:
        return self.of_nodes or (self.reader is not None and self.reader.is_starting_graph)

    def open(self) -> None:
        """Reads as far as the first record."""
        if self._is_open:
            return
        self._is_open = True
        _ = self.source.magic  # an archive's member has a name too
        reading = self.mapping.reading_for(self.names, self._own_reading())
        if self.mapping.rules and reading.format == "jsonl":
            reading = replace(reading, format="json")
        self.source.encoding, self.source.warn = reading.encoding, reading.warn
        self.reader = reader_of(
            Input(self.source, reading, self.mapping, self.names, self._origin, self.of_nodes)
        )

    def rewind(self) -> None:
        """For a file. It gives up what it holds, and is opened again in its turn."""
        self.source.close()
        self.source, self.reader, self._is_open = Source(self.path), None, False

    def read(self) -> Iterator[Updates | Bad]:
        self.open()
        is_empty = True
        for item in self.reader.read() if self.reader else ():
            is_empty = is_empty and isinstance(item, Updates) and not len(item.run)
            yield item
        if is_empty:
            self.reading.warn(f"{self.source.name} has no records")

    def understanding(self) -> str:
        kind, *details = self.reader.notes() if self.reader else ["empty"]
        encoding = "utf-8" if self.source.encoding is None else self.source.encoding
        carrier = filter(None, [kind, encoding.upper(), *reversed(self.source.packing.layers)])
        undirected = ["undirected"] * bool(
            self.reader and self.reader.undirected and not self.reading.undirected
        )
        return f"{self.source.name}: " + "; ".join([", ".join(carrier), *details, *undirected])

    def _own_reading(self) -> Reading:
        """The flags that give the logs' layout do not speak of the tables of nodes."""
        reading = self.reading
        return (
            replace(reading, header=reading.node_header, separator=None, format=None)
            if self.of_nodes
            else reading
        )


def logs_of(inputs: Inputs, mapping: Mapping | None = None) -> list[Log]:
    """Nothing is read yet but the mapping file."""
    paths = [*inputs.nodes, *inputs.logs]
    if paths.count(STDIN) > 1:
        raise InputError("standard input can be read only once")
    inputs = replace(inputs, reading=replace(inputs.reading, is_only_log=len(inputs.logs) == 1))
    mapping = mapping or Mapping.read(inputs.map, format_names(), inputs.reading)
    return [Log(path, number, inputs, mapping) for number, path in enumerate(paths)]


def survey(logs: list[Log]) -> None:
    """Raises, before any record is applied, if a file cannot be read or the mapping does not fit.
    A pipe is waited for only if rules must be held against it."""
    mapping, warn = logs[0].mapping, logs[0].reading.warn
    samples, names = [], []
    for at, log in enumerate(logs):
        if log.source.is_file or mapping.rules:
            log.open()
            samples += log.reader.samples() if log.reader and mapping.rules else []
        names += log.names
        if at >= _KEPT_OPEN and log.source.is_file:
            log.rewind()
    check_fit(mapping, samples, warn)
    if not any(log.reader and log.reader.is_change_feed for log in logs):
        for key, source in mapping.idle(names):
            warn(f"{mapping.path}: {key}: no input is the source {source!r}")


def turns(logs: list[Log], merge: bool) -> Iterator[list[Log]]:
    """Each log by itself, opened in its turn. Under --merge, the starting graphs and then all the rest."""
    later = []
    for log in logs:
        log.open()
        if merge and not log.is_starting_graph:
            later.append(log)
        else:
            yield [log]
    if later:
        yield later
