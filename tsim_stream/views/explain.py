"""Builds explanations.

Pairs hold each other up, so when one fails its neighbours usually fail for want of it, and to blame
them would say nothing. A miss is therefore explained by supposing that the pair matches, and seeing
what it still lacks. Each level down supposes one more pair, so the causes never go in a circle.
"""

from typing import Any

from msgspec.structs import replace

from ..engine.exact.exact import Exact
from ..engine.locality.locality import Locality
from ..engine.paths.reach import Walk
from ..engine.paths.walks import walk_ends, walk_from
from ..engine.planning.plan import Plan
from ..engine.planning.query import Home, QueryPlan
from ..engine.results.serving import serving
from ..engine.simulation.part import Part
from ..engine.simulation.roles import FAMILIES, End, Role
from ..engine.simulation.sharing import Sharing
from ..explanations import Explanation, Reason
from ..graph.ids import UNKNOWN
from ..packed import NONE
from . import wording
from .candidacy import Candidacy
from .exact import searched, untied_links

_BREADTH = 3  # causes followed per reason

Options = dict[End, list[int]]


def explain(plan: Plan, role: str, node_id: Any, depth: int) -> Explanation:
    """In a UNION, by the first side that matches, or else by all."""
    node = plan.graph.nodes.named(node_id)
    if node == UNKNOWN:
        return Explanation(
            plan.name, role, node_id, False, (Reason("unknown", "the graph has no such node"),)
        )
    reasons: list[Reason] = []
    for query, home in plan.homes(role):
        found = Explainer(plan.name, query, depth).explain(home, node)
        side = f"side {plan.queries.index(query) + 1}: " * (len(plan.queries) > 1)
        own = [replace(reason, text=side + reason.text) for reason in found.reasons]
        if found.matches:
            return Explanation(plan.name, role, node_id, True, tuple(own))
        reasons += own
    return Explanation(plan.name, role, node_id, False, tuple(reasons))


class Explainer:
    def __init__(self, name: str, query: QueryPlan, depth: int) -> None:
        self._name, self._query, self._depth = name, query, depth
        self._nodes = query.wiring.graph.nodes

    def explain(self, home: Home, node: int) -> Explanation:
        candidacy = Candidacy(self._query, home)
        reasons = candidacy.failures(node, self.causes)
        matches = not reasons
        if matches and home.part is not None and home.role is not None:
            matches, reasons = _Links(self, self._query, home.part, home.role, candidacy).explain(node)
        return Explanation(self._name, home.name, self._nodes.ids[node], matches, tuple(reasons))

    def causes(self, suspects: list[tuple[str, int]]) -> tuple[Explanation, ...]:
        deeper = Explainer(self._name, self._query, self._depth - 1)
        followed = suspects[:_BREADTH] if self._depth > 0 else []
        found = [deeper.explain(self._query.homes[role], node) for role, node in followed]
        return tuple(cause for cause in found if cause.reasons)


class _Links:
    """Of a candidate."""

    def __init__(
        self, explainer: Explainer, query: QueryPlan, part: Part, role: Role, candidacy: Candidacy
    ) -> None:
        self._causes, self._candidacy = explainer.causes, candidacy
        self._query, self._part, self._role = query, part, role
        self._fixpoint, self._graph = part.fixpoint, query.wiring.graph
        self._walks = [gate for gate in role.gates if isinstance(gate, Walk)]

    def explain(self, node: int) -> tuple[bool, list[Reason]]:
        pair = self._fixpoint.pairs.find(self._role.index, node)
        is_lent = pair == NONE
        if is_lent:
            pair = self._part.lend_pair(self._role, node)
        matches = self._part.standing.in_result(pair)
        exact = self._part.standing.confirmation
        untied = untied_links(exact, self._role, node) if isinstance(exact, Exact) else []
        if short := [self._too_few(end, nodes) for end, nodes in untied if len(nodes) < end.demand]:
            reasons = short
        elif isinstance(exact, Exact) and self._fixpoint.pairs.is_matched(pair):
            reasons = [searched(exact, self._query, pair)]
            matches = reasons[0].kind == "embedded"
            reasons += [
                *self._candidacy.held(node),
                *self._candidacy.negations(node, False, self._causes),
            ] * matches
        elif matches:
            reasons = self._match(pair, node)
        elif self._fixpoint.pairs.is_matched(pair):
            reasons = [self._withheld()]
        else:
            self._fixpoint.suppose(pair, True)
            reasons = self._shortages(pair) + [
                self._no_walk(walk, node) for walk in self._walks if not walk.reach.at(node)
            ]
            reasons += self._candidacy.negations(node, True, self._causes)
            self._fixpoint.suppose(pair, False)
            if isinstance(exact, Exact):
                reasons = [
                    replace(reason, text=f"already by simulation, {reason.text}") for reason in reasons
                ]
        if is_lent:
            self._part.take_back(pair)
        return matches, reasons

    def _match(self, pair: int, node: int) -> list[Reason]:
        reasons = self._candidacy.held(node)
        for end, slots in serving(pair, self._part, self._graph.nodes).items():
            share, ids = wording.share(end, self._fixpoint.candidates(pair, end)), self._ids(slots)
            text = f"{self._link(end)}: served by {wording.names(ids)}{share}"
            reasons.append(Reason("served", text, (self._far(end),), FAMILIES[end.family], len(ids), ids))
        for walk in self._walks:
            path, side = self._ids(walk_from(node, walk.reach, self._graph)), FAMILIES[walk.family]
            text = f"{wording.link(self._role.name, [walk.edge], side)}: served by {wording.walk(path, side)}"
            reasons.append(Reason("served", text, (walk.far,), side, 1, path[-1:], path=path))
        reasons += self._candidacy.negations(node, False, self._causes)
        locality = self._part.standing.confirmation
        if isinstance(locality, Locality):
            centre = self._ids([next(iter(locality.witnesses.by_pair[pair]))])
            text = f"matches within distance {locality.radius} of {wording.names(centre)}"
            reasons.append(Reason("local", text, nodes=centre))
        return reasons

    def _withheld(self) -> Reason:
        locality = self._part.standing.confirmation
        if isinstance(locality, Locality):
            return Reason(
                "not_local",
                f"matches in the whole graph, but not within distance {locality.radius} of one centre",
            )
        empty = tuple(other.name for other in self._part.standing.unmatched_roles())
        return Reason("incomplete", f"meets its rule, but nothing matches {wording.names(empty)}", empty)

    def _too_few(self, end: End, nodes: list[int]) -> Reason:
        far, side, ids = self._far(end), FAMILIES[end.family], self._ids(self._graph.nodes.in_id_order(nodes))
        wanted = wording.neighbours(end.demand, side, self._query.query.roles[far].labels)
        text = f"{self._link(end)}: needs {wanted}; {wording.counted(ids, 'qualifies', 'qualify')}"
        return Reason("too_few", text, (far,), side, end.demand, ids)

    def _no_walk(self, walk: Walk, node: int) -> Reason:
        side, post = FAMILIES[walk.family], self._query.homes[walk.far].post
        ends = self._graph.nodes.in_id_order(walk_ends(node, walk.reach))
        failing = [end for end in ends if post.admits(end, self._graph.nodes)]
        text = f"{wording.link(self._role.name, [walk.edge], side)}: needs a walk to a match; "
        if failing:
            text += wording.counted(self._ids(failing), "fits but fails", "fit but fail")
        else:
            text += (
                f"it comes only to {wording.names(self._ids(ends))}" if ends else "it has no such walk at all"
            )
        causes = self._causes([(walk.far, end) for end in failing])
        return Reason("too_few", text, (walk.far,), side, 1, (), self._ids(failing), causes)

    def _shortages(self, pair: int) -> list[Reason]:
        """What would be short even if every candidate matched is the nearer cause, and hides the rest."""
        fitting = {end: self._fitting(pair, end) for end in self._role.ends}
        qualifying = {end: self._listed(pair, end) for end in self._role.ends}
        outright = self._short_links(pair, fitting)
        return [
            self._shortage(pair, ends, fitting, qualifying, bool(outright))
            for ends in outright or self._short_links(pair, qualifying)
        ]

    def _short_links(self, pair: int, options: Options) -> list[list[End]]:
        short = [[end] for end, nodes in options.items() if len(nodes) < self._fixpoint.need(pair, end)]
        for group in self._role.groups:
            rest = [end for end in group if [end] not in short]
            stuck = Sharing([options[end] for end in rest], [end.demand for end in rest]).stuck
            if stuck:
                short.append([rest[index] for index in stuck])
        return short

    def _shortage(
        self, pair: int, ends: list[End], fitting: Options, qualifying: Options, outright: bool
    ) -> Reason:
        ordered, far, side = (
            self._graph.nodes.in_id_order,
            tuple(map(self._far, ends)),
            FAMILIES[ends[0].family],
        )
        good = self._ids(ordered(list({node for end in ends for node in qualifying[end]})))
        suspects = [
            (self._far(end), node)
            for end in ends
            for node in ordered(list({*fitting[end]} - {*qualifying[end]}))
        ]
        counted = set(good)
        bad = tuple(
            node for node in dict.fromkeys(self._ids([node for _, node in suspects])) if node not in counted
        )
        if len(ends) == 1:
            needed = self._fixpoint.need(pair, ends[0])
            wanted = wording.neighbours(needed, side, self._query.query.roles[far[0]].labels)
            share = wording.share(ends[0], self._fixpoint.candidates(pair, ends[0]))
            text = f"{self._link(ends[0])}: needs {wanted}{share}"
        else:
            needed = sum(end.demand for end in ends)
            text = f"the links to {wording.names(far)} compete, and need {wording.neighbours(needed, side)}"
        qualified = wording.counted(good, "qualifies", "qualify")
        if bad and outright:
            text += f"; only {wording.counted(good + bad, 'fits', 'fit')}" + f"; {qualified}" * bool(good)
        else:
            text += f"; {qualified}" + f"; {wording.counted(bad, 'fits but fails', 'fit but fail')}" * bool(
                bad
            )
        causes = () if outright else self._causes(suspects)
        return Reason("too_few" if len(ends) == 1 else "compete", text, far, side, needed, good, bad, causes)

    def _fitting(self, pair: int, end: End) -> list[int]:
        pairs, ties = self._fixpoint.pairs, self._fixpoint.ties
        nearby = set(self._graph.arcs.neighbours(pairs.node(pair)))
        found = [node for node in nearby if ties.at(pair, end, pairs.find(end.far_role, node)) != NONE]
        return self._graph.nodes.in_id_order(found)

    def _listed(self, pair: int, end: End) -> list[int]:
        return self._graph.nodes.in_id_order(
            [self._fixpoint.pairs.node(far) for far in self._fixpoint.listed(pair, end)]
        )

    def _far(self, end: End) -> str:
        return self._part.roles[end.far_role].name

    def _link(self, end: End) -> str:
        return wording.link(self._role.name, end.edges, FAMILIES[end.family])

    def _ids(self, slots: list[int]) -> tuple[Any, ...]:
        return tuple(self._graph.nodes.ids[slot] for slot in slots)
