"""The arcs that a path may take."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import ARROW_WIDTH, IN, NONE, OUT, IntList, Lists
from ..stages import Stage


@final
class Hops(Stage):
    """Tells each of its followers, by `put`, of each change exactly once."""

    def __init__(self) -> None:
        super().__init__()
        self.arrows: Final = Lists()
        self.suspects: IntList | None = None  # takes every hop that it hears of, for the match graph

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        if self.suspects is not None:
            self.suspects.push_two(tail, head)
        arrows = self.arrows
        hop = arrows.find(tail, head)
        if present == (hop != NONE):
            return
        if present:
            hop = arrows.insert(tail, head, ARROW_WIDTH)
            arrows.enlist(hop, OUT)
            arrows.enlist(hop, IN)
        else:
            arrows.delist(hop, OUT)
            arrows.delist(hop, IN)
            arrows.delete(hop, ARROW_WIDTH)
        for follower in self.followers:
            follower.put(tail, head, NONE, present)

    def beyond(self, node: i64, side: i64) -> list[int]:
        return self.arrows.beyond(self.arrows.first(node, side), side)
