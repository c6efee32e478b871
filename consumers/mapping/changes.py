"""Rules on a change feed, whose records say what became of a row."""

from typing import Any

from msgspec.structs import replace

from tsim_stream import (
    AddEdge,
    AddNode,
    Compound,
    PatchEdge,
    PatchNode,
    Purge,
    RemoveEdge,
    RemoveNode,
    Update,
)
from tsim_stream.tables.block import NOTHING, Block

from ..items import RecordError, Records
from ..settings import Reading
from .fields import Fields
from .mapper import Mapper
from .rules import KEY, Rule

UNCHANGED = "\0unchanged"
"""Stands for a value that a change leaves as it was, and does not repeat."""


class TableChanges:
    """What a row gave is found again by the rules' ids, so no record depends on an earlier one."""

    def __init__(self, rules: list[Rule], others: list[Rule], reading: Reading) -> None:
        """`others` are the rules of the other tables."""
        self._others = others
        self._mappers = [
            Mapper([rule], replace(reading, each_row=False), "", keeps_nulls=True) for rule in rules
        ]
        self._fields = Fields(reading, None)

    def notes(self) -> list[str]:
        return [note for mapper in self._mappers for note in mapper.notes()]

    def change(self, before: Records | None, after: Records | None, is_new: bool, ts: Any) -> Update:
        """`ts` is the time of an edge whose rule gives none."""
        updates: list[Update] = []
        gone: dict[tuple[str, str], None] = {}
        for mapper in self._mappers:
            [rule] = mapper.rules
            update: Any = NOTHING if after is None else mapper.block(after)[0]
            if isinstance(update, AddEdge) and "ts" not in rule.parts:
                update.ts = ts
            if update is not NOTHING:
                updates += _keeping_the_unchanged(update)
            ids = [self._fields.text(rule.parts["id"], row)[0] for row in (before, after) if row is not None]
            if after is None and ids == [None]:
                raise RecordError(
                    f"the delete lacks a field of {rule.key}.id, which must be made of key fields"
                )
            gone |= {(rule.kind, id): None for id in ids if id is not None and not is_new}
        given = {
            (
                "node" if isinstance(update, (AddNode, PatchNode, RemoveNode)) else "edge",
                getattr(update, "id", None),
            )
            for update in updates
        }
        removals = [
            RemoveNode(id) if kind == "node" else RemoveEdge(id=id)
            for kind, id in gone
            if (kind, id) not in given
        ]
        return _as_one([*removals, *updates])

    def truncate(self) -> Update:
        """Nodes are found by their label and edges by how their ids begin, which must be the table's own."""
        purges: list[Update] = []
        for [rule] in (mapper.rules for mapper in self._mappers):
            mark = _mark(rule)
            others = [_mark(other) for other in self._others if other.kind == rule.kind]
            if rule.kind == "node" and mark and mark not in others:
                purges.append(Purge(label=mark))
            elif rule.kind == "edge" and mark and not any(other.startswith(mark) for other in others):
                purges.append(Purge(id_prefix=mark))
            else:
                needs = "a fixed label" if rule.kind == "node" else "an id that begins with fixed text"
                raise RecordError(
                    f"to follow a truncate, {rule.key} needs {needs} that no other table's rule has"
                )
        return _as_one(purges)


def keyed(rules: list[Rule]) -> list[Rule]:
    """Those for which a record's key is its identity."""
    return [rule for rule in rules if "id" in rule.parts and KEY in rule.parts["id"].fields]


def with_removals(rules: list[Rule], parts: list[Block], records: Records, reading: Reading) -> Block:
    """`parts` are what each of the rules gave, or none for tombstones. What the keyed rules had given for a
    record's key goes, unless the record gives it again."""
    given = {
        (rule.kind, row, id)
        for rule, part in zip(rules, parts, strict=False)
        for row, (op, id) in enumerate(zip(part.op, part.id or (), strict=False))
        if op
    }
    removals = []
    for rule in keyed(rules):
        ids = Fields(reading, None).text(rule.parts["id"], records)
        ops = [
            id and (rule.kind, row, id) not in given and f"remove_{rule.kind}" for row, id in enumerate(ids)
        ]
        if any(ops):
            removals.append(Block({"op": [op or None for op in ops], "id": ids}))
    parts = [*removals, *parts]
    return parts[0] if len(parts) == 1 else Block({"op": ["compound"] * len(records)}, parts=parts)


def _mark(rule: Rule) -> str:
    template = rule.parts.get("label" if rule.kind == "node" else "id")
    return "" if template is None or (rule.kind == "node" and template.fields) else template.literals[0]


def _keeping_the_unchanged(update: Any) -> list[Update]:
    """A patch names the missing values too, so that a null removes its property."""
    props = getattr(update, "props", None) or {}
    known = {name: value for name, value in props.items() if not _is_unchanged(value)}
    if isinstance(update, AddNode) and len(known) < len(props):
        return [AddNode(update.id, update.labels, ts=update.ts), PatchNode(update.id, props=known)]
    if isinstance(update, AddEdge):
        parts: list[Any] = [update.src, update.dst, update.type]
        if len(known) < len(props) or any(map(_is_unchanged, parts)):
            src, dst, type = (None if _is_unchanged(part) else part for part in parts)
            return [PatchEdge(update.id, src, dst, type, known, update.ts)]
    return [update]


def _is_unchanged(value: object) -> bool:
    return isinstance(value, str) and UNCHANGED in value


def _as_one(updates: list[Update]) -> Update:
    return Compound(updates) if len(updates) > 1 else updates[0] if updates else NOTHING
