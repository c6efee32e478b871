"""One shard: a message in, a message out, and nothing else.

The coordinator gives all shards the same order. Each begins a task, and replies either with its letters and
votes, which the coordinator passes on as the next order, or with the task's result. A round is:

1. Apply the portions of the batch. An update that reads the graph is first spelled out by whoever can.
2. Ask for the labels and properties of new ghosts, and hear those that have changed.
3. Route, as a whole graph would, and settle each pattern's stages.
4. Reply with the events of the own nodes, and of the edges that start at them.
"""

from collections.abc import Iterator
from typing import Any

import msgspec

from ..core import Core
from ..engine.planning.plan import Plan
from ..engine.work import DEFAULT_BUDGET
from ..events import Event
from ..graph.changes import COMPOUND, PATCH_EDGE, PURGE, Change, checked
from ..graph.patches import patched_edge
from ..pattern import read_pattern
from ..stored.graphs import graph_frames
from ..stored.values import packed
from ..views import warnings
from . import signs, wire
from .borders import Borders
from .exchanges import Post, Task, sent, together
from .holding import Holding
from .settling import settle, shared_by
from .walks import finish_walks


class Order(msgspec.Struct, array_like=True):
    serial: int
    """By which a shard that was made anew, and so is empty, shows itself."""
    name: str = ""
    """Of a new task. Otherwise the one at hand goes on."""
    arguments: msgspec.Raw = msgspec.Raw(wire.encode([]))
    letters: dict[int, bytes] = {}
    votes: list[int] = []


class Reply(msgspec.Struct, array_like=True):
    result: bytes | None = None
    letters: dict[int, bytes] = {}
    votes: list[int] = []


class Shard:
    def __init__(self) -> None:
        self._serial = 0
        self._task: Task[Any] | None = None
        self._staged: list[Any] = []
        self._frames: Iterator[bytes] = iter(())

    def handle(self, message: bytes) -> bytes:
        order = msgspec.msgpack.decode(message, type=Order)
        if order.serial != self._serial:
            raise ConnectionResetError("the shard has lost its state")
        self._serial += 1
        return msgspec.msgpack.encode(self._reply(order))

    def _reply(self, order: Order) -> Reply:
        heard: Any = Post(
            {shard: wire.decode(letter) for shard, letter in order.letters.items()}, order.votes
        )
        if order.name:
            self._task, heard = self._begin(order.name, wire.decode(order.arguments)), None
        assert self._task is not None
        try:
            post = self._task.send(heard)
        except StopIteration as end:
            return Reply(end.value if isinstance(end.value, bytes) else wire.encode(end.value))
        return Reply(None, {shard: wire.encode(letter) for shard, letter in post.letters.items()}, post.votes)

    def _begin(self, name: str, arguments: list[Any]) -> Task[Any]:
        result = getattr(self, f"order_{name}")(*arguments)
        return (yield from result) if name in ("round", "add") else result

    def order_start(self, shard: int, shards: int, options: dict[str, Any]) -> None:
        self._core = Core(
            options["undirected"],
            options["window"],
            None,
            options["edges"],
            options["witness"],
            DEFAULT_BUDGET,
        )
        self._graph = self._core.graph
        self._graph.ghosts.shard, self._graph.ghosts.shards = shard, shards
        self._holding, self._borders = Holding(self._graph), Borders(self._graph)

    def order_stage(self, items: list[Any] | None) -> None:
        """Keeps them for the next round, since a later part of the batch may yet be refused. None says so."""
        self._staged = [] if items is None else self._staged + items

    def order_round(self, items: list[Any], clock: Any, position: int, bulk: bool) -> Task[Any]:
        items, self._staged = [*self._staged, *items][::-1], []
        merged = self._graph.merged_edges
        while items:
            kind, *item = items.pop()
            if kind == "spell":
                yield from self._spell(item[0], checked(wire.update_of(item[1])))
            else:
                self._holding.apply(kind, *item)
        self._holding.advance(clock)
        self._graph.position = position
        if bulk:  # stored state repeats an edge for each label that it brings
            self._graph.merged_edges = merged
        for shard, wishes in (yield sent(self._borders.wishes())).letters.items():
            self._borders.hear_wishes(shard, wishes)
        for details in (yield sent(self._borders.details())).letters.values():
            self._borders.hear_details(details)
        return (yield from self._settle(list(self._core.plans.values()), bulk, False))

    def order_add(self, texts: dict[str, str]) -> Task[Any]:
        plans = [self._core.plan(name, read_pattern(name, text)) for name, text in texts.items()]
        for plan in plans:
            self._core.plans[plan.name] = plan
            for shared in (own for stage in plan.tracker.stages for own in shared_by(stage)):
                shared.share()
        self._borders.wishes()  # there are none, and so no ghost is new or lost any more
        return (yield from self._settle(plans, True, True))

    def order_remove(self, name: str) -> Any:
        return self._outcome(self._core.remove_pattern(name))

    def order_matches(self, name: str) -> dict[str, list[object]]:
        found = self._core.plans[name].tracker.result.matches()
        return {role: list(map(packed, nodes)) for role, nodes in found.items()}

    def order_survey(self) -> Any:
        return signs.sightings_of(self._core), warnings.idle_nodes(self._graph)

    def order_frame(self, shard: int, is_first: bool) -> bytes:
        """The next frame of that shard's stored graph. Empty from all others, and at the end."""
        if is_first:
            self._frames = graph_frames(self._graph)
        return next(self._frames, b"") if shard == self._graph.ghosts.shard else b""

    def _spell(self, clock: Any, change: Change) -> Task[None]:
        holding, graph = self._holding, self._graph
        holding.begin(clock, change)
        for part in change.parts or [] if change.op == COMPOUND else [change]:
            parts = [part]
            if part.op in (PATCH_EDGE, PURGE):
                heard = yield sent([holding.spell(part)] * graph.ghosts.shards)
                parts = [checked(wire.update_of(row)) for rows in heard.letters.values() for row in rows]
                parts.sort(key=lambda own: -own.op)  # a purge's edges go before its nodes
            if part.op == PATCH_EDGE and not parts:
                parts = patched_edge(part, graph.arcs, graph.edges)
            absent = holding.absent_removals
            for own in parts:
                holding.carry_out(own, False)
            if part.op == PURGE:
                holding.absent_removals = absent
        graph.end_update()

    def _settle(self, plans: list[Plan], bulk: bool, are_new: bool) -> Task[Any]:
        core = self._core
        core.work.in_bulk, core.work.is_one_update = bulk, False
        for plan in plans if are_new else ():
            core.router.add(plan.subscription)
        core.router.sync()
        core.router.rest()
        events: list[list[Event]] = [[] for _ in plans]
        yield from together([self._finish(plan, own) for plan, own in zip(plans, events, strict=True)])
        self._graph.end_round()
        return self._outcome([event for own in events for event in own])

    def _finish(self, plan: Plan, events: list[Event]) -> Task[None]:
        yield from settle(plan.tracker, self._borders)
        plan.tracker.publish(events)
        yield from finish_walks(plan.tracker, events)
        plan.tracker.end_round()

    def _outcome(self, events: list[Event]) -> Any:
        """With its part of each figure in `Stats`, and the faults that its patterns have met."""
        graph, work, holding = self._graph, self._core.work, self._holding
        figures = {
            "nodes": graph.nodes.size - graph.ghosts.count,
            "edges": graph.edge_count,
            "absent_removals": holding.absent_removals,
            "late_edges": holding.late_edges,
            "pairs_revalidated": work.pairs_revalidated,
            "edges_read": work.edges_read,
            "matchings_repaired": work.matchings_repaired,
        }
        return (
            list(map(wire.event_row, events)),
            figures,
            signs.faults_of(self._core),
        )
