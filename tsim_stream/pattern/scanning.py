"""What is done to a pattern's text before it is parsed. Every character keeps its place."""

import re

from .tokens import Place

_OPAQUE = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`]|``)+`|//[^\r\n]*|/\*[\s\S]*?\*/""")
_EDGE = re.compile(r"[\s\ufeff]*(<\s*)?-\s*(\[|-\s*[>({+*])")


def blanked(text: str) -> str:
    """Without its comments, and with underscores for all that is in quotes or backticks."""
    return _OPAQUE.sub(lambda found: _blank(found[0]) or re.sub(r"(?s)(?<=.)[^\n](?=.)", "_", found[0]), text)


def for_the_parser(text: str) -> str:
    """Without its comments, and with the grammar's mark for each bracket that is a node before an edge."""
    bare, marked = blanked(text), list(_OPAQUE.sub(lambda found: _blank(found[0]) or found[0], text))
    opened: list[int] = []
    for found in re.finditer(r"[()\x01]", bare):
        if found[0] == "(":
            opened.append(found.start())
        elif found[0] != ")":
            marked[found.start()] = "\x00"
        elif opened:
            start = opened.pop()
            marked[start] = "\x01" if _EDGE.match(bare, found.end()) else "("
    return "".join(marked)


def place_at(text: str, offset: int) -> Place:
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def _blank(opaque: str) -> str:
    return re.sub(r"[^\n]", " ", opaque) if opaque[0] == "/" else ""
