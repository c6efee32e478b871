"""The envelope of stored state: a header with the version, then checksummed frames of compressed JSON."""

import mmap
import struct
import sys
import zlib
from collections.abc import Iterator
from typing import Any

import msgspec

from ..errors import StateError
from ..scalars import plain

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

VERSION = 3  # each only adds to the one before
_MAGIC = b"tsim-state"
_ZSTD = b"\x28\xb5\x2f\xfd"
_START = struct.Struct("<10sH")
_FRAME = struct.Struct("<IcI")  # the payload's length, the frame's kind, and the CRC-32 of kind and payload

HEADER = _START.pack(_MAGIC, VERSION)
GRAPH, PIECE, NODES, EDGES = b"G", b"P", b"N", b"E"
UPDATES, BLOCK, REPORTED, MARK = b"U", b"B", b"R", b"M"

Data = bytes | memoryview
"""A view of a mapped file will do, and then no more than a frame is in memory at a time."""


def frame(kind: bytes, content: object) -> bytes:
    try:
        payload = zstd.compress(msgspec.json.encode(content, enc_hook=_plain), 1)
    except (TypeError, ValueError, RecursionError) as error:
        raise StateError(f"the state cannot be stored: {error}") from None
    return _FRAME.pack(len(payload), kind, zlib.crc32(payload, zlib.crc32(kind))) + payload


def _plain(value: object) -> object:
    found = plain(value)
    if found is value:
        raise TypeError(f"JSON has no {type(value).__name__}")
    return found


def version_of(data: Data) -> int:
    if len(data) < _START.size or data[: len(_MAGIC)] != _MAGIC:
        raise StateError("this is not tsim's stored state, or its start is damaged")
    version: int = _START.unpack_from(data)[1]
    if not 1 <= version <= VERSION:
        raise StateError(f"the state has format version {version}, and this release reads up to {VERSION}")
    return version


def frames(data: Data) -> Iterator[tuple[bytes, memoryview, int]]:
    """Each frame's kind, payload and end, up to the first that is cut short or damaged."""
    version_of(data)
    view, at = memoryview(data), _START.size
    while at + _FRAME.size <= len(data):
        size, kind, checksum = _FRAME.unpack_from(data, at)
        at += _FRAME.size + size
        payload = view[at - size : at]
        if len(payload) < size or not size or zlib.crc32(payload, zlib.crc32(kind)) != checksum:
            return
        yield kind, payload, at
        if isinstance(view.obj, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            view.obj.madvise(mmap.MADV_DONTNEED)


def content(payload: memoryview) -> Any:
    """Version 1 has zlib's compression, which takes five times as long."""
    return msgspec.json.decode((zstd if payload[:4] == _ZSTD else zlib).decompress(payload))
