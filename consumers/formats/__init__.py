"""A file for each format. What a module here lists as its FORMATS is detected, and offered to --format."""

import importlib
import os
from functools import cache

from .common.reader import BINARY, Input, Reader


@cache
def readers() -> list[type[Reader]]:
    """In the order in which they are asked."""
    names = sorted(name[:-3] for name in os.listdir(__path__[0]) if name.endswith(".py") and name[0] != "_")
    found = [reader for name in names for reader in importlib.import_module(f".{name}", __name__).FORMATS]
    return sorted(found, key=lambda reader: reader.rank)


def format_names() -> list[str]:
    return sorted(name for reader in readers() for name in reader.names)


def reader_of(given: Input) -> Reader | None:
    """None for a source that holds nothing. A binary file is what it is, whatever --format says."""
    named = given.reading.format
    for reader in readers():
        if reader.rank != BINARY and given.source.is_blank():
            return None
        if reader.title and given.reading.as_format_1:
            continue
        if named in reader.names or ((named is None or reader.rank == BINARY) and reader.sees(given)):
            return reader(given)
    raise AssertionError("a table is what nothing else is")
