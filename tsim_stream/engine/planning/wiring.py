"""Connects stages to the graph, to the clock and to each other, by what their expressions read."""

from collections.abc import Callable, Sequence

from ...expressions.compiling import Compiler
from ...expressions.terms import Binding, Faults, Junction, Term
from ...graph.bundles import EdgeTest
from ...pattern.expressions import found_in, is_dynamic, reads_clock, terms, variables
from ...pattern.model import (
    Aggregate,
    Call,
    Expression,
    HasLabel,
    Logic,
    Matched,
    PatternEdge,
    PatternRole,
    Property,
    Variable,
)
from ..routing.fitting import EDGE, HEAD, TAIL, ByArc, BySelections, EdgeCondition, Selected, Selection
from ..routing.profiles import Post, Reader
from ..routing.router import Router, Subscription
from ..routing.timers import Alarm, Key
from ..stages import Stage
from ..subqueries.mirror import Mirror
from ..tracker import Tracker
from ..work import Work


class Wiring:
    """For one query. Its stages and routes join those of the whole pattern."""

    def __init__(
        self, tracker: Tracker, subscription: Subscription, faults: Faults, router: Router, work: Work
    ) -> None:
        self.tracker, self.graph, self.work, self.faults = tracker, tracker.graph, work, faults
        self.subscription = subscription
        self.derived: dict[Expression, Stage] = {}
        self.compiler = Compiler(self.graph, faults, self.derived)
        self._router = router

    def post(self, name: str, role: PatternRole) -> Post:
        """For the role's labels, and those of its conditions that only a change of the node can alter."""
        fixed = tuple(condition for condition in role.conditions if not is_dynamic(condition))
        test = self.compiler.about(name, Logic("AND", fixed)) if fixed else None
        reads_more = any(
            isinstance(term, HasLabel) or term == Call("id", (Variable(name),)) for term in terms(fixed)
        )
        self.subscription.posts.append(Post(self.tracker, role.labels, test, not reads_more))
        return self.subscription.posts[-1]

    def anywhere(self) -> Post:
        return self.post("", PatternRole(frozenset(), ()))

    def follow(self, stage: Stage, expressions: Sequence[Expression], name: str, post: Post) -> None:
        """The stage is to hear of whatever they read of that role's nodes."""
        about = [
            term for term in terms(expressions) if isinstance(term, (Aggregate, Matched, Property, HasLabel))
        ]
        about = [term for term in dict.fromkeys(about) if variables(term) == [name]]
        for term in about:
            if isinstance(term, (Aggregate, Matched)):
                self.derived[term].followers.append(stage)
        names = [held for term in about if isinstance(term, Property) for held, _ in term.lookups]
        reads_labels = any(isinstance(term, HasLabel) for term in about)
        if names or reads_labels:
            post.readers.append(Reader(stage, names, reads_labels))
            self.subscription.watches_details = True

    def alarm(self, expressions: Sequence[Expression], ring: Callable[[Key], None]) -> Alarm | None:
        return self._router.timers.alarm(self.tracker, ring) if reads_clock(*expressions) else None

    def link(self, edges: Sequence[PatternEdge], tail: Post, head: Post, stage: Stage) -> BySelections | None:
        """The stage is to hear which nodes fit all the edges. Returns how they run, if they may go either
        way."""
        either_way = self._goes_either_way(edges[0])
        if not either_way and all(map(_is_about_itself, edges)):
            tests = [self._edge_test(edge) for edge in edges if edge.types or edge.conditions]
            self.subscription.routes.append(
                ByArc(tail, head, _types(edges), tests, stage, self.graph, self.work)
            )
            return None
        link = BySelections(stage)
        for edge in edges:
            link.ways.append([Selected(link) for _ in range(1 + either_way)])
            for way, selected in enumerate(link.ways[-1]):
                self._select(edge, tail, head, bool(way), selected, [])
        return link if either_way else None

    def each_edge(
        self, edge: PatternEdge, tail: Post, head: Post, stage: Stage, read: list[Expression]
    ) -> None:
        """The stage is to hear which data edges fit, and again when what it will `read` has changed."""
        for way in range(1 + self._goes_either_way(edge)):
            self._select(edge, tail, head, bool(way), stage, read)

    def on_edge(self, expression: Expression, edge: PatternEdge, binding: Binding) -> Term:
        for aggregate in found_in([expression], Aggregate) if self.graph.ghosts.shards > 1 else ():
            source = self.derived[aggregate]
            if not isinstance(source, Mirror):  # either end may be a ghost
                self.derived[aggregate] = mirror = Mirror(source)
                source.followers.append(mirror)
                self.tracker.stages.append(mirror)
        return self.compiler.term(
            expression, binding, {edge.source: TAIL, edge.target: HEAD}, {edge.name: EDGE}
        )

    def _goes_either_way(self, edge: PatternEdge) -> bool:
        """On an undirected graph every route hears of both ways."""
        return edge.undirected and not self.graph.undirected

    def _edge_test(self, edge: PatternEdge) -> EdgeTest:
        binding = Binding(1)
        test = self.on_edge(Logic("AND", edge.conditions), edge, binding) if edge.conditions else None
        return EdgeCondition(edge.types, test, binding)

    def _select(
        self, edge: PatternEdge, tail: Post, head: Post, backward: bool, stage: Stage, read: list[Expression]
    ) -> None:
        selection = Selection(
            tail, head, backward, edge.types, stage, self.graph, self._router.profiles, self.work
        )
        test = Logic("AND", edge.conditions)
        if edge.conditions:
            selection.test = self.on_edge(test, edge, selection.binding)
        if selection.test is not None and edge.source == edge.target and edge.source in variables(test):
            at_tail = self.compiler.term(test, selection.binding, {edge.source: TAIL}, {edge.name: EDGE})
            selection.test = Junction([selection.test, at_tail], False)  # both ends play the one role
        selection.alarm = self.alarm(edge.conditions, selection.ring)
        self.follow(selection.at_end(True), [test, *read], edge.source, tail)
        self.follow(selection.at_end(False), [test, *read], edge.target, head)
        self.subscription.routes.append(selection)
        self.subscription.watches_details = True
        self.tracker.stages.append(selection)


def _is_about_itself(edge: PatternEdge) -> bool:
    """A repeat changes an edge's time, and nothing else."""
    reads_time = any(held.name == "ts" for held in found_in(edge.conditions, Property))
    return (
        set(variables(*edge.conditions)) <= {edge.name}
        and not reads_time
        and not is_dynamic(*edge.conditions)
    )


def _types(edges: Sequence[PatternEdge]) -> frozenset[str]:
    """Those of the data edges that can decide whether an arc fits the link. Empty means all."""
    if any(edge.conditions and not edge.types for edge in edges):
        return frozenset()
    return frozenset([type for edge in edges for type in edge.types])
