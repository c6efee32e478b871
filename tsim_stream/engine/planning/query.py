"""Builds the stages of one query, each after those that it reads."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ...packed import IN, OUT
from ...pattern import model
from ...pattern.expressions import is_dynamic
from ...pattern.model import (
    Aggregate,
    Logic,
    Matched,
    PatternEdge,
    PatternRole,
    Query,
    Subquery,
    Value,
    Variable,
)
from ..locality.locality import Locality
from ..paths.hops import Hops
from ..paths.reach import Reach, Walk
from ..paths.walks import Walked
from ..results.edges import Drawn
from ..results.result import Source
from ..routing.fitting import BySelections
from ..routing.profiles import Post
from ..simulation.part import Candidates, Part, Tying
from ..simulation.roles import NEIGHBOURS, End, Role, group, link
from ..stages import Stage
from ..subqueries.conditions import Condition
from ..subqueries.measure import Column, Exists, Measure
from .exact import Writer, as_filter, by_itself
from .indexable import untied
from .sides import piece, stands_alone
from .wiring import Wiring


class Home(NamedTuple):
    """Where a role is matched. One that asks nothing of other nodes needs no part: its candidates are its
    matches."""

    name: str
    written: PatternRole
    post: Post
    part: Part | None = None
    role: Role | None = None

    def members(self) -> Stage | None:
        return None if self.part is None or self.role is None else self.part.members(self.role)


class QueryPlan:
    def __init__(self, query: Query, wiring: Wiring) -> None:
        self.query, self.wiring = query, wiring
        self.homes: dict[str, Home] = {}
        self.reported: list[Part] = []
        self.subqueries: dict[Subquery, Measure | Reach] = {}
        self._stages, self._work = wiring.tracker.stages, wiring.work
        self._suspects = wiring.tracker.edges.suspects if wiring.tracker.detail.edges else None
        self._hops: dict[str, tuple[Hops, BySelections | None]] = {}
        self._to_copies: dict[tuple[str, int], Reach] = {}
        links = [edge for part in query.all_parts for edge in part.edges if not edge.length]
        # Where every link is undirected, children and parents are the same neighbours under the same rule.
        self._both_ways = wiring.graph.undirected and not all(
            edge.undirected and edge.source != edge.target for edge in links
        )
        for subquery in query.subqueries:
            self._add_subquery(subquery, [own for own in query.aggregates if own.subquery is subquery])
        for part in query.parts:
            self.homes = self._part(part, part, is_reported=True) | self.homes
        self.homes = {name: self.homes[name] for name in query.roles if name in self.homes}

    def sources(self) -> list[Source]:
        found = []
        for name, values in self.query.returns.items():
            home = self.homes[name]
            assert home.part is not None
            assert home.role is not None
            formulas = {key: self.wiring.compiler.about(name, value) for key, value in values.items()}
            found.append(Source(home.part, home.role, formulas, self.query.named))
        return found

    def _add_subquery(self, subquery: Subquery, aggregates: list[Aggregate]) -> None:
        first, derived = subquery.link[0], self.wiring.derived
        homes = self._behind(subquery.behind, first.length is not None)
        self.homes |= homes
        if first.length is not None:
            reach = self._reach(
                first, OUT if first.source == subquery.near else IN, homes[subquery.far].members()
            )
            self.subqueries[subquery] = reach
            derived |= dict.fromkeys(aggregates, reach)
            return
        near = self.wiring.post(subquery.near, self.query.roles[subquery.near])
        near_is_tail = first.source == subquery.near
        self.subqueries[subquery] = self._measure(
            subquery.link, near, near_is_tail, homes[subquery.far], aggregates
        )

    def _behind(self, part: model.Part, needs_members: bool = False) -> dict[str, Home]:
        (name, role), *others = part.roles.items()
        if others or part.edges or part.joins or needs_members or _gated(role):
            return self._part(part, part)
        return {name: Home(name, role, self.wiring.post(name, role))}

    def _measure(
        self,
        edges: Sequence[PatternEdge],
        near: Post,
        near_is_tail: bool,
        far: Home,
        aggregates: list[Aggregate],
    ) -> Measure:
        wiring, behind = self.wiring, far.members()
        measure = Measure(near_is_tail, behind, self._work)
        self._stages.append(measure)
        if behind is not None:
            behind.followers.append(measure)
        by_edge = not all(aggregate.is_of_neighbours for aggregate in aggregates)
        for aggregate in aggregates:
            value: Stage = measure
            if aggregate.function == "exists":
                value = Exists(measure)
            elif by_edge and (aggregate.argument is not None or aggregate.function != "count"):
                argument = wiring.on_edge(aggregate.argument or Value(None), edges[0], measure.binding)
                value = Column(
                    measure, aggregate.function, aggregate.distinct, argument, aggregate.text, wiring.faults
                )
                measure.columns.append(value)
            if value is not measure:
                measure.followers.append(value)
            wiring.derived[aggregate] = value
        tail, head = (near, far.post) if near_is_tail else (far.post, near)
        if by_edge:
            wiring.each_edge(
                edges[0], tail, head, measure, [own.argument for own in aggregates if own.argument]
            )
        else:
            wiring.link(edges, tail, head, measure)
        return measure

    def _part(self, written: model.Part, whole: model.Part, is_reported: bool = False) -> dict[str, Home]:
        """It may be a piece of the `whole`, with paths that lead out of it."""
        roles = {name: Role(index, name) for index, name in enumerate(written.roles)}
        part = Part(
            list(roles.values()),
            written.rule == "simulation",
            self._suspects if is_reported else None,
            self._work,
        )
        homes = {name: self._home(name, role, part, roles[name]) for name, role in written.roles.items()}
        follows_all = is_reported and self._suspects is not None
        loose = untied(written, follows_all) if written.exact else set()
        links = self._links(as_filter(written) if written.exact else written)
        drawn = [self._link(edges, homes, written) for edges in links if edges[0].name not in loose]
        paths = [edge for edge in written.edges if edge.length]
        walked = [] if written.exact else [self._path(edge, homes, whole, is_reported) for edge in paths]
        for name, role in roles.items():
            if written.rule == "triple":
                group(role)
            if not role.needs_ties:
                homes[name].post.holder = Candidates(part, role)
            if is_reported:
                self._offer_matches(name, part, role)
        if written.local:
            part.standing.confirmation = Locality(part.fixpoint, self.wiring.graph, self._work)
            self.wiring.subscription.watches_distances = True
        if written.exact and (is_reported or written.edges or written.joins):
            posts = {name: home.post for name, home in homes.items()}
            part.standing.confirmation = exact = Writer(
                written, part, posts, loose, follows_all, self.wiring
            ).exact()
            exact.shape.roles = self._linked(list(roles), links)
        self._stages.append(part)
        if written.exact and is_reported and self._suspects is not None:
            walked = [self._between_matches(edge, homes, part) for edge in paths]
        if is_reported:
            self.reported.append(part)
            self._stages += [path.stage for path in walked if path is not None]
            self.wiring.tracker.edges.drawn.extend(filter(None, [*drawn, *walked]))
        return homes

    def _offer_matches(self, name: str, part: Part, role: Role) -> None:
        """To an OPTIONAL MATCH that shares the role."""
        if any(next(iter(other.roles)) == name for other in self.query.parts[1:]):
            self.wiring.derived.setdefault(Matched(Variable(name)), part.members(role))

    def _home(self, name: str, written: PatternRole, part: Part, role: Role) -> Home:
        first = self.query.roles[name]  # of a shared role, it is worth knowing early what the main part asks
        fixed = [
            condition
            for condition in first.conditions
            if not is_dynamic(condition) and condition not in written.conditions
        ]
        post = self.wiring.post(
            name, PatternRole(written.labels | first.labels, (*fixed, *written.conditions))
        )
        if conditions := _gated(written):
            candidates = Candidates(part, role)
            self.wiring.follow(candidates, conditions, name, post)
            alarm = self.wiring.alarm(conditions, lambda key: candidates.follow(key[0]))
            role.gates.append(
                Condition(self.wiring.compiler.about(name, Logic("AND", tuple(conditions))), alarm)
            )
        return Home(name, written, post, part, role)

    def _links(self, part: model.Part) -> list[list[PatternEdge]]:
        """The edges of each. Those that go either way are turned alike."""
        links: dict[tuple[str, str, bool], list[PatternEdge]] = {}
        for edge in part.edges:
            if edge.length is not None:
                continue
            turned = replace(
                edge, source=edge.target, target=edge.source, children=edge.parents, parents=edge.children
            )
            if edge.undirected and self._both_ways:
                links.setdefault((edge.source, edge.target, False), []).append(edge)
                links.setdefault((turned.source, turned.target, False), []).append(turned)
            elif edge.undirected and edge.source != edge.target and (edge.target, edge.source, True) in links:
                links[edge.target, edge.source, True].append(turned)
            else:
                links.setdefault((edge.source, edge.target, edge.undirected), []).append(edge)
        return list(links.values())

    def _link(self, edges: list[PatternEdge], homes: dict[str, Home], written: model.Part) -> Drawn:
        source, target = homes[edges[0].source], homes[edges[0].target]
        assert source.part is not None
        assert source.role is not None
        assert target.role is not None
        either_way = edges[0].undirected and not self._both_ways
        end = link(source.role, target.role, edges, either_way, written.rule != "simulation")
        self._pool(end, source, target, written)
        self._pool(end.opposite, target, source, written)
        tying = Tying(source.part, source.role, end)
        return Drawn(
            (source.name, target.name), tying, self.wiring.link(edges, source.post, target.post, tying)
        )

    def _linked(self, names: list[str], links: list[list[PatternEdge]]) -> list[Role]:
        """Roles that only say what their links are."""
        roles = {name: Role(index, name) for index, name in enumerate(names)}
        for edges in links:
            either_way = edges[0].undirected and not self._both_ways
            link(roles[edges[0].source], roles[edges[0].target], edges, either_way, True)
        return list(roles.values())

    def _pool(self, end: End, near: Home, far: Home, written: model.Part) -> None:
        """A share is taken of the candidates. Where a gate decides who is one, they are counted as by a
        subquery."""
        if end.share and is_dynamic(*far.written.conditions) and near.part and near.role:
            alone = replace(
                written, local=False, roles={far.name: replace(far.written, negations=())}, edges=()
            )
            end.pool = self._measure(end.edges, near.post, end.side == OUT, self._behind(alone)[far.name], [])
            candidates = Candidates(near.part, near.role)
            candidates.is_for_a_pool = True
            end.pool.followers.append(candidates)

    def _path(
        self, edge: PatternEdge, homes: dict[str, Home], whole: model.Part, is_reported: bool
    ) -> Drawn | None:
        reaches = []
        for side, near, far in ((OUT, edge.source, edge.target), (IN, edge.target, edge.source)):
            is_needed = side == OUT or edge.undirected or whole.rule != "simulation"
            if near not in homes or not (is_needed or is_reported):
                continue
            part, role = homes[near].part, homes[near].role
            assert part is not None
            assert role is not None
            if stands_alone(whole, edge, far):
                reaches.append(self._to_copy(edge, side, far, whole))
            else:
                reaches.append(self._reach(edge, side, None))
                part.fixpoint.add_feed(part.roles[list(homes).index(far)], reaches[-1])
            if is_needed:
                role.gates.append(Walk(reaches[-1], edge, far, NEIGHBOURS if edge.undirected else side))
                reaches[-1].followers.append(Candidates(part, role))
        if not is_reported or part is None:
            return None
        return self._walked(edge, reaches, part)

    def _between_matches(self, edge: PatternEdge, homes: dict[str, Home], part: Part) -> Drawn:
        """Under EXACT the walks decide nothing, and are only drawn."""
        ends = ((OUT, edge.target), (IN, edge.source))
        return self._walked(
            edge, [self._reach(by_itself(edge), side, homes[far].members()) for side, far in ends], part
        )

    def _walked(self, edge: PatternEdge, reaches: list[Reach], part: Part) -> Drawn:
        hops, either_way = self._hops[edge.name]
        walked = Walked(reaches[0], reaches[1], part.standing, self._suspects)
        hops.suspects = reaches[0].suspects = reaches[1].suspects = self._suspects
        return Drawn((edge.source, edge.target), walked, either_way)

    def _to_copy(self, edge: PatternEdge, side: int, far: str, whole: model.Part) -> Reach:
        if (edge.name, side) not in self._to_copies:
            goals = self._part(piece(whole, edge, far), whole)[far].members()
            self._to_copies[edge.name, side] = self._reach(edge, side, goals)
        return self._to_copies[edge.name, side]

    def _reach(self, edge: PatternEdge, side: int, goals: Stage | None) -> Reach:
        if edge.name not in self._hops:
            hops, anywhere = Hops(), self.wiring.anywhere()
            self._hops[edge.name] = hops, self.wiring.link([edge], anywhere, anywhere, hops)
        assert edge.length is not None
        reach = Reach(self._hops[edge.name][0], side, edge.length, goals, self._work)
        reach.hops.followers.append(reach)
        if goals is not None:
            goals.followers.append(reach)
            self._stages.append(reach)
        return reach


def _gated(role: PatternRole) -> list[model.Expression]:
    negations = [Logic("NOT", (negation,)) for negation in role.negations]
    return [*filter(is_dynamic, role.conditions), *negations]
