"""Writes patterns, and pieces of them, as text."""

import json
from collections.abc import Sequence
from decimal import Decimal

from .expressions import found_in, text_of
from .model import Comparison, Expression, Length, PatternEdge, Property, Quantifier, Value, Variable


def quantifier_text(quantifier: Quantifier) -> str:
    if share := quantifier.share:
        return f">= {Decimal(100 * share.numerator) / share.denominator:f}%"
    return f">= {quantifier.count}" if quantifier.count else "= 0"


def length_text(length: Length) -> str:
    if length.least == length.most:
        return f"*{length.least}"
    return "*" if length == Length(1, None) else f"*{length.least}..{length.most or ''}"


def condition_text(condition: Expression) -> str:
    """One that is about a single variable goes without its name."""
    read = found_in([condition], Variable)
    return text_of(condition, read[0].name if len(read) == 1 else None)


def side_of(near: str, edge: PatternEdge) -> str:
    return "neighbours" if edge.undirected else "children" if edge.source == near else "parents"


def link_text(near: str, edges: Sequence[PatternEdge], side: str | None = None) -> str:
    """For a reader, as in "(mule)<-[:PAID amount > 900]-(payer)"."""
    detail = ", ".join(filter(None, dict.fromkeys(map(_detail, edges))))
    shaft, first = f"-[{detail}]-" if detail else "--", edges[0]
    arrow = {"children": f"{shaft}>", "parents": f"<{shaft}", "neighbours": shaft}[
        side or side_of(near, first)
    ]
    return f"({near}){arrow}({first.target if first.source == near else first.source})"


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def map_text(conditions: Sequence[Expression]) -> str:
    """For the parser. The conditions all say that a property equals a value."""
    entries = [
        f"{quoted(test.left.name)}: {json.dumps(test.right.value)}"
        for test in conditions
        if isinstance(test, Comparison) and isinstance(test.left, Property) and isinstance(test.right, Value)
    ]
    return f" {{{', '.join(entries)}}}" if entries else ""


def _has_steps(condition: Expression) -> bool:
    return any(variable.step for variable in found_in([condition], Variable))


def _detail(edge: PatternEdge) -> str:
    kind = (":" + "|".join(sorted(edge.types))) * bool(edge.types)
    conditions = " AND ".join(text_of(own, None if _has_steps(own) else edge.name) for own in edge.conditions)
    return f"{kind}{length_text(edge.length) if edge.length else ''} {conditions}".strip()
