"""Finds the candidates that come nearest to matching.

An exact ranking would try every candidate. So the counters make a short list, by what a pair would
lack even if all its neighbours matched, and only that list is tried.
"""

import heapq
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ..engine.exact.exact import Exact
from ..engine.paths.reach import Reach, Walk
from ..engine.planning.plan import Plan
from ..engine.results.result import Source
from ..explanations import Explanation
from .candidacy import Candidacy
from .exact import untied_links, untied_paths
from .explain import explain

_SHORT_LIST = 300  # beyond the limit


class _Miss(NamedTuple):
    rank: tuple[Any, ...]
    source: Source
    pair: int
    others: int
    """What it lacks besides neighbours."""
    gap: float


def near_misses(plan: Plan, limit: int) -> list[Explanation]:
    result, nodes = plan.tracker.result, plan.graph.nodes
    misses = (
        miss
        for sources, name in zip(result.sources, result.names, strict=True)
        for source, home in zip(sources, plan.homes(name), strict=True)
        for miss in _misses(plan, source, Candidacy(*home))
    )
    short_list = heapq.nsmallest(limit + _SHORT_LIST, misses, key=lambda miss: miss.rank)
    nearest = [
        (miss.source.role.name, miss.source.part.fixpoint.pairs.node(miss.pair))
        for miss in sorted(short_list, key=lambda miss: (_lacking(miss), miss.gap))
    ]
    return [explain(plan, role, nodes.ids[node], 1) for role, node in list(dict.fromkeys(nearest))[:limit]]


def _misses(plan: Plan, source: Source, candidacy: Candidacy) -> Iterator[_Miss]:
    fixpoint, pairs, role = source.part.fixpoint, source.part.fixpoint.pairs, source.role
    walks = [gate.reach for gate in role.gates if isinstance(gate, Walk)]
    lists: list[Callable[[int], int]] = [partial(_first_hop, walk) for walk in walks]
    exact = source.part.standing.confirmation
    lists += untied_paths(exact, role) if isinstance(exact, Exact) else []
    for pair in pairs.records():
        node = pairs.node(pair)
        if pairs.role(pair) != role.index or plan.tracker.result.source_of(source.place, node) is not None:
            continue
        wanted = [(fixpoint.need(pair, end), pairs.ties(pair, end)) for end in role.ends if end.demand]
        wanted += _untied(source, node)
        present = sum(min(need, ties) for need, ties in wanted)
        starts = sum(bool(count(node)) for count in lists)
        if present or starts or not (wanted or lists):
            others, gap = candidacy.distance(node)
            others += max(sum(not reach.at(node) for reach in walks), len(lists) - starts)
            lacking = sum(need for need, _ in wanted) - present + others
            yield _Miss(
                (lacking, gap, -present, source.place, plan.graph.nodes.sort_key(node), pair),
                source,
                pair,
                others,
                gap,
            )


def _untied(source: Source, node: int) -> list[tuple[int, int]]:
    """How many neighbours each link without ties needs, and how many it has."""
    exact = source.part.standing.confirmation
    links = untied_links(exact, source.role, node) if isinstance(exact, Exact) else []
    return [(end.demand, len(nodes)) for end, nodes in links]


def _first_hop(reach: Reach, node: int) -> int:
    return reach.hops.arrows.first(node, reach.side)


def _lacking(miss: _Miss) -> int:
    """The neighbours too few or too many, if the pair matched. Any other obstacle counts as one."""
    fixpoint, pair = miss.source.part.fixpoint, miss.pair
    if fixpoint.pairs.is_matched(pair):
        untied = _untied(miss.source, fixpoint.pairs.node(pair))
        return max(sum(max(need - present, 0) for need, present in untied) + miss.others, 1)
    fixpoint.suppose(pair, True)
    short = sum(
        max(fixpoint.need(pair, end) - fixpoint.pairs.supporters(pair, end), 0)
        for end in miss.source.role.ends
    )
    fixpoint.suppose(pair, False)
    return max(short + miss.others, 1)
