"""Builds explanations.

Pairs hold each other up, so when one fails its neighbours usually fail for want of it, and to blame
them would say nothing. A miss is therefore explained by supposing that the pair matches, and seeing
what it still lacks. Each level down supposes one more pair, so the causes never go in a circle.
"""

import reprlib
from typing import Any

from ..engine.plan import FAMILIES, MAIN, End, Role
from ..engine.serving import in_id_order, serving
from ..engine.sharing import Sharing
from ..engine.tracker import Tracker
from ..explanations import Explanation, Reason, printable
from ..graph.conditions import Side, all_of
from ..graph.ids import UNKNOWN
from ..packed import NONE
from ..pattern.conditions import condition_text, properties_of
from . import wording

_BREADTH = 3  # causes followed per reason

Options = dict[End, list[int]]


class Explainer:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._fixpoint = tracker.fixpoint
        self._roles = tracker.plan.roles
        self._nodes = tracker.graph.nodes

    def explain(self, role: Role, node_id: Any, depth: int) -> Explanation:
        node = self._nodes.named(node_id)
        pair = self._tracker.pair(role, node_id)
        is_lent = (
            pair == NONE
            and node != UNKNOWN
            and role.admits(self._nodes.labels[node], self._nodes.props[node])
        )
        if is_lent:
            pair = self._tracker.lend_pair(role, node)
        matches = pair != NONE and self._tracker.standing.in_result(pair)
        if node == UNKNOWN:
            reasons = [Reason("unknown", "the graph has no such node")]
        elif pair == NONE:
            reasons = self._not_candidate(role, node)
        elif matches:
            reasons = self._match(role, pair)
        elif self._fixpoint.pairs.is_matched(pair):
            reasons = [self._withheld(role)]
        else:
            self._fixpoint.suppose(pair, True)
            reasons = self._shortages(role, pair, depth) + self._blockers(role, pair, depth)
            self._fixpoint.suppose(pair, False)
        if is_lent:
            self._tracker.finish_round([])
        return Explanation(self._tracker.name, role.name, node_id, matches, tuple(reasons))

    def _not_candidate(self, role: Role, node: int) -> list[Reason]:
        labels, props = self._nodes.labels[node], self._nodes.props[node] or {}
        has = f"it has {wording.names(sorted(labels))}" if labels else "it has no labels"
        texts = [f"lacks the label {printable(label)}; {has}" for label in sorted(role.labels - labels)]
        for condition in self._tracker.plan.pattern.roles[role.name].conditions:
            test = all_of((condition,))
            if test is not None and not test.holds(props):
                held = {prop: Side(prop).read(props) for prop in properties_of(condition)}
                values = [
                    f"{prop} is {'missing' if value is None else reprlib.repr(value)}"
                    for prop, value in held.items()
                ]
                texts.append(
                    printable(f"fails the condition {condition_text(condition)}; {', '.join(values)}")
                )
        return [Reason("not_candidate", text) for text in texts]

    def _match(self, role: Role, pair: int) -> list[Reason]:
        reasons = []
        for end, slots in serving(pair, self._fixpoint, self._tracker.standing, self._nodes).items():
            far, ids = self._roles[end.far_role], self._ids(slots)
            share = wording.share(end, self._fixpoint.pairs.ties(pair, end))
            text = f"{wording.link(role, end, far)}: served by {wording.names(ids)}{share}"
            reasons.append(Reason("served", text, (far.name,), FAMILIES[end.family], len(ids), ids))
        for end in role.blocked_ends:
            far = self._roles[end.far_role]
            text = (
                f"{wording.link(role, end, far)}: has {wording.neighbours(0, end, far.labels)} that matches"
            )
            reasons.append(Reason("unblocked", text, (far.name,), FAMILIES[end.family]))
        locality = self._tracker.locality
        if locality is not None and role.part == MAIN:
            centre = self._ids([next(iter(locality.witnesses.by_pair[pair]))])
            text = f"matches within distance {locality.radius} of {wording.names(centre)}"
            reasons.append(Reason("local", text, nodes=centre))
        return reasons

    def _withheld(self, role: Role) -> Reason:
        if self._tracker.locality is not None:
            radius = self._tracker.locality.radius
            return Reason(
                "not_local", f"matches in the whole graph, but not within distance {radius} of one centre"
            )
        empty = tuple(other.name for other in self._tracker.standing.unmatched_roles(role.part))
        return Reason("incomplete", f"meets its rule, but nothing matches {wording.names(empty)}", empty)

    def _shortages(self, role: Role, pair: int, depth: int) -> list[Reason]:
        """What would be short even if every candidate matched is the nearer cause, and hides the rest."""
        fitting = {end: self._fitting(pair, end) for end in role.support_ends}
        qualifying = {end: self._listed(pair, end) for end in role.support_ends}
        outright = self._short_links(role, pair, fitting)
        return [
            self._shortage(role, pair, ends, fitting, qualifying, bool(outright), depth)
            for ends in outright or self._short_links(role, pair, qualifying)
        ]

    def _short_links(self, role: Role, pair: int, options: Options) -> list[list[End]]:
        short = [[end] for end, nodes in options.items() if len(nodes) < self._fixpoint.need(pair, end)]
        for group in role.groups:
            rest = [end for end in group if [end] not in short]
            stuck = Sharing([options[end] for end in rest], [end.demand for end in rest]).stuck
            if stuck:
                short.append([rest[index] for index in stuck])
        return short

    def _shortage(
        self,
        role: Role,
        pair: int,
        ends: list[End],
        fitting: Options,
        qualifying: Options,
        outright: bool,
        depth: int,
    ) -> Reason:
        end, far = ends[0], [self._roles[end.far_role] for end in ends]
        good = self._ids(in_id_order(list({node for end in ends for node in qualifying[end]}), self._nodes))
        unfit = {
            end: in_id_order(list(set(fitting[end]) - set(qualifying[end])), self._nodes) for end in ends
        }
        suspects = [(end, node) for end in ends for node in unfit[end]]
        counted = set(good)
        bad = tuple(
            node for node in dict.fromkeys(self._ids([node for _, node in suspects])) if node not in counted
        )
        if len(ends) == 1:
            needed = self._fixpoint.need(pair, end)
            wanted = wording.neighbours(needed, end, far[0].labels) + wording.share(end, len(fitting[end]))
            text = f"{wording.link(role, end, far[0])}: needs {wanted}"
        else:
            needed = sum(end.demand for end in ends)
            rivals = wording.names([other.name for other in far])
            text = f"the links to {rivals} compete, and need {wording.neighbours(needed, end)}"
        qualified = wording.counted(good, "qualifies", "qualify")
        if bad and outright:
            text += f"; only {wording.counted(good + bad, 'fits', 'fit')}" + (
                f"; {qualified}" if good else ""
            )
        else:
            text += f"; {qualified}" + (
                f"; {wording.counted(bad, 'fits but fails', 'fit but fail')}" if bad else ""
            )
        causes = () if outright else self._causes(suspects, depth)
        kind: Any = "too_few" if len(ends) == 1 else "compete"
        return Reason(
            kind, text, tuple(other.name for other in far), FAMILIES[end.family], needed, good, bad, causes
        )

    def _blockers(self, role: Role, pair: int, depth: int) -> list[Reason]:
        reasons = []
        for end in role.blocked_ends:
            if slots := self._listed(pair, end):
                far, ids = self._roles[end.far_role], self._ids(slots)
                wanted = f"must have {wording.neighbours(0, end, far.labels)} that matches"
                text = f"{wording.link(role, end, far)}: {wanted}; {wording.counted(ids, 'does', 'do')}"
                causes = self._causes([(end, node) for node in slots], depth)
                reasons.append(Reason("blocked", text, (far.name,), FAMILIES[end.family], 0, ids, (), causes))
        return reasons

    def _causes(self, suspects: list[tuple[End, int]], depth: int) -> tuple[Explanation, ...]:
        followed = suspects[:_BREADTH] if depth > 0 else []
        found = [
            self.explain(self._roles[end.far_role], self._nodes.ids[node], depth - 1)
            for end, node in followed
        ]
        return tuple(cause for cause in found if cause.reasons)

    def _fitting(self, pair: int, end: End) -> list[int]:
        pairs, ties = self._fixpoint.pairs, self._fixpoint.ties
        found = [
            node
            for node in set(self._tracker.graph.arcs.neighbours(pairs.node(pair)))
            if ties.between(pair, pairs.find(end.far_role, node), end.side) != NONE
        ]
        return in_id_order(found, self._nodes)

    def _listed(self, pair: int, end: End) -> list[int]:
        return in_id_order(
            [self._fixpoint.pairs.node(far) for far in self._fixpoint.listed(pair, end)], self._nodes
        )

    def _ids(self, slots: list[int]) -> tuple[Any, ...]:
        return tuple(self._nodes.ids[slot] for slot in slots)
