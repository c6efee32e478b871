"""Reads a pattern's text."""

import itertools
from functools import cache
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedInput

from ..errors import PatternError
from .draft import Draft, Place, checked_demand
from .model import Pattern, PatternEdge
from .syntax_errors import syntax_error


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, parser="lalr")


def parse_pattern(text: str) -> Pattern:
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise syntax_error(error, text, _parser()) from None
    return _Reader(tree).pattern()


def _place(item: Token | Tree[Token]) -> Place:
    token = item if isinstance(item, Token) else next(item.scan_values(lambda value: value is not None))
    return token.line or 1, token.column or 1


def _name(tree: Any) -> str:
    token = tree.children[0]
    return str(token[1:-1].replace("``", "`") if token.type == "QUOTED" else token)


class _Reader:
    def __init__(self, tree: Any) -> None:
        self._tree = tree
        self._draft = Draft()
        self._named: dict[str, Place] = {}
        self._edge_variables: set[str] = set()
        taken = {_name(name) for name in tree.find_data("name")}
        self._spare_names = (name for n in itertools.count(1) if (name := f"_{n}") not in taken)

    def pattern(self) -> Pattern:
        _mode, *paths, returns = self._tree.children
        for path in paths:
            self._path(path)
        if returns is None or returns.children == ["*"]:
            return self._draft.finish(list(self._named.items()))
        for name in returns.children:
            if _name(name) in self._edge_variables:
                raise PatternError(f"RETURN lists roles, but {_name(name)!r} is an edge", *_place(name))
        return self._draft.finish([(_name(name), _place(name)) for name in returns.children])

    def _path(self, path: Any) -> None:
        left = self._node(path.children[0])
        for edge, node in zip(path.children[1::2], path.children[2::2], strict=True):
            right = self._node(node)
            self._edge(left, edge, right)
            left = right

    def _node(self, node: Any) -> str:
        opening, variable, labels = node.children
        name = next(self._spare_names) if variable is None else _name(variable)
        if name in self._edge_variables:
            raise PatternError(f"{name!r} already names an edge", *_place(variable))
        if variable is not None:
            self._named.setdefault(name, _place(variable))
        self._draft.add_role(name, map(_name, labels.children), _place(opening))
        return name

    def _edge(self, left: str, edge: Any, right: str) -> None:
        points_left, _, detail, _, points_right = edge.children
        if points_left and points_right:
            raise PatternError("an edge has one direction; write (a)-->(b)-->(a) for both", *_place(edge))
        if not points_left and not points_right:
            raise PatternError("an edge needs a direction: --> or <--", *_place(edge))
        variable, types, quantifier = detail.children if detail else (None, None, None)
        if variable is not None:
            if _name(variable) in self._edge_variables or self._draft.has_role(_name(variable)):
                raise PatternError(f"the name {_name(variable)!r} is already in use", *_place(variable))
            self._edge_variables.add(_name(variable))
        permitted = frozenset(map(_name, types.children if types else ()))
        demand = _demand(quantifier) if quantifier else 1
        if points_right:
            self._draft.add_edge(PatternEdge(left, right, permitted, children=demand, parents=1))
        else:
            self._draft.add_edge(PatternEdge(right, left, permitted, children=1, parents=demand))


def _demand(quantifier: Any) -> int:
    comparator, number = quantifier.children[0].children[0], quantifier.children[1]
    if not number.isdigit():
        raise PatternError("a count must be a whole number", *_place(number))
    count = int(number.lstrip("0")[:20] or 0)
    if comparator == ">":
        raise PatternError(f"write >= {count + 1} for more than {count}", *_place(comparator))
    if comparator != ">=":
        raise PatternError(f"a count has no upper bound; write >= {max(count, 1)}", *_place(comparator))
    return checked_demand(count, _place(number))
