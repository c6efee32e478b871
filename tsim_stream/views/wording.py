"""The phrases of explanations."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from ..engine.simulation.roles import End
from ..explanations import printable
from ..pattern.model import PatternEdge
from ..pattern.spelling import link_text

_NAMED = 10
_SINGULAR = {"children": "child", "parents": "parent", "neighbours": "neighbour"}


def names(items: Sequence[object]) -> str:
    more = f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else ""
    return ", ".join(map(printable, items[:_NAMED])) + more


def counted(items: Sequence[object], one: str, many: str) -> str:
    """As in "2 qualify: ann, bo"."""
    return f"{len(items):,} {one if len(items) == 1 else many}: {names(items)}" if items else f"none {one}"


def link(near: str, edges: Sequence[PatternEdge], family: str) -> str:
    return printable(link_text(near, edges, family))


def neighbours(count: int, family: str, labels: frozenset[str] = frozenset()) -> str:
    """As in "3 different Person parents"."""
    kind = f"{printable(':'.join(sorted(labels)))} " if labels else ""
    return (
        f"{count:,} different {kind}{family}" if count > 1 else f"{count or 'no'} {kind}{_SINGULAR[family]}"
    )


def share(end: End, candidates: int) -> str:
    return (
        f" ({100 * int(end.share) / int(end.whole):.8g}% of the {candidates:,} that fit)" if end.share else ""
    )


def walk(nodes: Sequence[object], family: str) -> str:
    """As in "ann -> bo -> cy". Of a long one, the two ends."""
    shown = list(map(printable, nodes))
    if len(shown) > 2 * _NAMED:
        shown[_NAMED:-_NAMED] = [f"({len(shown) - 2 * _NAMED:,} more)"]
    return {"children": " -> ", "parents": " <- ", "neighbours": " -- "}[family].join(shown)


def edge(data: Mapping[str, Any]) -> str:
    """As in "ann -> bo at 17"."""
    return f"{printable(data['src'])} -> {printable(data['dst'])}" + f" at {data['ts']}" * (
        data["ts"] is not None
    )


def value(held: object) -> str:
    if held is None or isinstance(held, bool):
        return "null" if held is None else str(held).lower()
    return f"{held:.12g}" if isinstance(held, float) and held % 1 else reprlib.repr(held)
