"""What a matcher reports."""

from typing import Any, Literal

from msgspec import Struct


class Served(Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """The neighbours that serve one of a pair's links."""

    role: str
    """The role at the link's far end."""
    side: str
    """Either children or parents; for a link without a direction, neighbours."""
    nodes: tuple[Any, ...]
    path: tuple[Any, ...] | None = None
    """If the link is a path: the nodes of one walk, from the pair's own to the one that serves."""


class Event(Struct, frozen=True, kw_only=True, omit_defaults=True, repr_omit_defaults=True):
    """A pair entered or left a pattern's result, or an edge its match graph.

    A pair's event has `role` and `node`; an edge's has `src` and `dst` instead. `update` is the
    1-based position of the update that caused it, and `ts` the clock, once there is one.
    """

    pattern: str
    change: Literal["added", "removed"]
    role: str | None = None
    node: Any = None
    src: Any = None
    dst: Any = None
    update: int
    ts: int | float | None = None
    values: dict[str, Any] | None = None
    """On an added pair: what RETURN lists about its role, as it is at that moment."""
    witness: tuple[Served, ...] | None = None
    """On an added pair, if the matcher was asked for it."""
    embedding: dict[str, Any] | None = None
    """Likewise, under EXACT: each named role's node, or a counted one's list, and each named edge's data
    edges."""


class Stats(Struct, frozen=True, kw_only=True):
    """The size of a matcher's graph now, and the work it has done so far."""

    updates: int
    clock: int | float | None
    """The greatest ts seen."""
    nodes: int
    edges: int
    absent_removals: int
    """Removals of a node or an edge that was not there."""
    late_edges: int
    """Edges that arrived already expired."""
    pairs_revalidated: int
    """Times that a (role, node) pair was held against its rule."""
    edges_read: int
    """Adjacency entries read, in the graph and between pairs."""
    matchings_repaired: int
    """Searches for an augmenting path in a cached bipartite matching."""
