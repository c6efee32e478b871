"""Names the neighbours that serve a matched pair. The choice does not depend on the graph's history."""

from ...events import Served
from ...graph.nodes import Nodes
from ...graph.store import Graph
from ..paths.reach import Walk
from ..paths.walks import walk_from
from ..simulation.part import Part
from ..simulation.roles import FAMILIES, End
from ..simulation.sharing import Sharing


def serving(pair: int, part: Part, nodes: Nodes) -> dict[End, list[int]]:
    """For each end that demands anything, as many nodes as it needs, shared out where the mode says so."""
    fixpoint = part.fixpoint
    role = fixpoint.role_of(pair)
    options: dict[End, list[int]] = {}
    for end in role.ends:
        if end.demand:
            found = [
                int(fixpoint.pairs.node(far))
                for far in fixpoint.listed(pair, end)
                if part.standing.in_result(far)
            ]
            options[end] = nodes.in_id_order(found)
    for group in role.groups:
        sharing = Sharing([options[end] for end in group], [int(end.demand) for end in group])
        for index, end in enumerate(group):
            options[end] = list(dict.fromkeys(sharing.given(index) + options[end]))
    return {end: found[: fixpoint.need(pair, end)] for end, found in options.items()}


def witness(pair: int, part: Part, graph: Graph) -> tuple[Served, ...]:
    nodes = graph.nodes
    served: list[Served] = []
    for end, slots in serving(pair, part, nodes).items():
        served.append(
            Served(
                part.roles[end.far_role].name,
                FAMILIES[end.family],
                tuple([nodes.ids[slot] for slot in slots]),
            )
        )
    for gate in part.fixpoint.role_of(pair).gates:
        if isinstance(gate, Walk):
            walk = tuple(
                [nodes.ids[slot] for slot in walk_from(part.fixpoint.pairs.node(pair), gate.reach, graph)]
            )
            served.append(Served(gate.far, FAMILIES[gate.family], walk[-1:], walk))
    return tuple(served)
