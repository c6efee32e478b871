"""Neo4j's change data capture, from its procedures or its Kafka connector, in FULL or DIFF mode."""

from typing import Any

from tsim_stream import AddEdge, AddNode, Compound, PatchEdge, PatchNode, RemoveEdge, RemoveNode, Update
from tsim_stream.tables.block import NOTHING

from ..items import RecordError
from .common.connect import without_schema
from .common.dialect import Dialect, DialectReader, as_text, mapping

_KINDS = {"n": "node", "NODE": "node", "r": "relationship", "RELATIONSHIP": "relationship"}
_OPERATIONS = {"c": "c", "CREATE": "c", "u": "u", "UPDATE": "u", "d": "d", "DELETE": "d"}


class Neo4j(Dialect):
    @staticmethod
    def knows(record: dict[str, Any]) -> bool:
        event = record.get("event", record)
        return isinstance(event, dict) and "eventType" in event and "elementId" in event

    def notes(self) -> list[str]:
        return ["Neo4j CDC"]

    def update(self, record: Any) -> Update:
        payload, _ = without_schema(record)
        if payload is None:
            return NOTHING
        event = mapping(mapping(payload, "a record").get("event", payload), "event")
        kind, operation = _choice(event, "eventType", _KINDS), _choice(event, "operation", _OPERATIONS)
        element = as_text(event.get("elementId"), "elementId")
        ts = _unwrapped(mapping(payload.get("metadata") or {}, "metadata").get("txCommitTime"))
        if isinstance(ts, str):
            ts = ts.partition("[")[0]  # Java names the zone after the offset
        if operation == "d":
            return RemoveNode(element, ts) if kind == "node" else RemoveEdge(id=element, ts=ts)
        state = mapping(event.get("state"), "state")
        before, after = (
            mapping(state.get("before") or {}, "state.before"),
            mapping(state.get("after"), "state.after"),
        )
        # In either mode, what `before` has and `after` lacks was removed, and what neither has is unchanged.
        props = dict.fromkeys(_properties(before)) | _properties(after)
        if kind == "relationship":
            return _relationship(event, element, operation, props, ts)
        if operation == "c":
            return AddNode(element, _labels(after) or _labels(event), props, ts=ts)
        lost = [label for label in _labels(before) if label not in _labels(after)]
        kept = [label for label in _labels(event) if label not in lost]  # event.labels are those from before
        return PatchNode(element, kept + _labels(after), props, lost, ts)


class Neo4jReader(DialectReader):
    names = ("neo4j",)
    dialect = Neo4j
    is_change_feed = True


FORMATS = [Neo4jReader]


def _relationship(
    event: dict[str, Any], element: str, operation: str, props: dict[str, Any], ts: Any
) -> Update:
    """The ends' labels come along, for nodes that are older than the capture."""
    ends = [mapping(event.get(name), name) for name in ("start", "end")]
    src, dst = (as_text(end.get("elementId"), "an end's elementId") for end in ends)
    kind = as_text(event.get("type"), "type")
    edge = (
        AddEdge(src, dst, kind, props, element, ts=ts)
        if operation == "c"
        else PatchEdge(element, src, dst, kind, props, ts)
    )
    return Compound([PatchNode(src, _labels(ends[0])), PatchNode(dst, _labels(ends[1])), edge])


def _choice(event: dict[str, Any], field: str, meanings: dict[str, str]) -> str:
    value = event.get(field)
    if not isinstance(value, str) or value not in meanings:
        raise RecordError(f"{field} must be one of {', '.join(meanings)}, not {value!r:.60}")
    return meanings[value]


def _labels(owner: dict[str, Any]) -> list[str]:
    labels = owner.get("labels") or []
    if not isinstance(labels, list):
        raise RecordError(f"labels must be a list, not {labels!r:.60}")
    return [as_text(label, "a label") for label in labels]


def _properties(state: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _unwrapped(value)
        for name, value in mapping(state.get("properties") or {}, "properties").items()
    }


def _unwrapped(value: Any) -> Any:
    """The connector's EXTENDED mode writes {"type": "S", "S": "mary"}; other types may be there as null."""
    if isinstance(value, dict) and isinstance(value.get("type"), str) and value["type"] in value:
        return value[value["type"]]
    return value
