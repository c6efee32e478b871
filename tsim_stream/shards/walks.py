"""Finishes the walks in events' witnesses. One that comes to a ghost goes on at the ghost's owner."""

from typing import Any

from msgspec.structs import replace

from ..engine.paths.reach import Reach, Walk
from ..engine.paths.walks import walk_on
from ..engine.tracker import Tracker
from ..events import Event
from ..stored.values import packed, unpacked_id
from .exchanges import Post, Task
from .settling import shared_by


def finish_walks(tracker: Tracker, events: list[Event]) -> Task[None]:
    """`events` are the pattern's own, and are changed in place."""
    reaches = [own for stage in tracker.stages for own in shared_by(stage) if isinstance(own, Reach)]
    graph, result = tracker.graph, tracker.result
    if not (reaches and tracker.detail.witness):
        return
    walks: list[Any] = []  # each with its shard, event and place in the witness; its reach, layer and nodes
    for number, event in enumerate(events):
        if event.role and event.witness:
            source = result.source_of(result.names.index(event.role), graph.nodes.named(event.node))
            gates = [gate for gate in source.role.gates if isinstance(gate, Walk)] if source else []
            for place, gate in enumerate(gates, len(event.witness) - len(gates)):
                where = (graph.ghosts.shard, number, place)
                walks.append((where, reaches.index(gate.reach), gate.reach.last, [packed(event.node)]))
    while True:
        letters: dict[int, list[Any]] = {}
        for where, reach, layer, ids in walks:
            if layer:
                walk = [int(graph.nodes.named(unpacked_id(ids[-1])))]
                layer = walk_on(walk, layer, reaches[reach], graph)
                ids += [packed(graph.nodes.ids[node]) for node in walk[1:]]
            shard = graph.ghosts.owner(walk[-1]) if layer else where[0]
            if shard != graph.ghosts.shard:
                letters.setdefault(shard, []).append((where, reach, layer, ids))
                continue
            served, path = list(events[where[1]].witness or ()), tuple(map(unpacked_id, ids))
            served[where[2]] = replace(served[where[2]], nodes=path[-1:], path=path)
            events[where[1]] = replace(events[where[1]], witness=tuple(served))
        heard = yield Post(letters, [0] * bool(letters))
        if not heard.votes:
            return
        walks = [walk for letter in heard.letters.values() for walk in letter]
