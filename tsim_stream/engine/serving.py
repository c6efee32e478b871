"""Names the neighbours that serve a matched pair. The choice does not depend on the graph's history."""

from typing import Any

from ..graph.nodes import Nodes
from .fixpoint import Fixpoint
from .plan import End
from .sharing import Sharing
from .standing import Standing


def in_id_order(slots: list[int], nodes: Nodes) -> list[int]:
    keyed: list[tuple[Any, int]] = [(nodes.sort_key(slot), slot) for slot in slots]
    keyed.sort()
    return [slot for _, slot in keyed]


def serving(pair: int, fixpoint: Fixpoint, standing: Standing, nodes: Nodes) -> dict[End, list[int]]:
    """For each end that demands anything, as many nodes as it needs, shared out where the mode says so."""
    role = fixpoint.role_of(pair)
    options: dict[End, list[int]] = {}
    for end in role.support_ends:
        if end.demand:
            found = [
                int(fixpoint.pairs.node(far)) for far in fixpoint.listed(pair, end) if standing.in_result(far)
            ]
            options[end] = in_id_order(found, nodes)
    for group in role.groups:
        sharing = Sharing([options[end] for end in group], [int(end.demand) for end in group])
        for index, end in enumerate(group):
            options[end] = list(dict.fromkeys(sharing.given(index) + options[end]))
    return {end: found[: fixpoint.need(pair, end)] for end, found in options.items()}
