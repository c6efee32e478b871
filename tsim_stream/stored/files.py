"""A saved matcher in a file, or at a path."""

import os
from contextlib import suppress
from typing import BinaryIO, TypeAlias

from ..core import Core
from ..errors import StateError
from .frames import HEADER, MARK, frame
from .log import Opened, graph_entry, read_graphs

File: TypeAlias = BinaryIO | str | os.PathLike[str]


def save(core: Core, file: File) -> None:
    data = HEADER + graph_entry("", core) + frame(MARK, {})
    if not isinstance(file, (str, os.PathLike)):
        file.write(data)
        return
    target = os.path.realpath(file)
    draft = f"{target}.{os.urandom(4).hex()}.part"
    try:
        with open(draft, "xb") as opened:
            with suppress(FileNotFoundError):
                os.chmod(draft, os.stat(target).st_mode)
            opened.write(data)
            opened.flush()
            os.fsync(opened.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)


def restore(file: File) -> Opened:
    if isinstance(file, (str, os.PathLike)):
        with open(file, "rb") as opened:
            return restore(opened)
    graphs = read_graphs(file.read(), {})
    if list(graphs) != [""]:
        raise StateError("this state has a graph for each key; read it with tsim_stream.state.read")
    return graphs[""]
