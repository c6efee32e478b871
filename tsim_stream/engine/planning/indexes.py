"""Builds the indexes of a part's edges, and the quantities that give each its range."""

from msgspec.structs import replace

from ...expressions.keys import Key
from ...expressions.terms import Binding, Constant
from ...pattern.exact import roles_under
from ...pattern.expressions import renamed, variables
from ...pattern.model import Expression, PatternEdge, Variable
from ..exact.path_keys import Keys
from ..exact.path_tests import KeptKeys, Limit
from ..exact.ranges import Offset, Quantity, Relation
from ..exact.steps import Steps
from ..routing.profiles import Post
from .copies import Copies, WrittenOut
from .differences import Slack, closed, differences, equality, variable_of
from .indexable import Sequence, as_any_edge, between_successive, sequence
from .wiring import Wiring


def offset(slack: Slack | None) -> Offset | None:
    return None if slack is None else Offset(*slack)


class Indexes:
    """Pattern edges that ask the same of a data edge, and of its ends, share their steps."""

    def __init__(self, parts: WrittenOut, posts: dict[str, Post], wiring: Wiring) -> None:
        self.steps: list[Steps] = []
        self._roles, self._posts, self._wiring = parts.written.roles, posts, wiring
        self._made: dict[str, Steps] = {}
        self._kept: dict[str, KeptKeys] = {}

    def of(
        self, edge: PatternEdge, key: Expression | None, for_equality: bool, read: list[Expression]
    ) -> Steps:
        """An end that is no role of the part may be any node. `read` is what else must not change unheard."""
        read = [*read, *([key] if key else [])]
        ends = [None if edge.length else self._roles.get(end) for end in (edge.source, edge.target)]
        asked = [
            (sorted(role.labels), _nameless(role.conditions, edge))
            if role and (role.labels or role.conditions)
            else None
            for role in ends
        ]
        kind = (sorted(edge.types), edge.undirected, edge.source == edge.target, key is None, for_equality)
        text = repr((kind, asked, _nameless(edge.conditions, edge), _nameless(tuple(read), edge)))
        if text not in self._made:
            binding = Binding(3)
            steps = Steps(
                None if key is None else Key(self._wiring.on_edge(key, edge, binding), binding, for_equality)
            )
            tail, head = (
                self._posts[end] if role else self._wiring.anywhere()
                for end, role in zip((edge.source, edge.target), ends, strict=True)
            )
            self._wiring.each_edge(edge, tail, head, steps, read)
            self._wiring.tracker.stages.append(steps)
            self._made[text] = steps
            self.steps.append(steps)
        return self._made[text]

    def limits(self, path: PatternEdge, steps: Steps) -> list[Limit]:
        """Those between its successive edges that their order does not see to."""
        order, limits = sequence(path), []
        for left, right, slack in (own for each in path.conditions for own in between_successive(each, path)):
            if order is None or {repr(as_any_edge(left)), repr(as_any_edge(right))} != {repr(order.value)}:
                less, more = (self._keep(as_any_edge(side), path, steps) for side in (left, right))
                limits.append(Limit(less, more, Offset(*slack), variable_of(left).step == "prev"))
        return limits

    def _keep(self, value: Expression, path: PatternEdge, steps: Steps) -> KeptKeys:
        if repr(value) not in self._kept:
            binding = Binding(3)
            self._kept[repr(value)] = KeptKeys(
                steps, Key(self._wiring.on_edge(value, path, binding), binding, False)
            )
            steps.followers.append(self._kept[repr(value)])
        return self._kept[repr(value)]


class Quantities:
    """The values that the part's conditions compare, with the system of differences between them."""

    def __init__(self, parts: WrittenOut, wiring: Wiring) -> None:
        self.all: dict[tuple[str, bool, tuple[int, ...]], Quantity] = {}
        self._parts, self._wiring = parts, wiring
        self._given: list[tuple[Quantity, Quantity, Slack]] = []

    def of(self, side: Expression, copies: Copies, for_equality: bool) -> Quantity:
        """Of the edge at hand in a path, it stands for each, and so is never known."""
        parts, variable = self._parts, variable_of(side)
        own = {role: copies[role] for role in roles_under([variable.name], parts.written)}
        name = (repr(side), for_equality, tuple(own.values()))
        if name not in self.all:
            is_each = variable.name in parts.edges and parts.edges[variable.name].length and not variable.step
            term = self._wiring.compiler.term(side, parts.binding, *parts.cells(side, own))
            choice = None if is_each else parts.choice(variable.name, own)
            self.all[name] = Quantity(Key(term, parts.binding, for_equality), choice)
        return self.all[name]

    def add(self, condition: Expression, given: Copies | None = None) -> None:
        """What holds of each edge of a path holds of its first and its last."""
        for for_equality, found in ((False, differences(condition)), (True, equality(condition))):
            for left, right, slack in found:
                if "prev" in (variable_of(left).step, variable_of(right).step):
                    continue
                for copies in self._parts.each(variables(left, right), given):
                    self._given += [
                        (self.of(one, copies, for_equality), self.of(other, copies, for_equality), slack)
                        for one in self._spellings(left)
                        for other in self._spellings(right)
                    ]

    def along(self, path: PatternEdge, key: Expression, order: Sequence | None, copies: Copies) -> Keys:
        assert path.length is not None
        each, head, last = (self.of(side, copies, False) for side in self._spellings(key))
        if order is not None:
            first, final = (head, last) if order.rises else (last, head)
            self._given += [(first, each, Slack()), (each, final, Slack())]
            self._given += [(first, final, order.pause)] * (path.length.least > 1)
            if order.wait is not None and order.wait.amount >= 0 and path.length.most is not None:
                hops = path.length.most - 1
                self._given.append((final, first, Slack(order.wait.amount * hops, order.wait.scale * hops)))
        return Keys(head, each, last)

    def close(self) -> None:
        self._relate(closed(self._given))

    def counted(
        self, key: Expression, conditions: list[Expression], copies: Copies, for_equality: bool
    ) -> Quantity:
        """Of an edge that a condition asks for. It takes ranges from the others, and gives none."""
        quantity = Quantity(Key(Constant(None), self._parts.binding, for_equality), None)
        slacks: dict[tuple[Quantity, Quantity], Slack] = {}
        for condition in conditions:
            for *sides, slack in (equality if for_equality else differences)(condition):
                names = [variable_of(side).name for side in sides]
                if repr(key) in map(repr, sides) and any(map(self._is_outer, names)):
                    left, right = (
                        quantity if repr(side) == repr(key) else self.of(side, copies, for_equality)
                        for side in sides
                    )
                    slacks[left, right] = min(slack, slacks.get((left, right), slack))
        self._relate(slacks, quantity)
        return quantity

    def _is_outer(self, name: str) -> bool:
        return name in self._parts.groups or name in self._parts.edges

    def _relate(self, slacks: dict[tuple[Quantity, Quantity], Slack], only: Quantity | None = None) -> None:
        for one, other in dict.fromkeys(pair[::way] for pair in slacks for way in (1, -1)):
            if only is None or one is only:
                one.relate(
                    Relation(other, offset(slacks.get((one, other))), offset(slacks.get((other, one))))
                )

    def _spellings(self, side: Expression) -> list[Expression]:
        variable, edges = variable_of(side), self._parts.edges
        is_each = variable.name in edges and edges[variable.name].length and not variable.step
        steps = ["head", "last"] if is_each else []
        return [side, *(renamed(side, variable, replace(variable, step=step)) for step in steps)]


def _nameless(expressions: tuple[Expression, ...], edge: PatternEdge) -> list[Expression]:
    found = list(expressions)
    for name, word in ((edge.name, "\0edge"), (edge.source, "\0source"), (edge.target, "\0target")):
        found = [renamed(own, Variable(name), Variable(word)) for own in found]
    return found
