"""Reads a pattern's text."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from lark import Lark, Tree
from lark.exceptions import UnexpectedInput

from ..errors import PatternError
from .clauses import read_query
from .limits import MAX_DEPTH, MAX_TEXT
from .model import Pattern
from .parameters import Filled
from .scanning import for_the_parser
from .syntax_errors import before_ordering, syntax_error, with_other_obstacles
from .tables import derived_parser, stored_parser
from .tokens import refusal


@cache
def _parser() -> Lark:
    return stored_parser() or derived_parser()


def parse_pattern(text: str, params: Mapping[str, object]) -> Pattern:
    filled = Filled(_checked_size(text), params)
    try:
        return _read(_checked_size(filled.text))
    except PatternError as error:
        raise filled.as_written(with_other_obstacles(_deeper(filled.text) or error, filled.text)) from None


def _read(text: str) -> Pattern:
    try:
        tree = _parser().parse(for_the_parser(text))
    except UnexpectedInput as error:
        raise syntax_error(error, text, _parser()) from None
    _check_depth(tree)
    return Pattern(tuple(read_query(query, text) for query in tree.children), text)


def _deeper(text: str) -> PatternError | None:
    """ORDER BY and LIMIT are quickly left out, so any other obstacle matters more."""
    try:
        if len(text) <= MAX_TEXT and (start := before_ordering(text)):
            _read(start)
    except PatternError as error:
        return error
    return None


def _checked_size(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise PatternError(f"a pattern may have at most {MAX_TEXT:,} characters, parameters included", 1, 1)
    return text


def _check_depth(tree: Any) -> None:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for parent in level for child in parent.children if isinstance(child, Tree)]
    if level:
        raise refusal(f"the pattern is nested more than {MAX_DEPTH} deep", level[0])
