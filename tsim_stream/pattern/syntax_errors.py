"""Says what is wrong with a pattern that does not parse and, where we know it, what works instead."""

import re

from lark import Lark
from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from ..errors import PatternError
from .scanning import blanked, place_at

_WORD = r"(?<![.:(\[\w`])(?<!as )(?<!AS )"  # before a keyword that is no name
_ORDERING = rf"{_WORD}(order\s+by\s|(limit|skip)\s+\d)"
_ALONG_A_PATH = "a condition on each edge of a path goes in its brackets: [p* WHERE p.x > 1]"

# Cypher that we lack, wherever it stands.
_OBSTACLES = [
    (
        r"\b(all)?shortestpaths?\s*\(|\b(any|all)\s+shortest\b|\bshortest\s+\d",
        "no shortest path is kept; the same nodes match the path itself, as in (a)-[*]->(b), and "
        "explain gives one",
    ),
    (
        r"(?<!\w)\(\s*\([^()]*\)\s*<?-[\s\S]{0,400}?\)\s*(\{[\d,\s]+\}|[+*]\s*(\(|$|return|where))",
        "a group cannot be repeated, only one edge; write (a)-[p:T*1..3 WHERE p.x > 1]->(b)",
    ),
    (
        r"\b(all|any|none|single|reduce)\s*\([^()]*\bin\b|\[\s*\w+\s+in\b",
        f"lists cannot be looped over; write x IN a.list, and {_ALONG_A_PATH}",
    ),
    (r"\[\s*\([^()]*\)\s*<?-", "a path cannot be made into a list; write COUNT {...} or VALUE {...}"),
    (rf"{_WORD}unwind\s+[\w\[(]", "UNWIND is not supported; write a.x IN [...]"),
    (
        rf"{_WORD}call\s+[\w.]+\s*\(|{_WORD}call\s*\{{",
        "CALL is not supported; a subquery is EXISTS, COUNT or VALUE {...}",
    ),
    (r"\b\w+(\.\w+)+\(", "procedures and packaged functions are not supported; times are numbers of seconds"),
    (
        rf"{_WORD}case\s[\s\S]{{0,200}}?\bthen\b",
        "CASE is not supported; write it with AND and OR, or coalesce",
    ),
    (
        rf"{_WORD}((create|merge)\s*\(|(detach\s+)?delete\s+\w|(set|remove)\s+\w+\s*[.:]|foreach\s*\()",
        "a pattern only reads the graph; leave out what would change it",
    ),
    (rf"{_WORD}order\s+by\s", "ORDER BY is not supported: events come as they happen; leave it out"),
    (
        rf"{_WORD}(limit|skip)\s+\d",
        "LIMIT and SKIP are not supported: every match is reported; leave them out",
    ),
]

# Expressions for the text before the place of the error and from it on, and what to say if both fit.
_ADVICE = [
    (
        r"[\[(]\s*\w*\s*(:\w+\s*)*[:|&]",
        r"\d",
        "a label or type that is not a plain word goes in backticks: `4`",
    ),
    (r":\w+", r"-\w", "a label or type that is not a plain word goes in backticks: `my-label`"),
    (r"\)\s*<?-", r"[>(]", "an edge has two dashes: --> or <--"),
    (r"^\s*", r"(optional|with)\b", "a pattern begins with MATCH; a constant is a parameter, as in $limit"),
    (
        r"\{[^}]*",
        r"(with|optional|union)\b",
        "a subquery has only MATCH, WHERE and RETURN; it may hold others",
    ),
    (r"\bdual\s+local", r"\(", "DUAL with locality is written MATCH STRONG"),
    (r"\bmatch\s+local", r"\(", "write MATCH TRIPLE LOCAL, or MATCH STRONG"),
    (r"", r"!=", "write <> for not equal"),
    (r"=", r"=", "write = for equal"),
    (r"", r"\^", "there is no power; write x * x"),
    (r"", r"xor\b", "XOR is not supported; write it with AND, OR and NOT"),
    (r"", r"not\s+in\b", "write NOT a.x IN [...]"),
    (r"[\w)\]]", r"\[", "a list cannot be indexed; write x IN a.list, and a property as a.name"),
    (r"\breturn\b.*", r"\{", "a map cannot be returned; list its values, as in a.name AS name"),
    (r"", r"['\"]", "this quote is never closed, or text cannot stand here"),
    (r"", r"`", "this backtick is never closed, or encloses nothing"),
    (r"", r"/\*", "this comment is never closed"),
    (r"/", r"\*", "this comment is never closed"),
]
_CONTEXT = 200  # characters before the error that advice looks at
_SEARCHED = 10_000  # characters that obstacles are looked for in
_CLOSERS = {"')'", "']'", "'}'", "','", "AS", "RETURN", "the end of the pattern"}
_TERMINALS = {
    "WORD": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "WHOLE": "a number",
    "STRING": "text in quotes",
    "_PATH_OPEN": "'('",
    "$END": "the end of the pattern",
}


def syntax_error(error: UnexpectedInput, text: str, parser: Lark) -> PatternError:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text.rstrip()) if at_end else error.pos_in_stream or 0
    for found, obstacle in _obstacles(text):
        if found.start() <= offset <= found.end() + _CONTEXT and not (
            found.start() < offset and _is_ordering(found)
        ):
            return PatternError(obstacle, *place_at(text, found.start()))
    cause = _advice(text, offset) or _expectation(error, text[offset:], parser)
    return PatternError(cause, *place_at(text, offset))


def with_other_obstacles(error: PatternError, text: str) -> PatternError:
    """So that mending one does not just lead to the next."""
    others = [
        f"Also, on line {text.count(chr(10), 0, found.start()) + 1}, {obstacle}"
        for found, obstacle in _obstacles(text)
        if obstacle != error.cause
    ]
    return PatternError(". ".join([error.cause, *others]), error.line, error.column)


def before_ordering(text: str) -> str:
    """The text up to an ORDER BY, SKIP or LIMIT after its last RETURN. Empty if it has none."""
    bare = blanked(text)
    found = re.compile(_ORDERING, re.IGNORECASE).search(bare, max(bare.lower().rfind("return"), 0))
    return text[: found.start()] if found else ""


def _is_ordering(found: re.Match[str]) -> bool:
    return re.match(_ORDERING, found[0], re.IGNORECASE) is not None


def _obstacles(text: str) -> list[tuple[re.Match[str], str]]:
    bare = blanked(text[:_SEARCHED])
    searched = ((re.search(sign, bare, re.IGNORECASE), obstacle) for sign, obstacle in _OBSTACLES)
    return [(found, obstacle) for found, obstacle in searched if found]


def _advice(text: str, offset: int) -> str | None:
    before = text[:offset].rstrip()[-_CONTEXT:]
    for leading, following, advice in _ADVICE:
        found = re.match(following, text[offset:].lstrip(), re.IGNORECASE)
        if found and re.search(rf"(?:{leading})\Z", before, re.IGNORECASE | re.DOTALL):
            return advice
    return None


def _expectation(error: UnexpectedInput, rest: str, parser: Lark) -> str:
    assert isinstance(error, (UnexpectedToken, UnexpectedCharacters))
    accepted = error.interactive_parser.accepts()  # type: ignore[no-untyped-call]
    wanted = sorted({_describe(name, parser) for name in accepted})
    if "a number" in wanted and "a name" in wanted:
        wanted = ["a value"]
    elif "'+'" in wanted and "AND" in wanted:
        wanted = ["an operator", *(word for word in wanted if word in _CLOSERS)]
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), wanted[-1]]))
    found = re.match(r"\w{1,30}|\S", rest)
    return f"expected {choices}, but " + (f"found {found[0]!r}" if found else "the pattern ends")


def _describe(terminal: str, parser: Lark) -> str:
    if terminal in _TERMINALS:
        return _TERMINALS[terminal]
    pattern = parser.get_terminal(terminal).pattern
    return repr(pattern.value) if pattern.type == "str" else terminal.lstrip("_")
