"""A value of a node, for a link whose other end is another shard's."""

from typing import Final, final

from mypy_extensions import i64

from ..stages import Stage


@final
class Mirror(Stage):
    """Of a ghost it has what the owner said. Until that says anything, it is the value of no edges at all."""

    def __init__(self, source: Stage) -> None:
        super().__init__()
        self._source: Final = source
        self._heard: Final[dict[int, object]] = {}

    def at(self, node: i64) -> object:
        return self._heard[node] if node in self._heard else self._source.at(node)

    def follow(self, node: i64) -> None:
        self.publish(node)
        self.tell(node)

    def state_at(self, node: i64) -> list[object] | None:
        return [self._source.at(node)]

    def adopt(self, node: i64, state: list[object] | None) -> None:
        if state is None:
            self._heard.pop(node, None)
        else:
            self._heard[node] = state[0]
            self.tell(node)
