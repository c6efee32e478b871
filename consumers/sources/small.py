"""Files that a person writes: patterns and mappings."""

import os
from collections.abc import Callable

from ..errors import InputError
from ..items import Bad
from .encodings import AS_WESTERN, NOT_UTF8, looks_western
from .source import STDIN, Source

_MAX_BYTES = 1 << 20


def read_small_file(path: str, encoding: str | None, warn: Callable[[str], None]) -> str:
    """The logs' --encoding applies only if the file is not UTF-8."""
    data = b""
    for block in Source(os.path.join(os.curdir, path) if path == STDIN else path).lines():
        if isinstance(block, Bad) or len(data := data + block.data) > _MAX_BYTES:
            raise InputError(f"{path}: this is damaged, or too large: over {_MAX_BYTES >> 20} MiB")
    for codec in filter(None, ["utf-8", encoding or (looks_western(data) and "cp1252")]):
        try:
            text = data.decode(str(codec))
        except UnicodeError:
            continue
        if codec == "cp1252" and not encoding:
            warn(f"{path} {AS_WESTERN}")
        return text
    raise InputError(f"{path}: {NOT_UTF8}")
