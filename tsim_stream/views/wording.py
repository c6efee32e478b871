"""The phrases of explanations."""

from collections.abc import Sequence

from ..engine.plan import FAMILIES, End, Role
from ..explanations import printable
from ..packed import OUT
from ..pattern.conditions import condition_text

_NAMED = 10
_SINGULAR = {"children": "child", "parents": "parent", "neighbours": "neighbour"}


def names(items: Sequence[object]) -> str:
    more = f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else ""
    return ", ".join(map(printable, items[:_NAMED])) + more


def counted(items: Sequence[object], one: str, many: str) -> str:
    """As in "2 qualify: ann, bo"."""
    return f"{len(items):,} {one if len(items) == 1 else many}: {names(items)}" if items else f"none {one}"


def link(role: Role, end: End, far: Role) -> str:
    """As in "(mule)<-[:PAID amount > 900]-(payer)"."""
    edges = [
        " ".join(
            filter(
                None,
                [
                    ":" + "|".join(sorted(edge.types)) if edge.types else "",
                    " AND ".join(map(condition_text, edge.conditions)),
                ],
            )
        )
        for edge in end.edges
    ]
    detail = ", ".join(filter(None, dict.fromkeys(edges)))
    shaft = f"-[{detail}]-" if detail else "--"
    arrow = shaft if FAMILIES[end.family] == "neighbours" else f"{shaft}>" if end.side == OUT else f"<{shaft}"
    return printable(f"({role.name}){arrow}({far.name})")


def neighbours(count: int, end: End, labels: frozenset[str] = frozenset()) -> str:
    """As in "3 different Person parents"."""
    family = FAMILIES[end.family]
    kind = f"{printable(':'.join(sorted(labels)))} " if labels else ""
    return (
        f"{count:,} different {kind}{family}" if count > 1 else f"{count or 'no'} {kind}{_SINGULAR[family]}"
    )


def share(end: End, candidates: int) -> str:
    return (
        f" ({100 * int(end.share) / int(end.whole):.8g}% of the {candidates:,} that fit)" if end.share else ""
    )
