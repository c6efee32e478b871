"""Which shard owns each node. A shard holds all the edges at its own nodes, and their far ends as
*ghosts*."""

from numbers import Number
from typing import Final, final
from uuid import UUID
from zlib import crc32

from mypy_extensions import i64

from ..errors import UpdateError
from ..packed import Cells
from ..scalars import StoredNaN
from ..tables.texts import Texts
from .ids import stable_hash


def shard_of(node_id: object, shards: i64) -> i64:
    return _stable_hash(node_id) % shards


def shard_of_cell(texts: Texts, row: i64, shards: i64) -> i64:
    return stable_hash(texts.data, texts.start(row), texts.start(row + 1)) % shards


def _stable_hash(node_id: object) -> i64:
    """Equal for equal ids, in every process."""
    if isinstance(node_id, str):
        data = node_id.encode("utf-8", "surrogatepass")
        return stable_hash(data + bytes(8), 0, len(data))
    if isinstance(node_id, tuple):
        return crc32(repr([int(_stable_hash(part)) for part in node_id]).encode())
    if node_id is None:
        return 0
    if isinstance(node_id, StoredNaN):
        raise UpdateError("a NaN as an id equals nothing, so shards cannot share it; open this without them")
    if isinstance(node_id, (int, Number, UUID)):
        return crc32(hash(node_id).to_bytes(8, "little", signed=True))
    raise UpdateError(
        f"under shards an id is text, a number, a UUID or a tuple of these, not {node_id!r:.60}"
    )


@final
class Ghosts:
    """A graph that is whole is the only shard, and has none."""

    def __init__(self) -> None:
        self.shard: i64 = 0
        self.shards: i64 = 1
        self.count: i64 = 0
        self._owners: Final = Cells(0)

    def enter(self, node: i64, node_id: object) -> None:
        if self.shards > 1:
            self._owners.reserve(node + 1)
            self._owners.put(node, shard_of(node_id, self.shards))
            self.count += 1 if self.has(node) else 0

    def release(self, node: i64) -> None:
        self.count -= 1 if self.has(node) else 0

    def owner(self, node: i64) -> i64:
        return self._owners.get(node)

    def has(self, node: i64) -> bool:
        return self.shards > 1 and self._owners.get(node) != self.shard

    def answers_for(self, src: i64, dst: i64) -> bool:
        """Of the shards that hold an edge, the first counts it and stores it."""
        return self.shards == 1 or min(self._owners.get(src), self._owners.get(dst)) == self.shard
