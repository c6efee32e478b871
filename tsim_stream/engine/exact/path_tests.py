"""What a path asks of its edges, beyond what each must be by itself."""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import Key, is_plain
from ...expressions.terms import Binding, Term
from ...graph.store import Graph
from ...packed import OUT, Floats
from ..routing.fitting import BACKWARD, EDGE
from ..stages import Stage
from .cursor import in_a_binding
from .ranges import Offset
from .steps import Steps

# A path's cells in the binding, from its first.
CURRENT: Final = 0
PREVIOUS: Final = 1
HEAD: Final = 2
LAST: Final = 3


@final
class KeptKeys(Stage):
    """A further key for each edge of the steps that it follows. Reading the edge takes far longer."""

    def __init__(self, steps: Steps, key: Key) -> None:
        super().__init__()
        self._steps: Final = steps
        self._key: Final = key
        self._keys: Final = Floats()  # by the number of an entry

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        if present:
            entries = self._steps.entries
            self._key.binding.put(EDGE, edge & ~BACKWARD)
            self._keys.put(entries.number(entries.entry(tail, head, edge)), self._key.value())

    def of(self, step: i64) -> float:
        return self._keys.get(self._steps.entries.number(self._steps.entry(step)))


@final
class Limit:
    """One value of an edge is at most so much more than some value of the edge before it, or after it."""

    def __init__(self, less: KeptKeys, more: KeptKeys, offset: Offset, is_of_the_earlier: bool) -> None:
        self._less: Final = less
        self._more: Final = more
        self._offset: Final = offset
        self._is_of_the_earlier: Final = is_of_the_earlier

    def may_hold(self, earlier: i64, later: i64) -> bool:
        less = self._less.of(earlier if self._is_of_the_earlier else later)
        more = self._more.of(later if self._is_of_the_earlier else earlier)
        return not (is_plain(less) and is_plain(more)) or less <= self._offset.most(more)


@final
class PathTests:
    def __init__(self, steps: Steps, graph: Graph, binding: Binding, cell: i64) -> None:
        self.of_each: Term | None = None  # the conditions that name other variables too
        self.of_successive: Term | None = None
        self.asks_only_order = True  # of successive edges
        self.limits: Final[list[Limit]] = []  # those that `of_successive` has besides the order
        self.has_only_limits = True
        self.cell: Final = cell
        self._steps: Final = steps
        self._graph: Final = graph
        self._binding: Final = binding

    def edge(self, step: i64) -> i64:
        """As a binding has it."""
        entries, entry = self._steps.entries, self._steps.entry(step)
        return in_a_binding(
            self._graph, entries.near_node(entry), entries.far_node(entry), entries.edge(entry)
        )

    def admits(self, step: i64) -> bool:
        if self.of_each is None:
            return True
        self._binding.put(self.cell + CURRENT, self.edge(step))
        return self.of_each.value() is True

    def may_follow(self, before: i64, step: i64, side: i64) -> bool:
        if self.of_successive is None:
            return True
        self._binding.put(self.cell + CURRENT, self.edge(step if side == OUT else before))
        self._binding.put(self.cell + PREVIOUS, self.edge(before if side == OUT else step))
        return self.of_successive.value() is True

    def might_follow(self, before: i64, step: i64, side: i64) -> bool:
        """Quicker, if the two are known to be in order. It is only sure to be right where it says no."""
        for limit in self.limits:
            if not (limit.may_hold(before, step) if side == OUT else limit.may_hold(step, before)):
                return False
        return self.has_only_limits or self.may_follow(before, step, side)
