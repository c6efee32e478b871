"""What the warnings are made of, from each shard to the coordinator, which words them as one process does."""

from typing import Any

from ..core import Core
from ..errors import StateError
from ..graph.sightings import Names
from ..stored.values import packed, unpacked


def faults_of(core: Core) -> list[object]:
    faults = {name: plan.faults for name, plan in core.plans.items()}
    return [
        core.graph.merged_edges,
        {
            name: [
                {text: _sample(pair) for text, pair in own.mismatches.items()},
                own.errors,
                own.lacked_time,
            ]
            for name, own in faults.items()
        },
    ]


def take_faults(core: Core, told: list[Any]) -> None:
    core.graph.merged_edges = max(core.graph.merged_edges, told[0])
    for name, (mismatches, errors, lacked_time) in told[1].items():
        faults = core.plans[name].faults
        for text, pair in mismatches.items():
            faults.mismatches.setdefault(text, unpacked(pair))
        for text, cause in errors.items():
            faults.errors.setdefault(text, cause)
        faults.lacked_time = faults.lacked_time or lacked_time


def sightings_of(core: Core) -> list[object]:
    seen = core.graph.sightings
    return [seen.edges, seen.timed_edges, [sorted(names.seen) for names in _names(core)]]


def take_sightings(core: Core, told: list[Any]) -> None:
    seen = core.graph.sightings
    seen.edges, seen.timed_edges = seen.edges or told[0], seen.timed_edges or told[1]
    for names, found in zip(_names(core), told[2], strict=True):
        for name in found:
            names.note(name)


def _names(core: Core) -> list[Names]:
    seen = core.graph.sightings
    return [seen.labels, seen.types, seen.node_props, seen.edge_props]


def _sample(pair: tuple[object, object]) -> object:
    try:
        return packed(pair)
    except StateError:
        return packed(tuple(map(repr, pair)))
