"""What a search is made of: the choices that it makes, and where their candidates come from."""

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from ...packed import NONE, Cells, IntList
from ..simulation.roles import End, Role

if TYPE_CHECKING:
    from .search import Search

FOUND: Final[i64] = -1
"""In place of a blame."""
NO_NODE: Final[i64] = -1
MANY: Final[i64] = 1 << 31
"""The options of what cannot count them."""
_LAST_BIT: Final[i64] = 60  # all later choices share it


class Task:
    """A choice, or a check, that waits for others."""

    def __init__(self, number: i64) -> None:
        """Choices are numbered from 0, and a check has -1."""
        self.number: Final = min(number, _LAST_BIT)
        self.bit: Final[i64] = 0 if number < 0 else 1 << min(number, _LAST_BIT)
        self.blame = self.bit  # with the bits of those that it waits for
        self.needs: i64 = 0  # how many those are
        self.waiting: i64 = 0  # for how many of them
        self.waiters: Final[list[Task]] = []
        self.is_quick = False  # it makes no choice
        self.is_made = False

    def wait_for(self, other: "Task") -> None:
        if not any(waiter is self for waiter in other.waiters):
            other.waiters.append(self)
            self.needs += 1
            self.waiting += 1
            self.blame |= other.bit

    def is_spared(self, outcome: i64) -> bool:
        """Another choice here would change nothing."""
        return outcome == FOUND or outcome & self.bit == 0

    def absolved(self, blame: i64) -> i64:
        """What is left of it once every choice here has been tried."""
        return blame if blame == FOUND or self.number == _LAST_BIT else blame & ~self.bit

    def holds(self) -> bool:
        """Of a quick one."""
        raise NotImplementedError

    def options(self, search: "Search") -> i64:
        return MANY

    def run(self, search: "Search") -> i64:
        """For each choice, until one is spared: calls `search.go_on`."""
        raise NotImplementedError


@final
class Vertex(Task):
    """Its cell in the binding is its index. It also is the cursor over its candidates."""

    def __init__(self, index: i64) -> None:
        super().__init__(index)
        self.index: Final = index
        self.pair: i64 = NONE
        self.ways: Final[list[Way]] = []
        self.sieves: Final[list[Sieve]] = []
        self.anchor: Vertex = self  # its candidates are the supporters of this one at `end`, or come by `way`
        self.end: End | None = None
        self.way: Way | None = None
        self.cursor: i64 = NONE
        self.foreseen: i64 = 0  # its sieves expect the candidates down to this cursor


class Way:
    """Leads from another vertex to this one's candidates."""

    def __init__(self, other: Vertex, is_a_link: bool) -> None:
        self.other: Final = other
        self.is_a_link = is_a_link  # and no tie stands for it
        self.blame: i64 = 0  # of those that it has left out

    def options(self, search: "Search") -> i64:
        return MANY

    def open(self, search: "Search") -> i64:
        """Straight after `options`. Returns the vertex's cursor."""
        raise NotImplementedError

    def next(self, vertex: Vertex) -> i64:
        """A node, or NO_NODE."""
        raise NotImplementedError

    def upcoming(self, vertex: Vertex, nodes: IntList) -> None:
        """Appends the next few that it will give, and moves `vertex.foreseen` past them."""

    def admits(self, search: "Search") -> bool:
        """The node that it has just given."""
        return True

    def close(self) -> None:
        """The vertex has no more use for it."""


class Sieve:
    """Rules out candidates of a vertex, once its origin is bound."""

    def __init__(self, origin: Vertex) -> None:
        self.origin: Final = origin

    def expect(self, search: "Search", nodes: IntList) -> None:
        """It will soon be asked of these."""

    def passes(self, search: "Search", node: i64) -> bool:
        raise NotImplementedError


class Narrowing:
    """Draws conclusions from the choices so far, before each further one."""

    def narrow(self, search: "Search") -> None:
        raise NotImplementedError

    def widen(self) -> None:
        """Undoes the latest `narrow`."""
        raise NotImplementedError


@final
class Group:
    """The copies of a role. They are bound in order."""

    def __init__(self, role: Role, vertices: list[Vertex], is_shared: bool) -> None:
        """One that `is_shared` needs no node of its own."""
        self.role: Final = role
        self.vertices: Final = vertices
        self.is_shared: Final = is_shared
        self.size: Final[i64] = len(vertices)
        self.bound: i64 = 0
        self.distances: Final = Cells(0)  # in the pattern, to each role
        self.witnessed: Final = Cells(0)  # if it has ways: by node, whether its pair is EMBEDDED
        self.ban_blame: i64 = 0
        self.is_followed = False  # its pairs are to have witnesses
        self.is_a_branch = False
        self.inward: End | None = None  # if so, its link toward the pattern's cycles

    @property
    def has_ways(self) -> bool:
        return len(self.vertices[0].ways) > 0


class Finder:
    """Is told what the search reads and finds."""

    def found(self) -> i64:
        """Every vertex and task has its choice. Returns FOUND, or to go on, the choices to make anew."""
        return FOUND

    def contested(self, pair: i64) -> None:
        """A goal has an embedding of the cycles, for which no branches were found."""

    def failed(self, task: Task) -> None:
        """It found no choice at all, or does not hold."""
