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
    start = item if isinstance(item, Token) else item.meta
    return getattr(start, "line", None) or 1, getattr(start, "column", None) or 1


def refusal(cause: str, item: Any) -> PatternError:
    return PatternError(cause, *place_of(item))


def name_of(tree: Any) -> str:
    token = tree.children[0]
    return str(token[1:-1].replace("``", "`") if token.type == "QUOTED" else token)


def unbracketed(tree: Any) -> Any:
    while tree.data == "bracketed":
        tree = tree.children[0]
    return tree


def number_of(token: Token) -> int | float:
    if len(token) > MAX_DIGITS or math.isinf(float(token)):
        raise refusal("this number is too large or too long", token)
    return int(token) if token.isdigit() else float(token)


def text_in(token: Token) -> str:
    def unescape(found: re.Match[str]) -> str:
        if len(found[1]) > 1:
            return chr(int(found[1][1:], 16))
        if found[1] not in _ESCAPES:
            raise refusal(f"unknown escape {found[0]}; write \\\\ for a backslash", token)
        return _ESCAPES[found[1]]

    text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", unescape, token[1:-1])
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins surrogate pairs
