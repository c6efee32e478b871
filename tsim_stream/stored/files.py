"""A saved matcher in a file, or at a path."""

import mmap
import os
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import BinaryIO, TypeAlias

from ..core import Core
from ..errors import StateError
from .frames import HEADER, MARK, Data, frame
from .log import About, H, Holder, graph_entry, read_graphs

File: TypeAlias = BinaryIO | str | os.PathLike[str]


def save(holder: Holder, file: File) -> None:
    pieces = chain([HEADER], graph_entry("", holder), [frame(MARK, {})])
    if not isinstance(file, (str, os.PathLike)):
        for piece in pieces:
            file.write(piece)
        return
    target = os.path.realpath(file)
    draft = f"{target}.{os.urandom(4).hex()}.part"
    try:
        with open(draft, "xb") as opened:
            with suppress(FileNotFoundError):
                os.chmod(draft, os.stat(target).st_mode)
            opened.writelines(pieces)
            opened.flush()
            os.fsync(opened.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def mapped(path: str | os.PathLike[str]) -> Data:
    with open(path, "rb") as opened:
        try:
            return memoryview(mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ))
        except (ValueError, OSError):  # it is empty, or a pipe
            return opened.read()


def restore(file: File, around: Callable[[Core], H]) -> tuple[About, H]:
    graphs = read_graphs(mapped(file) if isinstance(file, (str, os.PathLike)) else file.read(), {}, around)
    if list(graphs) != [""]:
        raise StateError("this state has a graph for each key; read it with tsim_stream.state.read")
    return graphs[""]
