"""Reads what follows a MATCH: nodes, edges and their conditions. A subquery has a body too."""

from collections.abc import Callable
from typing import Any, TypeAlias

from .draft import DraftEdge, DraftRole
from .expressions import conjuncts, variables
from .model import Comparison, Expression, HasLabel, Length, Logic, Property, Variable
from .quantifiers import read_length, read_quantifier
from .scope import NamedPath, Scope
from .tokens import name_of, place_of, refusal, unbracketed

Reader: TypeAlias = Callable[[Any, Scope, DraftEdge | None], Expression]
"""Reads a tree in a scope, and perhaps in the brackets of a path."""


class Body:
    """The conditions are read last, once every variable is known."""

    def __init__(self, scope: Scope, value: Reader, condition: Reader) -> None:
        self._scope = scope
        self._value, self._condition = value, condition
        self._maps: list[tuple[Any, DraftRole | DraftEdge]] = []
        self._wheres: list[tuple[Any, DraftEdge | None]] = []
        self.mentioned: list[DraftRole] = []

    def read(self, body: Any) -> None:
        *paths, where = body.children
        for name, path in (named.children for named in paths):
            added = self._add_path(path)
            if name is not None:
                self._scope.define(name, added)
        self._finish(where)

    def read_bare(self, path: Any) -> None:
        self._add_path(path)
        self._finish(None)

    def _add_path(self, path: Any) -> NamedPath:
        roles, edges = [self._node(path.children[0])], []
        for edge, node in zip(path.children[1::2], path.children[2::2], strict=True):
            roles.append(self._node(node))
            edges.append(self._edge(roles[-2], edge, roles[-1]))
        self.mentioned += roles
        named = [role for role, node in zip(roles, path.children[::2], strict=True) if node.children[0]]
        return NamedPath(named, [role.name for role in roles] + edges)

    def _finish(self, where: Any) -> None:
        for entries, owner in self._maps:
            path = owner if isinstance(owner, DraftEdge) and owner.length else None
            for name, value in (entry.children for entry in entries.children):
                held = Property(Variable(owner.name), name_of(name))
                self._add(Comparison("=", held, self._value(value, self._scope, path)), name, path)
        for clause, edge in [*self._wheres, (where, None)]:
            path = edge if edge and edge.length else None
            for tree in and_terms(clause.children[0]) if clause else ():
                self._add(self._condition(tree, self._scope, path), tree, path)

    def _add(self, condition: Expression, tree: Any, path: DraftEdge | None) -> None:
        if path is None:
            self._scope.draft.add_condition(condition, place_of(tree))
        elif not self._scope.register.exact and (
            others := [name for name in variables(condition) if name != path.name]
        ):
            cause = f"a condition in a path's brackets is about each of its edges; to name {others[0]} there"
            raise refusal(f"{cause} needs MATCH EXACT", tree)
        else:
            path.conditions += conjuncts(condition)

    def _node(self, node: Any) -> DraftRole:
        variable, labels, properties, where = node.children
        role = None if variable is None else self._scope.names.get(name_of(variable))
        if role is None:
            role = self._scope.new_role(variable and name_of(variable), place_of(node))
            if variable is not None:
                self._scope.define(variable, role)
        elif not isinstance(role, DraftRole):
            what = {DraftEdge: "an edge", NamedPath: "a path"}.get(type(role), "a value")
            raise refusal(f"{name_of(variable)!r} already names {what}", variable)
        if labels is not None:
            self._scope.draft.add_condition(label_test(Variable(role.name), labels), place_of(labels))
        self._maps += [(properties, role)] if properties else []
        self._wheres.append((where, None))
        return role

    def _edge(self, left: DraftRole, tree: Any, right: DraftRole) -> str:
        points_left, _, detail, _, points_right, repeat = tree.children
        if points_left and points_right:
            raise refusal(
                "an edge has one direction; write (a)--(b) for either, (a)-->(b)-->(a) for both", tree
            )
        variable, types, *extras, where = detail.children if detail else (None, None, None)
        arrow: Any = "-->" if points_right else "<--" if points_left else "--"
        name = self._scope.edge_name(variable and name_of(variable))
        edge = DraftEdge(name, left.name, arrow, right.name, place_of(tree))
        self._scope.draft.add_edge(edge)
        if variable is not None:
            self._scope.define(variable, edge)
        if types is not None:
            _set_types(edge, types)
        self._maps += [(extra, edge) for extra in extras if extra.data == "map"]
        self._wheres.append((where, edge))
        for count, extra in enumerate(extra for extra in [*extras, repeat] if extra and extra.data != "map"):
            if count:
                raise refusal("an edge takes one quantifier or one length; a path cannot be counted", extra)
            if extra.data == "quantifier":
                comparator, number, percent = extra.children
                edge.quantifier = read_quantifier(
                    comparator.children[0], number, bool(percent), place_of(extra)
                )
            else:
                edge.length = _length(extra)
        return name


def and_terms(tree: Any) -> list[Any]:
    tree = unbracketed(tree)
    return [term for part in tree.children for term in and_terms(part)] if tree.data == "all_of" else [tree]


def label_test(of: Variable, tree: Any) -> Expression:
    if tree.data == "name":
        return HasLabel(of, name_of(tree))
    parts = tuple(label_test(of, child) for child in tree.children)
    if tree.data == "no_label":
        return Logic("NOT", parts)
    return parts[0] if len(parts) == 1 else Logic("OR" if tree.data == "any_label" else "AND", parts)


def _set_types(edge: DraftEdge, tree: Any) -> None:
    if len(tree.children) > 1:
        raise refusal("an edge has one type; write [:X|Y] for either", tree)
    test = label_test(Variable(edge.name), tree)
    choices = test.parts if isinstance(test, Logic) and test.operator == "OR" else (test,)
    types = [choice.label for choice in choices if isinstance(choice, HasLabel)]
    if len(types) == len(choices):
        edge.types = frozenset(types)
    else:
        edge.conditions.append(test)


def _length(tree: Any) -> Length:
    """In brackets a path has at least one edge unless it says otherwise. After them, as in GQL, none."""
    if tree.data == "repeat" and len(tree.children) == 1:
        return Length(int(tree.children[0] == "+"), None)
    least, is_range, most = tree.children[-3:]
    return read_length(least or str(int(tree.data == "length")), most if is_range else least, place_of(tree))
