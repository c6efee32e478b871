"""Says what is wrong with a pattern that does not parse and, where we know it, what works instead."""

import re

from lark import Lark
from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ..errors import PatternError

# Expressions for the text before the place of the error and from it on, and what to say if both fit.
_ADVICE = [
    (
        r"[\[(]\s*\w*\s*(:\w+\s*)*[:|&]",
        r"\d",
        "a label or type that is not a plain word goes in backticks: `4`",
    ),
    (r"", r"\*\s*[\d.\s]*[\]{]", "variable-length paths are not supported; write each hop: (a)-->()-->(b)"),
    (
        r"[-\]]->|--|\]-|\)",
        r"\{[\d,\s]+\}|[+*]",
        "variable-length paths are not supported; write each hop: (a)-->()-->(b)",
    ),
    (r"\bexists\s*\(", r"\w+\.", "write a.x IS NOT NULL"),
    (r"\btype", r"\(", "a type goes on the edge itself: [r:TYPE]"),
    (r":\w+", r"-\w", "a label or type that is not a plain word goes in backticks: `my-label`"),
    (r"\)\s*<?-", r"[>(]", "an edge has two dashes: --> or <--"),
    (r"[=<>]", r"\+", "leave out the plus sign"),
    (r"", r"optional\b", "OPTIONAL MATCH is not supported; give the optional part a pattern of its own"),
    (r"\b(count|size)", r"[({]", "counting is done by a quantifier on the edge: (a)-[:T >= 3]->(b)"),
    (
        r"",
        r"with\b[\s\S]{0,200}\bcount\s*\(",
        "WITH is not supported; count with a quantifier: (a)-[>= 3]->(b)",
    ),
    (r"", r"match\b", "a pattern has one MATCH; join its paths with commas"),
    (r"\bdual", r"local\b", "DUAL with locality is written MATCH STRONG"),
    (r"\bmatch", r"local\b", "write MATCH TRIPLE LOCAL, or MATCH STRONG"),
    (r"\bmatch", r"\w+\s*=", "a path cannot be named"),
    (r"", r"\|", "a role cannot have alternative labels; use one pattern for each"),
    (r"", r"\$\w", "parameters are not supported; write the value itself"),
    (r"", r"!=", "write <> for not equal"),
    (r"=", r"=", "write = for equal"),
    (r"=", r"~", "regular expressions are not supported; use STARTS WITH, ENDS WITH or CONTAINS"),
    (r"", r"xor\b", "XOR is not supported; write it with AND, OR and NOT"),
    (r"", r"not\s+in\b", "write NOT a.x IN [...]"),
    (
        r"",
        r"(with|unwind|union|call|order\s+by|limit|skip|create|merge|delete|set)\b",
        "{word} is not supported",
    ),
    (r"\breturn\s+distinct", r"\w", "the result is a set already; leave out DISTINCT"),
    (r"\breturn\b[^()]*", r"[.(]|as\b", "RETURN lists role names only"),
    (r"\b(where|and|or|not)[\s(]+\w+", r":", "a label goes on the role itself: (a:Label)"),
    (r"\b(where|and|or|not)[\s(]+\w+", r"<>|=", "conditions compare properties (a.x), not whole roles"),
    (r"\bwhere\b.*\w", r"\(", "functions are not supported; compare a property with a value"),
    (r"\.\w+|\d", r"[-+*/^]\s*\w", "arithmetic is not supported; compare a property with a value"),
    (
        r"([=<>]|\{[^}]*:)\s*[^\W\d]\w*",
        r"$|[},)]|(and|or|return)\b",
        "text goes in quotes; a property is written a.name",
    ),
    (r"", r"['\"]", "this quote is never closed, or text cannot stand here"),
    (r"", r"`", "this backtick is never closed, or encloses nothing"),
    (r"", r"/\*", "this comment is never closed"),
]
_CONTEXT = 200  # characters before the error that advice looks at
_TERMINALS = {
    "WORD": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "STRING": "text in quotes",
    "$END": "the end of the pattern",
}


def syntax_error(error: UnexpectedInput, text: str, parser: Lark) -> PatternError:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text.rstrip()) if at_end else error.pos_in_stream or 0
    line = text.count("\n", 0, offset) + 1
    column = offset - text.rfind("\n", 0, offset)
    return PatternError(_advice(text, offset) or _expectation(error, text[offset:], parser), line, column)


def _advice(text: str, offset: int) -> str | None:
    before = text[:offset].rstrip()[-_CONTEXT:]
    for leading, following, advice in _ADVICE:
        found = re.match(following, text[offset:].lstrip(), re.IGNORECASE)
        if found and re.search(rf"(?:{leading})\Z", before, re.IGNORECASE | re.DOTALL):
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
