"""Writes a pattern that came as a networkx graph as text, which is the form that gets stored."""

import json
from decimal import Decimal

from .draft import Draft, DraftEdge
from .model import Comparison, Condition, Property, Quantifier, Value


def spelled(draft: Draft, mode: str, returns: tuple[str, ...]) -> str:
    paths = []
    for role in draft.roles.values():
        labels = "".join(":" + _name(label) for label in sorted(role.labels))
        paths.append(f"({_name(role.name)}{labels}{_map(role.conditions)})")
    for edge in draft.edges:
        paths.append(_path(edge))
        if edge.reverse_quantifier != Quantifier():  # the same edge again, from its other end
            edge.flip()
            paths.append(_path(edge))
            edge.flip()
    return f"MATCH {mode} {', '.join(paths)} RETURN {', '.join(map(_name, returns))}"


def quantifier_text(quantifier: Quantifier) -> str:
    if share := quantifier.share:
        return f">= {Decimal(100 * share.numerator) / share.denominator:f}%"
    return f">= {quantifier.count}" if quantifier.count else "= 0"


def _path(edge: DraftEdge) -> str:
    types = ":" + "|".join(map(_name, sorted(edge.types))) if edge.types else ""
    shaft = f"-[{types} {quantifier_text(edge.quantifier)}{_map(edge.conditions)}]-"
    arrow = {"-->": f"{shaft}>", "<--": f"<{shaft}", "--": shaft}[edge.arrow]
    return f"({_name(edge.left)}){arrow}({_name(edge.right)})"


def _map(conditions: list[Condition]) -> str:
    entries = [
        f"{_name(test.left.name)}: {json.dumps(test.right.value)}"
        for test in conditions
        if isinstance(test, Comparison) and isinstance(test.left, Property) and isinstance(test.right, Value)
    ]
    return f" {{{', '.join(entries)}}}" if entries else ""


def _name(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
