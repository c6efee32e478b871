"""Reads a pattern's text."""

import itertools
from collections import ChainMap
from functools import cache
from typing import Any, TypeAlias

from lark import Lark, Tree
from lark.exceptions import UnexpectedInput
from msgspec.structs import replace

from ..errors import PatternError
from .conditions import conjuncts, read_condition, read_map, unbracketed
from .draft import Draft, DraftEdge, DraftRole
from .limits import MAX_DEPTH, MAX_TEXT
from .model import Pattern, Quantifier
from .quantifiers import AT_MOST, NEGATION, read_quantifier
from .syntax_errors import syntax_error
from .tables import derived_parser, stored_parser
from .tokens import name_of, place_of

Scope: TypeAlias = ChainMap[str, DraftRole | DraftEdge]
"""The variables in sight. Each NOT opens a scope of its own."""


@cache
def _parser() -> Lark:
    return stored_parser() or derived_parser()


def parse_pattern(text: str, undirected_graph: bool) -> Pattern:
    if len(text) > MAX_TEXT:
        raise PatternError(f"a pattern may have at most {MAX_TEXT:,} characters", 1, 1)
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise syntax_error(error, text, _parser()) from None
    _check_depth(tree)
    return replace(_Reader(tree, undirected_graph).pattern(), text=text)


def _check_depth(tree: Any) -> None:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for parent in level for child in parent.children if isinstance(child, Tree)]
    if level:
        raise PatternError(f"the pattern is nested more than {MAX_DEPTH} deep", *place_of(level[0]))


class _Reader:
    def __init__(self, tree: Any, undirected_graph: bool) -> None:
        mode, self._body, self._returns = tree.children
        self._draft = Draft(
            " ".join(word.type for word in mode.children) if mode else "TRIPLE", undirected_graph
        )
        taken = {name_of(name) for name in tree.find_data("name")}
        self._spare_names = (name for n in itertools.count(1) if (name := f"_{n}") not in taken)

    def pattern(self) -> Pattern:
        scope: Scope = ChainMap()
        *paths, where = self._body.children
        for clause in [*self._paths(paths, scope), where]:
            self._where(clause, scope)
        named = [name for name, owner in scope.items() if isinstance(owner, DraftRole)]
        if self._returns is None or self._returns.children == ["*"]:
            return self._draft.finish(named, None)
        for name in self._returns.children:
            if isinstance(scope.get(name_of(name)), DraftEdge):
                raise PatternError(f"RETURN lists roles, but {name_of(name)!r} is an edge", *place_of(name))
        return self._draft.finish(named, [(name_of(name), place_of(name)) for name in self._returns.children])

    def _paths(self, paths: list[Any], scope: Scope) -> list[Any]:
        """Returns the WHERE clauses inside them, which are read once every variable is known."""
        clauses: list[Any] = []
        for path in paths:
            left = self._node(path.children[0], scope, clauses)
            for edge, node in zip(path.children[1::2], path.children[2::2], strict=True):
                right = self._node(node, scope, clauses)
                self._edge(left, edge, right, scope, clauses)
                left = right
        return clauses

    def _node(self, node: Any, scope: Scope, clauses: list[Any]) -> str:
        opening, variable, labels, properties, where = node.children
        name = next(self._spare_names) if variable is None else name_of(variable)
        role = scope.get(name)
        if isinstance(role, DraftEdge):
            raise PatternError(f"{name!r} already names an edge", *place_of(variable))
        if role is None:
            unique = next(self._spare_names) if name in self._draft.roles else name
            role = self._draft.add_role(unique, place_of(opening))
            if variable is not None:
                scope[name] = role
        elif name not in scope.maps[0] and (
            properties or not role.labels >= set(map(name_of, labels.children))
        ):
            raise _outer_condition(variable)
        role.labels.update(map(name_of, labels.children))
        role.conditions += read_map(properties) if properties else []
        clauses.append(where)
        return role.name

    def _edge(self, left: str, tree: Any, right: str, scope: Scope, clauses: list[Any]) -> None:
        points_left, _, detail, _, points_right = tree.children
        if points_left and points_right:
            raise PatternError("an edge has one direction; write (a)-->(b)-->(a) for both", *place_of(tree))
        edge = DraftEdge(
            left, "-->" if points_right else "<--" if points_left else "--", right, place_of(tree)
        )
        self._draft.add_edge(edge)
        if detail is None:
            return
        _, variable, types, *extras, where = detail.children
        if variable is not None:
            if name_of(variable) in scope:
                raise PatternError(f"the name {name_of(variable)!r} is already in use", *place_of(variable))
            scope[name_of(variable)] = edge
        edge.types = frozenset(map(name_of, types.children))
        edge.conditions += [test for extra in extras if extra.data == "map" for test in read_map(extra)]
        for count, quantifier in enumerate(extra for extra in extras if extra.data == "quantifier"):
            if count:
                raise PatternError("an edge takes one quantifier", *place_of(quantifier))
            comparator, number, percent = quantifier.children
            edge.quantifier = read_quantifier(
                comparator.children[0], number, bool(percent), place_of(comparator)
            )
        clauses.append(where)

    def _where(self, where: Any, scope: Scope) -> None:
        for tree in conjuncts(where.children[0]) if where else ():
            negated = unbracketed(tree.children[1]) if tree.data == "negated" else None
            if negated is not None and negated.data in ("chain", "exists"):
                self._negation(negated, scope)
                continue
            variable, condition = read_condition(tree)
            if name_of(variable) not in scope:
                raise PatternError(
                    f"no role or edge here is named {name_of(variable)!r}", *place_of(variable)
                )
            if name_of(variable) not in scope.maps[0]:
                raise _outer_condition(variable)
            scope[name_of(variable)].conditions.append(condition)

    def _negation(self, tree: Any, outer: Scope) -> None:
        """Reads NOT (a)-->(:B) as (a)-[= 0]->(:B): the edges that touch a known role are the negated link."""
        inside = tree.children[-1] if tree.data == "exists" else tree
        *paths, where = inside.children if inside.data == "body" else (inside, None)
        known, first_edge = set(self._draft.roles), len(self._draft.edges)
        scope = outer.new_child()
        clauses = self._paths(paths, scope)
        attaching = [edge for edge in self._draft.edges[first_edge:] if {edge.left, edge.right} & known]
        if not attaching:
            raise PatternError("a negated path must start from a role of the pattern", *place_of(tree))
        for edge in attaching:
            if edge.left in known and edge.right in known:
                cause = "NOT cannot join two roles of the pattern: one end must be new, as in NOT (a)-->(:B)"
                raise PatternError(cause, *edge.place)
            if edge.left not in known:
                edge.flip()
            if (edge.left, edge.right) != (attaching[0].left, attaching[0].right):
                cause = (
                    "a NOT is attached by one link, so it cannot say 'not both of these'; "
                    "for 'neither', write NOT ... AND NOT ..."
                )
                raise PatternError(cause, *edge.place)
            if edge.quantifier != Quantifier():
                raise PatternError(
                    f"the edge that NOT negates cannot have a quantifier; {AT_MOST}", *edge.place
                )
            edge.quantifier = NEGATION
        for clause in [*clauses, where]:
            self._where(clause, scope)


def _outer_condition(variable: Any) -> PatternError:
    cause = f"labels and conditions for {name_of(variable)!r} go outside the NOT, where it is first named"
    return PatternError(cause, *place_of(variable))
