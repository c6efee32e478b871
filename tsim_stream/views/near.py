"""Finds the candidates that come nearest to matching.

An exact ranking would take an explanation of every candidate. So the counters make a short list, by what
a pair would lack even if all its neighbours matched, and only that list is explained and ranked.
"""

import heapq

from ..engine.plan import UNREPORTED
from ..engine.tracker import Tracker
from ..explanations import Explanation
from .explain import Explainer

_SHORT_LIST = 4  # times the limit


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
    explainer = Explainer(tracker)
    found = [
        explainer.explain(fixpoint.role_of(pair), nodes.ids[pairs.node(pair)], 1)
        for *_, pair in heapq.nsmallest(_SHORT_LIST * limit, ranked)
    ]
    return sorted(found, key=_lacking)[:limit]


def _lacking(miss: Explanation) -> int:
    """The neighbours too few, or too many."""
    return sum(
        1 if reason.needed is None else abs(reason.needed - len(reason.nodes)) for reason in miss.reasons
    )
