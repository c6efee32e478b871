"""Finds the candidates that come nearest to matching.

An exact ranking would try every candidate. So the counters make a short list, by what a pair would
lack even if all its neighbours matched, and only that list is tried.
"""

import heapq

from ..engine.fixpoint import Fixpoint
from ..engine.plan import UNREPORTED
from ..engine.tracker import Tracker
from ..explanations import Explanation
from .explain import Explainer

_SHORT_LIST = 300  # beyond the limit


def near_misses(tracker: Tracker, limit: int) -> list[Explanation]:
    fixpoint, pairs, nodes = tracker.fixpoint, tracker.fixpoint.pairs, tracker.graph.nodes
    ranked = []
    for pair in pairs.records():
        role = fixpoint.role_of(pair)
        if role.place == UNREPORTED or tracker.standing.in_result(pair):
            continue
        wanted = [
            (fixpoint.need(pair, end), pairs.ties(pair, end)) for end in role.support_ends if end.demand
        ]
        present = sum(min(need, ties) for need, ties in wanted)
        if present or not wanted:
            lacking = sum(need for need, _ in wanted) - present
            lacking += sum(pairs.supporters(pair, end) for end in role.blocked_ends)
            ranked.append((lacking, -present, role.place, nodes.sort_key(pairs.node(pair)), pair))
    short_list = [pair for *_, pair in heapq.nsmallest(limit + _SHORT_LIST, ranked)]
    return [
        Explainer(tracker).explain(fixpoint.role_of(pair), nodes.ids[pairs.node(pair)], 1)
        for pair in heapq.nsmallest(limit, short_list, key=lambda pair: _lacking(fixpoint, pair))
    ]


def _lacking(fixpoint: Fixpoint, pair: int) -> int:
    """The neighbours too few or too many, if the pair matched. Any other obstacle counts as one."""
    pairs, role = fixpoint.pairs, fixpoint.role_of(pair)
    if pairs.is_matched(pair):
        return 1
    fixpoint.suppose(pair, True)
    short = sum(max(fixpoint.need(pair, end) - pairs.supporters(pair, end), 0) for end in role.support_ends)
    fixpoint.suppose(pair, False)
    return max(short + sum(pairs.supporters(pair, end) for end in role.blocked_ends), 1)
