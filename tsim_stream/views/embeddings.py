"""Subgraph isomorphisms through one pair, searched inside the match graph."""

from collections.abc import Iterator
from itertools import chain, combinations
from typing import Any, NamedTuple

import networkx as nx

from ..engine.planning.plan import Plan
from ..engine.simulation.part import Part
from ..engine.simulation.roles import Role, diameter
from ..errors import TsimError
from ..graph.ids import UNKNOWN
from ..packed import NONE, OUT


class _Leaf(NamedTuple):
    """A counted role. It hangs on one other role, and stands for `size` different nodes."""

    parent: int
    size: int


def embeddings(plan: Plan, name: str, node_id: object) -> Iterator[dict[str, Any]]:
    """Refuses, and takes its copy of the match graph, at once. Only the search is lazy."""
    searches = []
    for _, home in plan.homes(name):
        leaves = _counted_leaves(plan, home.part)
        assert home.part is not None
        assert home.role is not None
        node = plan.graph.nodes.named(node_id)
        pair = NONE if node == UNKNOWN else home.part.result_pair(home.role.index, node)
        if pair != NONE:
            searches.append(_Search(plan, home.part, leaves, home.role, pair))
    return chain(*searches)


def _counted_leaves(plan: Plan, part: Part | None) -> dict[int, _Leaf]:
    def refusal(cause: str) -> TsimError:
        return TsimError(f"pattern {plan.name!r} has no embeddings to list: {cause}")

    written = [role for query in plan.pattern.queries for role in query.roles.values()]
    if (
        part is None
        or any(role.negations for role in written)
        or any(end.share for role in part.roles for end in role.ends)
    ):
        raise refusal("shares and negation speak of all a node's neighbours, not of one copy of the pattern")
    if any(edge.length for query in plan.pattern.queries for own in query.parts for edge in own.edges):
        raise refusal("it has a path")
    leaves: dict[int, _Leaf] = {}
    for role in part.roles:
        for end in role.ends:
            far = part.roles[end.far_role]
            if end.demand <= 1:
                continue
            if far is role or any(back.far_role != role.index or back.demand > 1 for back in far.ends):
                raise refusal(
                    f"the counted role {far.name} has links of its own, and it is open whether "
                    "its nodes share what lies beyond; write them out as separate roles"
                )
            before = leaves.get(far.index, _Leaf(role.index, 0))
            leaves[far.index] = _Leaf(role.index, max(end.demand, before.size))
    return leaves


class _Search:
    """networkx embeds the uncounted roles; each counted one then takes a combination of neighbours."""

    def __init__(self, plan: Plan, part: Part, leaves: dict[int, _Leaf], role: Role, pair: int) -> None:
        self._roles, self._leaves = part.roles, leaves
        self._pinned_role, self._pinned = role.index, part.fixpoint.pairs.node(pair)
        self._data: nx.DiGraph[int] = nx.DiGraph()
        self._copy_around(plan, part, pair)
        self._ids = {node: plan.graph.nodes.ids[node] for node in self._data}
        self._order = {node: (plan.graph.nodes.sort_key(node), node) for node in self._data}

    def _copy_around(self, plan: Plan, part: Part, start: int) -> None:
        """An embedding is connected, so it lies within the pattern's diameter of the pair."""
        fixpoint = part.fixpoint

        def in_order(pairs: list[int]) -> list[int]:
            node = fixpoint.pairs.node
            return sorted(
                pairs,
                key=lambda pair: (fixpoint.pairs.role(pair), plan.graph.nodes.sort_key(node(pair)), pair),
            )

        reached, rim = {start}, [start]
        for _ in range(diameter(part.roles)):
            beyond = dict.fromkeys(far for pair in rim for far in fixpoint.all_supporters(pair))
            rim = [far for far in beyond if far not in reached and part.standing.in_result(far)]
            reached.update(rim)
        ordered = in_order(list(reached))
        self._data.add_nodes_from((fixpoint.pairs.node(pair), {"roles": set()}) for pair in ordered)
        for pair in ordered:
            node, role = fixpoint.pairs.node(pair), fixpoint.role_of(pair)
            self._data.nodes[node]["roles"].add(role.index)
            for end in role.ends:
                children = (
                    [far for far in fixpoint.listed(pair, end) if far in reached] if end.side == OUT else []
                )
                for far in map(fixpoint.pairs.node, in_order(children)):
                    self._data.add_edge(node, far)
                    self._data.edges[node, far].setdefault("links", set()).add((role.index, end.far_role))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for mapping in self._cores():
            core = {role: node for node, role in mapping.items()}
            for chosen in self._choose(list(self._leaves), core, set(core.values())):
                found = {role: self._ids[node] for role, node in core.items()}
                found |= {role: tuple(self._ids[node] for node in nodes) for role, nodes in chosen.items()}
                yield {role.name: found[role.index] for role in self._roles}

    def _cores(self) -> Iterator[dict[int, int]]:
        core: nx.DiGraph[int] = nx.DiGraph()
        first = (
            self._leaves[self._pinned_role].parent if self._pinned_role in self._leaves else self._pinned_role
        )
        order = [first]  # networkx tries the roles in this order
        for index in order:
            core.add_node(index, role=index)
            ends = [end for end in self._roles[index].ends if end.far_role not in self._leaves]
            order += dict.fromkeys(end.far_role for end in ends if end.far_role not in order)
        for index in order:
            for end in self._roles[index].ends:
                if end.side == OUT and end.far_role in core:
                    core.add_edge(index, end.far_role, link=(index, end.far_role))
        for node, data in self._data.nodes.items():
            if node == self._pinned:
                data["roles"] &= {self._pinned_role}
            elif self._pinned_role not in self._leaves:
                data["roles"].discard(self._pinned_role)
        search = nx.isomorphism.DiGraphMatcher(
            self._data,
            core,
            node_match=lambda data, wanted: wanted["role"] in data["roles"],
            edge_match=lambda data, wanted: wanted["link"] in data["links"],
        )
        yield from search.subgraph_monomorphisms_iter()

    def _choose(
        self, leaves: list[int], core: dict[int, int], used: set[int]
    ) -> Iterator[dict[int, list[int]]]:
        if not leaves:
            yield {}
            return
        leaf, (parent, count) = leaves[0], self._leaves[leaves[0]]
        nearby = sorted(set(nx.all_neighbors(self._data, core[parent])), key=self._order.__getitem__)
        free = [node for node in nearby if node not in used and self._hangs(leaf, node, core[parent])]
        fixed = [self._pinned] if leaf == self._pinned_role else []
        if set(fixed) <= set(free):
            for others in combinations([node for node in free if node != self._pinned], count - len(fixed)):
                for rest in self._choose(leaves[1:], core, used | {*fixed, *others}):
                    yield {leaf: [*fixed, *others], **rest}

    def _hangs(self, leaf: int, node: int, parent_node: int) -> bool:
        for end in self._roles[leaf].ends:
            direction = 1 if end.side == OUT else -1
            edge = self._data.get_edge_data(*(node, parent_node)[::direction])
            if edge is None or (leaf, end.far_role)[::direction] not in edge["links"]:
                return False
        return True
