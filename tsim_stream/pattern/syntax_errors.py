"""Says what is wrong with a pattern that does not parse and, where we know it, what works instead."""

import re

from lark import Lark
from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ..errors import PatternError

# Tried on the text from the place of the error on.
_ADVICE = [
    (r"\*\s*[\d.\s]*[\]{]", "variable-length paths are not supported; write each hop: (a)-->()-->(b)"),
    (r"optional\b", "OPTIONAL MATCH is not supported; give the optional part a pattern of its own"),
    (r"(count|size)\s*[({]", "counting is done by a quantifier on the edge: (a)-[:T >= 3]->(b)"),
    (r"match\b", "a pattern has one MATCH; join its paths with commas"),
    (r"\|", "a role cannot have alternative labels; use one pattern for each"),
    (r"\$\w", "parameters are not supported; write the value itself"),
    (r"(with|unwind|union|call|order\s+by|limit|skip|create|merge|delete|set)\b", "{word} is not supported"),
    (r"(?<=\w)(\.\w|\()|as\b", "RETURN lists role names only"),
    (r"`", "this backtick is never closed, or encloses nothing"),
    (r"/\*", "this comment is never closed"),
]
_TERMINALS = {"WORD": "a name", "QUOTED": "a name", "NUMBER": "a number", "$END": "the end of the pattern"}


def syntax_error(error: UnexpectedInput, text: str, parser: Lark) -> PatternError:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text.rstrip()) if at_end else error.pos_in_stream or 0
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    return PatternError(_advice(text, offset) or _expectation(error, text[offset:], parser), line, column)


def _advice(text: str, offset: int) -> str | None:
    if text[:offset].rstrip().endswith(":") and re.match(r"\d", text[offset:]):
        return "a label or type that is not a plain word goes in backticks: `4`"
    for expression, advice in _ADVICE:
        if found := re.compile(expression, re.IGNORECASE).match(text, offset):
            return advice.replace("{word}", found[0].upper())
    return None


def _expectation(error: UnexpectedInput, rest: str, parser: Lark) -> str:
    assert isinstance(error, (UnexpectedToken, UnexpectedCharacters))
    accepted = error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    wanted = sorted({_describe(name, parser) for name in accepted})
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), wanted[-1]]))
    found = re.match(r"\w{1,30}|\S", rest)
    return f"expected {choices}, but " + (f"found {found[0]!r}" if found else "the pattern ends")


def _describe(terminal: str, parser: Lark) -> str:
    if terminal in _TERMINALS:
        return _TERMINALS[terminal]
    pattern = parser.get_terminal(terminal).pattern
    return repr(pattern.value) if pattern.type == "str" else terminal.lstrip("_")
