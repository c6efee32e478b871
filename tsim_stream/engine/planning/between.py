"""Plans the conditions that ask for the edges between two roles, or at one."""

from collections.abc import Mapping

from msgspec.structs import replace

from ...expressions.terms import Term
from ...pattern.expressions import found_in, terms, variables
from ...pattern.model import Between, Comparison, Expression, HasLabel, Logic, Property, Value, Variable
from ..exact.between import EdgeCount, Ends, Succession
from ..exact.cursor import ANY, Cursor
from ..exact.exact import Exact
from ..exact.gains import CountChange
from ..exact.ranges import Index
from ..routing.profiles import Post
from .copies import Cells, Copies, WrittenOut
from .differences import differences
from .indexable import about_itself, joining, looked_up_by, ordered_by
from .indexes import Indexes, Quantities
from .wiring import Wiring

_TURNED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}


class Betweens:
    def __init__(
        self,
        parts: WrittenOut,
        exact: Exact,
        indexes: Indexes,
        quantities: Quantities,
        posts: dict[str, Post],
        wiring: Wiring,
    ) -> None:
        self._parts, self._exact, self._indexes, self._quantities = parts, exact, indexes, quantities
        self._posts, self._wiring = posts, wiring
        self._followed: set[Between] = set()
        every = found_in(joining(parts.written), Between)
        inner = found_in([own for between in every for own in between.edge.conditions], Between)
        self._outermost = set(found_in(parts.written.joins, Between)) - set(inner)

    def term(self, expression: Expression, copies: Copies, own: Cells | None = None) -> Term:
        """For any condition of the part."""

        def count(between: Between, nodes: Mapping[str, int], edges: Mapping[str, int]) -> Term:
            binding, edge = self._parts.binding, between.edge
            nodes = {**nodes, between.free: binding.new_cell()} if between.free else nodes
            edges = {**edges, edge.name: binding.new_cell()}
            ends = Ends(
                binding, nodes[edge.source], nodes[edge.target], nodes[between.free] if between.free else ANY
            )
            indexes = self._indexes_of(between, copies)
            budget = self._exact.shape.search.budget
            cursor = Cursor(edge, indexes, None, edges[edge.name], binding, self._wiring.graph, budget)
            self._follow(between, indexes)
            self._narrow(between, expression, indexes, ends, copies)
            test = self._wiring.compiler.term(Logic("AND", edge.conditions), binding, nodes, edges, count)
            return EdgeCount(ends, cursor, test, between.counts)

        cells = self._parts.cells(expression, copies, own)
        return self._wiring.compiler.term(expression, self._parts.binding, *cells, count)

    def _indexes_of(self, between: Between, copies: Copies) -> list[Index]:
        conditions = list(between.edge.conditions) if between in self._outermost else []
        edge = replace(between.edge, conditions=tuple(about_itself(between)))
        read: list[Expression] = [
            term
            for term in terms(between.edge.conditions)
            if isinstance(term, (Property, HasLabel)) and term.of.name == between.free
        ]
        keys = [(key, False) for key in ordered_by(edge, conditions)]
        keys += [
            (key, True)
            for key in looked_up_by(edge, conditions)
            if variables(key)[0] in (edge.name, between.free)
        ]
        found = [
            Index(
                self._indexes.of(edge, key, for_equality, read),
                self._quantities.counted(key, conditions, copies, for_equality),
            )
            for key, for_equality in keys
        ]
        return found or [Index(self._indexes.of(edge, None, False, read), None) for _ in between.free[:1]]

    def _follow(self, between: Between, indexes: list[Index]) -> None:
        if between in self._followed:
            return
        self._followed.add(between)
        parts, edge = self._parts, between.edge
        roles = [role for role in (edge.source, edge.target) if role != between.free]
        self._exact.shape.gaps.extend(
            (parts.vertex(roles[0], copies), parts.vertex(roles[-1], copies)) for copies in parts.each(roles)
        )
        is_ranged = indexes and between in self._outermost and parts.is_single(variables(between))
        source, target = parts.groups.get(edge.source), parts.groups.get(edge.target)
        change = CountChange(self._exact, source, target, indexes[0] if is_ranged else None)
        if not indexes:
            plain = replace(edge, conditions=())
            self._wiring.each_edge(plain, self._posts[edge.source], self._posts[edge.target], change, [])
            return
        indexes[0].steps.followers.append(change)
        signs = [
            _asked(join, between) for join in parts.written.joins if between in found_in([join], Between)
        ]
        change.helps_by_coming = not signs or any(sign not in ("<", "<=") for sign, _ in signs)
        change.helps_by_going = not signs or any(sign not in (">", ">=") for sign, _ in signs)

    def _narrow(
        self, between: Between, join: Expression, indexes: list[Index], ends: Ends, copies: Copies
    ) -> None:
        """If it says that few edges, or none, lie between two values."""
        sign, most = _asked(join, between)
        quantity = indexes[0].quantity if indexes else None
        if sign not in ("<", "<=", "=") or quantity is None or quantity.key.for_equality:
            return
        rest = [own for own in between.edge.conditions if own not in about_itself(between)]
        others = [own for own in rest if _excludes_an_edge(own, between)]
        bounds = [found for own in rest for found in differences(own) if not found.slack.scale]
        earlier = [own.other for own in quantity.relations if own.below is not None and own.above is None]
        later = [own.other for own in quantity.relations if own.above is not None and own.below is None]
        if not (len(rest) - len(others) == len(bounds) == 2 and len(earlier) == len(later) == 1):
            return
        if self._parts.is_single(variables(between)) and any(
            own.other is later[0] for own in earlier[0].relations
        ):
            ends_of = (between.edge.source, between.edge.target)
            roles = [self._parts.vertex(role, copies) for role in ends_of if role != between.free]
            most += len(others) - (sign == "<")
            self._exact.shape.search.narrowings.append(
                Succession(earlier[0], later[0], max(most, 0), indexes[0].steps, ends, roles)
            )


def _asked(join: Expression, between: Between) -> tuple[str, int]:
    """How the condition compares the number of edges, and with what. Empty if it says more."""
    match join:
        case Between() if join is between:
            return ">", 0
        case Logic("NOT", (negated,)) if negated is between:
            return "<=", 0
        case Comparison(sign, Value() as left, right) if sign in _TURNED and right is between:
            return _asked(Comparison(_TURNED[sign], right, left), between)
        case Comparison(sign, left, Value(int() as count)) if (
            left is between and between.counts and 0 <= count < 1 << 31
        ):
            return ("<=", 0) if (sign, count) == ("=", 0) else (sign, int(count))
    return "", 0


def _excludes_an_edge(condition: Expression, between: Between) -> bool:
    match condition:
        case Comparison("<>", Variable(one), Variable(other)):
            return between.edge.name in (one, other) and one != other
    return False
