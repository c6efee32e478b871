"""Spells out two updates of change feeds as plain adds and removes, given the graph as it is."""

from mypy_extensions import i64

from ..packed import IN, NONE, OUT
from .arcs import Arcs
from .changes import REMOVE_NODE, Change
from .edges import Edges
from .nodes import Nodes


def merged(old: dict[str, object] | None, patch: Change) -> dict[str, object]:
    return {
        name: value for name, value in {**(old or {}), **(patch.props or {})}.items() if value is not None
    }


def patched_edge(patch: Change, arcs: Arcs, edges: Edges) -> list[Change]:
    src, dst, type, ts = patch.src, patch.dst, patch.type, patch.time()
    old = edges.named(patch)
    if old != NONE:
        side: i64 = IN if edges.is_flipped(old) else OUT
        src = arcs.nodes.ids[arcs.near(edges.arc(old), side)] if src is None else src
        dst = arcs.nodes.ids[arcs.far(edges.arc(old), side)] if dst is None else dst
        type = edges.type(old) if type is None else type
        ts = edges.time(old) if ts is None else ts
    if src is None or dst is None:
        return []
    add = Change()
    props = merged(None if old == NONE else edges.props(old), patch)
    add.add_edge(src, dst, type, props, patch.id, None, None, ts)
    return [add]


def purged(purge: Change, nodes: Nodes, edges: Edges) -> list[Change]:
    removals: list[Change] = []
    prefix, labels = purge.id, purge.lost_labels
    if isinstance(prefix, str):
        for id in [edges.id(edge) for edge in edges.all()]:
            if isinstance(id, str) and id.startswith(prefix):
                removals.append(Change())
                removals[-1].remove_edge(None, None, None, id, None)
    if labels is not None:
        for id, own in zip(nodes.ids, nodes.labels, strict=True):
            if labels <= own:
                removals.append(Change())
                removals[-1].about_node(REMOVE_NODE, id, None)
    return removals
