"""Spells out the updates of change feeds as plain adds and removes, given the graph as it is."""

from .changes import ADD_EDGE, ADD_NODE, PATCH_EDGE, PATCH_NODE, PURGE, REMOVE_EDGE, REMOVE_NODE, Change
from .edges import Edge
from .ids import UNKNOWN, id_code
from .nodes import NO_LABELS, Nodes


def plain_changes(change: Change, nodes: Nodes, edges_by_id: dict[object, Edge]) -> list[Change]:
    if change.op == PATCH_NODE:
        return [_patched_node(change, nodes)]
    if change.op == PATCH_EDGE:
        return _patched_edge(change, nodes, edges_by_id.get(change.id))
    if change.op == PURGE:
        return _purge(change, nodes, edges_by_id)
    return change.parts or []


def _naming(op: int, id: object) -> Change:
    change = Change(op)
    change.id, change.src_code = id, id_code(id, "id")
    return change


def _merged(old: dict[str, object] | None, patch: dict[str, object] | None) -> dict[str, object]:
    return {name: value for name, value in {**(old or {}), **(patch or {})}.items() if value is not None}


def _patched_node(patch: Change, nodes: Nodes) -> Change:
    node = nodes.named(patch.id)
    labels = NO_LABELS if node == UNKNOWN else nodes.labels[node]
    add = _naming(ADD_NODE, patch.id)
    add.labels = (labels - (patch.lost_labels or NO_LABELS)) | (patch.labels or NO_LABELS)
    add.props = _merged(None if node == UNKNOWN else nodes.props[node], patch.props)
    return add


def _patched_edge(patch: Change, nodes: Nodes, old: Edge | None) -> list[Change]:
    add = _naming(ADD_EDGE, patch.id)
    add.src, add.dst, add.type, add.ts = patch.src, patch.dst, patch.type, patch.ts
    add.props = _merged(None if old is None else old.props, patch.props)
    if old is not None:
        if add.src is None:
            add.src = nodes.ids[old.dst if old.flipped else old.src]
        if add.dst is None:
            add.dst = nodes.ids[old.src if old.flipped else old.dst]
        add.type = old.type if add.type is None else add.type
        add.ts = old.ts if add.ts is None else add.ts
    if add.src is None or add.dst is None:
        return []
    add.src_code, add.dst_code = id_code(add.src, "src"), id_code(add.dst, "dst")
    return [add]


def _purge(purge: Change, nodes: Nodes, edges_by_id: dict[object, Edge]) -> list[Change]:
    removals: list[Change] = []
    prefix, labels = purge.id, purge.lost_labels
    if isinstance(prefix, str):
        removals += [
            _naming(REMOVE_EDGE, id) for id in edges_by_id if isinstance(id, str) and id.startswith(prefix)
        ]
    if labels is not None:
        removals += [
            _naming(REMOVE_NODE, id) for id, own in zip(nodes.ids, nodes.labels, strict=True) if labels <= own
        ]
    return removals
