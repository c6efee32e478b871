"""What a pattern is made of, once it runs: stages, each of which feeds on the graph and on earlier stages.

Invariant: in a round the stages settle in order, and each has by then heard of all that it depends on.
So a stage only ever reads finished values, and a subquery, a negation or an OPTIONAL MATCH needs no
fixpoint beyond that of its own part.
"""

from typing import Final

from mypy_extensions import i64

from ..events import Event
from ..expressions.terms import NodeValues
from ..packed import IntList


class Stage(NodeValues):
    """Each kind overrides what it needs. To hear the same thing twice does no harm, unless the kind says
    so."""

    def __init__(self) -> None:
        self.followers: Final[list[Stage]] = []
        self.news: IntList | None = None
        """If other shards read its state: the nodes at which that has changed."""

    def tell(self, node: i64) -> None:
        """Its value at the node has changed."""
        for follower in self.followers:
            follower.follow(node)

    def follow(self, node: i64) -> None:
        """Something that it reads has changed at the node."""

    def admit(self, node: i64, present: bool) -> None:
        """The node has become a candidate, or ceased to be one."""

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        """The two nodes fit a link, or do not. If edges count and not neighbours, this is said of each
        edge."""

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        """It may soon hear of an edge between these two."""

    def expect_news(self, node: i64) -> None:
        """It may soon be told of the node."""

    def foretell(self, node: i64) -> None:
        for follower in self.followers:
            follower.expect_news(node)

    def read_ahead(self) -> None:
        """Reads the memory that it has been told to expect."""

    def joins(self, tail: i64, head: i64) -> bool:
        """Of a link: these two fit it, and are in the match graph by it."""
        raise NotImplementedError

    def joined(self) -> list[tuple[int, int]]:
        """All that it joins."""
        raise NotImplementedError

    def share(self) -> None:
        self.news = IntList()

    def publish(self, node: i64) -> None:
        if self.news is not None:
            self.news.push(node)

    def state_at(self, node: i64) -> list[object] | None:
        """What a ghost of the node must know. None is what it assumes until it is told."""
        raise NotImplementedError

    def adopt(self, node: i64, state: list[object] | None) -> None:
        """The node is a ghost."""
        raise NotImplementedError

    def settle(self) -> None:
        """Does what it has put off, and tells its followers."""

    def end_round(self) -> None:
        """The events are out."""


class Owner:
    """A pattern, as the router knows it."""

    def __init__(self, order: i64) -> None:
        self.order: Final = order  # its events come before those of a higher order
        self.awake = False  # something in this round concerns it

    def read_ahead(self) -> None:
        raise NotImplementedError

    def finish_round(self, events: list[Event]) -> None:
        raise NotImplementedError
