"""An expression as a tree of objects. They read their variables from a binding, a cell for each."""

import math
import reprlib
from typing import Any, Final, final

from mypy_extensions import i64

from ..graph.moments import EXACT_TIMES, NEVER
from ..graph.store import Graph
from ..packed import NONE, Cells
from .arithmetic import apply, calculate, member
from .comparing import (
    NUMBER,
    TIME_OF_DAY,
    as_float,
    beside,
    can_compare,
    compare,
    is_simple,
    kind_of,
    mismatched,
    timeless,
)

_SLACK: Final = 2.0**-48  # more than the rounding of a few sums
_SIGNS: Final = {"+": 1, "-": 2, "*": 3}
_ORDERS: Final = {"<": 1, "=": 2, "<=": 3, ">": 4, "<>": 5, ">=": 6}  # a bit each for less, equal and greater


@final
class Binding(Cells):
    """A cell has a node's slot, or an edge's record. For a bare edge it has NONE, or less to tell it
    apart."""

    def __init__(self, size: i64) -> None:
        super().__init__(size)
        self._size = size
        self.due: float = NEVER
        """No comparison that was made since this was last reset can change before this moment."""

    def new_cell(self) -> i64:
        self._size += 1
        self.reserve(self._size)
        return self._size - 1


@final
class Faults:
    """What one pattern's expressions have met that their author should hear of. Each is by its text."""

    def __init__(self) -> None:
        self.mismatches: Final[dict[str, tuple[object, object]]] = {}
        self.errors: Final[dict[str, str]] = {}
        self.lacked_time = False
        self.ordered_times_of_day = False

    def note(self, text: str, error: BaseException) -> None:
        if isinstance(error, MemoryError):
            raise error
        if text not in self.errors:
            self.errors[text] = str(error)[:200]


class NodeValues:
    """A value for each node, which the engine keeps up."""

    def at(self, node: i64) -> object:
        raise NotImplementedError


class Term:
    def value(self) -> object:
        raise NotImplementedError

    def number(self) -> float:
        """Its value, without making an object of it; or NaN, and then only `value` can tell."""
        return math.nan


@final
class OfNode(NodeValues):
    """An expression about one role."""

    def __init__(self, term: Term, binding: Binding) -> None:
        self._term: Final = term
        self.binding: Final = binding

    def at(self, node: i64) -> object:
        self.binding.put(0, node)
        return self._term.value()


@final
class Constant(Term):
    def __init__(self, value: object) -> None:
        self._value: Final = value
        self._number: Final = as_float(value)

    def value(self) -> object:
        return self._value

    def number(self) -> float:
        return self._number


@final
class Clock(Term):
    def __init__(self, graph: Graph) -> None:
        self._graph: Final = graph

    def value(self) -> object:
        return self._graph.clock


class Bound(Term):
    """Reads one variable. By itself it tells one node, or one edge, from another."""

    def __init__(self, graph: Graph, binding: Binding, cell: i64, is_edge: bool) -> None:
        self._graph: Final = graph
        self._binding: Final = binding
        self._cell: Final = cell
        self._is_edge: Final = is_edge

    def value(self) -> object:
        return int(self._bound())

    def _bound(self) -> i64:
        return self._binding.get(self._cell)


@final
class Id(Bound):
    def value(self) -> object:
        if not self._is_edge:
            return self._graph.nodes.ids[self._bound()]
        return None if self._bound() <= NONE else self._graph.edges.id(self._bound())


@final
class Type(Bound):
    def value(self) -> object:
        return None if self._bound() <= NONE else self._graph.edges.type(self._bound())


@final
class Labelled(Bound):
    def __init__(self, of: Bound, label: str) -> None:
        super().__init__(of._graph, of._binding, of._cell, of._is_edge)
        self._label: Final = label

    def value(self) -> object:
        if not self._is_edge:
            return self._label in self._graph.nodes.labels[self._bound()]
        return self._bound() > NONE and self._graph.edges.type(self._bound()) == self._label


@final
class Held(Bound):
    """A property."""

    def __init__(self, of: Bound, lookups: list[tuple[str, tuple[str, ...]]], faults: Faults) -> None:
        super().__init__(of._graph, of._binding, of._cell, of._is_edge)
        self._lookups: Final = lookups
        self._name: Final = lookups[0][0]
        self._is_time: Final = of._is_edge and lookups == [("ts", ())]
        self._faults: Final = faults

    def value(self) -> object:
        for name, inner in self._lookups:
            value = self._read(name)
            if value is None and self._is_edge and name == "ts":
                value = None if self._bound() <= NONE else self._graph.edges.time(self._bound())
                self._faults.lacked_time = self._faults.lacked_time or value is None
            if value is not None:
                return self._inside(value, inner) if inner else value
        return None

    def _inside(self, value: object, names: tuple[str, ...]) -> object:
        try:
            for name in names:
                value = member(value, name)
        except Exception as error:
            self._faults.note(self._name, error)
            return None
        return value

    def number(self) -> float:
        if not self._is_edge or self._bound() <= NONE:
            return as_float(self._read(self._name))
        if not self._is_time:
            return self._graph.edges.number(self._bound(), self._name)
        moment = self._graph.edges.moment(self._bound())
        return moment if abs(moment) < EXACT_TIMES and self._read(self._name) is None else math.nan

    def _read(self, name: str) -> object:
        if self._is_edge:
            return None if self._bound() <= NONE else self._graph.edges.prop(self._bound(), name)
        props = self._graph.nodes.props[self._bound()]
        return None if props is None else props.get(name)


@final
class Derived(Bound):
    def __init__(self, of: Bound, values: NodeValues) -> None:
        super().__init__(of._graph, of._binding, of._cell, False)
        self._values: Final = values

    def value(self) -> object:
        return self._values.at(self._bound())


@final
class Not(Term):
    def __init__(self, part: Term) -> None:
        self._part: Final = part

    def value(self) -> object:
        value = self._part.value()
        return None if value is None else value is False


@final
class Junction(Term):
    def __init__(self, parts: list[Term], decisive: bool) -> None:
        self._parts: Final = parts
        self._decisive: Final[object] = decisive  # the value that settles it: True for OR, False for AND

    def value(self) -> object:
        unknown = False
        for part in self._parts:
            value = part.value()
            if value is self._decisive:
                return value
            unknown = unknown or value is None
        return None if unknown else self._decisive is False


@final
class Applied(Term):
    """An operator or a function."""

    def __init__(self, function: str, arguments: list[Term], text: str, faults: Faults) -> None:
        self._function: Final = function
        self._arguments: Final = arguments
        self._is_operator: Final = len(function) == 1
        self._sign: Final[i64] = _SIGNS.get(function, 0)
        self._text: Final = text
        self._faults: Final = faults

    def value(self) -> object:
        if not self._is_operator and self._function == "list":
            return [argument.value() for argument in self._arguments]
        if not self._is_operator and self._function == "coalesce":
            for argument in self._arguments:
                value = argument.value()
                if value is not None:
                    return value
            return None
        first = self._arguments[0].value()
        last = self._arguments[1].value() if self._is_operator else first
        if first is None or last is None:
            return None
        try:
            return (
                calculate(self._function, first, last) if self._is_operator else apply(self._function, first)
            )
        except Exception as error:
            self._faults.note(self._text, error)
            return None

    def number(self) -> float:
        if self._sign == 0:
            return math.nan
        one, other = self._arguments[0].number(), self._arguments[1].number()
        result = one + other if self._sign == 1 else one - other if self._sign == 2 else one * other
        return result if abs(result) < EXACT_TIMES else math.nan


class Compared(Term):
    def __init__(self, operator: str, left: Term, right: Term, text: str, faults: Faults) -> None:
        self._operator: Final = operator
        self._order: Final[i64] = _ORDERS.get(operator, 0)
        self._left: Final = left
        self._right: Final = right
        self._text: Final = text
        self._faults: Final = faults
        self._texts: Final = _as_texts(right) if operator == "IN" else None
        self._is_suspect = False

    def value(self) -> object:
        other = self._right.number() if self._order else math.nan
        one = self._left.number() if other == other else math.nan
        if one == one:
            return self._order & (1 if one < other else 2 if one == other else 4) != 0
        return self._of(self._left.value(), self._right.value())

    def _of(self, left: object, right: object) -> object:
        if self._order:
            one, other = as_float(left), as_float(right)
            if one == one and other == other:
                return self._order & (1 if one < other else 2 if one == other else 4) != 0
        elif self._texts is not None and type(left) is str:
            return left in self._texts
        try:
            if not (is_simple(left) and is_simple(right)):
                left, right = timeless(left), timeless(right)
                left, right = beside(left, right), beside(right, left)
            if not self._is_suspect:
                self._watch(left, right)
            return compare(self._operator, left, right)
        except Exception as error:  # a regular expression that is none, or a value that will not be compared
            self._faults.note(self._text, error)
            return None

    def _watch(self, left: object, right: object) -> None:
        other = mismatched(self._operator, left, right)
        if kind_of(left) == TIME_OF_DAY and self._operator not in ("=", "<>"):
            self._faults.ordered_times_of_day = True
        if other is not None:
            self._is_suspect = True
            self._faults.mismatches.setdefault(self._text, (left, other))
        elif not can_compare(self._operator, left, right):
            raise TypeError(f"{self._operator} cannot take {reprlib.repr(left)} and {reprlib.repr(right)}")


@final
class Timed(Compared):
    """One side has the clock in it, so left - right moves with the clock, by `sign`, and passes 0 once."""

    def __init__(self, plain: Compared, sign: int, moves_left: bool, graph: Graph, binding: Binding) -> None:
        super().__init__(plain._operator, plain._left, plain._right, plain._text, plain._faults)
        self._sign: Final = sign
        self._moves_left: Final = moves_left
        self._graph: Final = graph
        self._binding: Final = binding

    def value(self) -> object:
        left, right = self._left.value(), self._right.value()
        self._binding.due = min(self._binding.due, self._due(timeless(left), timeless(right)))
        moving = left if self._moves_left else right
        if isinstance(moving, (str, list)):  # no moment could be worked out at which the answer changes
            self._faults.note(
                self._text, TypeError(f"now() is a number, and + made {reprlib.repr(moving)} of it")
            )
            return None
        return self._of(left, right)

    def _due(self, left: Any, right: Any) -> float:
        """Rather early than late."""
        if self._graph.clock is None:
            return -NEVER
        if (
            kind_of(left) != NUMBER
            or kind_of(right) != NUMBER
            or not (abs(left) < 1e300 and abs(right) < 1e300)
        ):
            return NEVER
        now, one, other = float(self._graph.clock), float(left), float(right)
        wait = (other - one) * self._sign
        return NEVER if wait < 0.0 else now + wait - (abs(now) + abs(one) + abs(other)) * _SLACK


def _as_texts(term: Term) -> frozenset[object] | None:
    """A watch list, which should not be read item by item."""
    items = term.value() if isinstance(term, Constant) else None
    return frozenset(items) if isinstance(items, list) and all(type(item) is str for item in items) else None
