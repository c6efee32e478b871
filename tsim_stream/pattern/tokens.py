"""Names, literals and places, from the parser's trees."""

import math
import re
from typing import Any, TypeAlias

from lark import Token

from ..errors import PatternError
from .limits import MAX_DIGITS

Place: TypeAlias = tuple[int, int] | tuple[()]
"""Line and column, or nothing for a pattern that has no text."""

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}


def place_of(item: Any) -> Place:
    """Where a token or a tree begins."""
    pending = [item]
    while pending:
        item = pending.pop()
        if isinstance(item, Token):
            return item.line or 1, item.column or 1
        if item is not None:
            pending += reversed(item.children)
    return 1, 1


def name_of(tree: Any) -> str:
    token = tree.children[0]
    return str(token[1:-1].replace("``", "`") if token.type == "QUOTED" else token)


def literal_of(tree: Any) -> object:
    if tree.data == "list":
        return [literal_of(item) for item in tree.children[1:]]
    token = tree.children[-1]
    if tree.data == "constant":
        return {"TRUE": True, "FALSE": False, "NULL": None}[token.type]
    if tree.data == "string":
        return _text(token)
    if len(token) > MAX_DIGITS or math.isinf(float(token)):
        raise PatternError("this number is too large or too long", *place_of(token))
    number = int(token) if token.isdigit() else float(token)
    return -number if tree.children[0] else number


def _text(token: Token) -> str:
    def unescape(found: re.Match[str]) -> str:
        if len(found[1]) > 1:
            return chr(int(found[1][1:], 16))
        if found[1] not in _ESCAPES:
            raise PatternError(f"unknown escape {found[0]}; write \\\\ for a backslash", *place_of(token))
        return _ESCAPES[found[1]]

    text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", unescape, token[1:-1])
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins surrogate pairs
