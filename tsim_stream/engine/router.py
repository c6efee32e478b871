"""Passes the graph's changes to the patterns they concern, and to no others.

Invariant, between rounds: two nodes are tied at a link if and only if their profiles have its roles and
their arc fits it. A node has a pair for a role in its profile if it has a tie there, or the role needs none.

So a pattern holds nothing for an edge or a node that its types do not concern, and is not woken by one.
"""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.store import Graph
from ..packed import IN, NONE, OUT, IntList
from .profiles import NO_ROLES, Post, Profiles
from .routes import ANY_TYPE, Route, Routes
from .tracker import Tracker

_UNKNOWN_ARC: Final[i64] = -1


@final
class Router:
    def __init__(self, graph: Graph) -> None:
        self._graph: Final = graph
        self._nodes: Final = graph.nodes
        self._profiles: Final = Profiles()
        self._routes: Final = Routes(self._profiles, graph.type_numbers)
        self._posts: Final[dict[Tracker, list[Post]]] = {}
        self._local: Final[list[Tracker]] = []
        self._awake: Final[list[Tracker]] = []  # only the first few; clearing a list would free its memory
        self._awake_count: i64 = 0

    def add(self, tracker: Tracker) -> None:
        """Reads every node and arc, for this pattern alone."""
        posts = self._posts[tracker] = [self._profiles.add(tracker, role) for role in tracker.plan.roles]
        self._awake.append(tracker)
        self._wake(tracker)
        if tracker.locality is not None:
            self._local.append(tracker)
            self._graph.watches_distances = True
        self._change_profiles(posts, 0)
        for route in _routes_of(posts):
            self._routes.add(route)
            self._tie_all(route)

    def remove(self, tracker: Tracker) -> None:
        posts = self._posts.pop(tracker)
        for post in posts:
            self._profiles.remove(post)
        self._awake[:] = self._posts
        self._local[:] = [other for other in self._local if other is not tracker]
        self._graph.watches_distances = len(self._local) > 0
        self._change_profiles([], sum([post.bit for post in posts]))
        self._routes.clear()
        for others in self._posts.values():
            for route in _routes_of(others):
                self._routes.add(route)

    def sync(self, bulk: bool) -> None:
        """Three steps, each of which leaves the ties in agreement with the profiles so far:

        1. New nodes get their profiles, with no ties.
        2. Arcs, theirs too, come and go under the profiles as they are.
        3. Each other node whose profile has changed finds its ties through the graph's lists.
        """
        graph, touched = self._graph, self._graph.touched_arcs
        for at in range(graph.new_nodes.size):
            self._sync_node(graph.new_nodes.get(at), bulk, False)
        for at in range(i64(0), touched.size, 3):
            src, dst, type = touched.get(at), touched.get(at + 1), touched.get(at + 2)
            self._sync_edge(src, dst, type, bulk)
            if graph.undirected:
                self._sync_edge(dst, src, type, bulk)
        for at in range(graph.touched_nodes.size):
            self._sync_node(graph.touched_nodes.get(at), bulk, True)
        if graph.rewired.size:  # any edge can change distances
            for tracker in self._local:
                self._wake(tracker)

    def read_ahead_for(self, edges: IntList) -> None:
        """Reads the pairs and ties that these would concern: src, dst, the number of a type, src, ..."""
        for at in range(i64(0), edges.size, 3):
            self._expect_edge(edges.get(at), edges.get(at + 1), edges.get(at + 2))
            if self._graph.undirected:
                self._expect_edge(edges.get(at + 1), edges.get(at), edges.get(at + 2))
        for at in range(self._awake_count):
            self._awake[at].read_ahead()
        self._awake_count = 0

    def publish(self, events: list[Event]) -> None:
        """Has the trackers that this round concerned settle it, and append their events in turn."""
        count = self._awake_count
        if count > 1:
            self._awake[:count] = sorted(self._awake[:count], key=_order)
        for at in range(count):
            self._awake[at].finish_round(events)
        self._awake_count = 0

    def _change_profiles(self, new: list[Post], gone: int) -> None:
        nodes, old = self._nodes, self._profiles.renumber()
        self._routes.forget_profiles()
        for node in range(i64(len(nodes.ids))):
            self._graph.guard.step(1)
            posts = old[nodes.profile(node)].posts & ~gone
            for post in new:
                if self._graph.exists(node) and post.role.admits(nodes.labels[node], nodes.props[node]):
                    posts |= post.bit
                    if not post.role.needs_ties:
                        post.tracker.add_candidate(post.role, node, True)
            nodes.set_profile(node, self._profiles.number(posts))

    def _tie_all(self, route: Route) -> None:
        arcs, nodes, profiles = self._graph.arcs, self._nodes, self._profiles.numbered
        sources = [profile.posts & route.source != 0 for profile in profiles]
        targets = [profile.posts & route.target != 0 for profile in profiles]
        for arc in arcs.records():
            self._graph.guard.step(1)
            for side in range(i64(2 if self._graph.undirected else 1)):
                src, dst = arcs.near(arc, side), arcs.far(arc, side)
                if sources[nodes.profile(src)] and targets[nodes.profile(dst)]:
                    route.tracker.sync_arc(route.role, route.end, src, dst, arc, True)

    def _expect_edge(self, src: i64, dst: i64, type: i64) -> None:
        source, target = self._nodes.profile(src), self._nodes.profile(dst)
        self._expect(self._routes.between(source, target, ANY_TYPE), src, dst)
        if type != ANY_TYPE:
            self._expect(self._routes.between(source, target, type), src, dst)

    def _expect(self, routes: list[Route], src: i64, dst: i64) -> None:
        for route in routes:
            self._wake(route.tracker)
            route.tracker.expect_arc(route.role, route.end, src, dst)

    def _sync_edge(self, src: i64, dst: i64, type: i64, bulk: bool) -> None:
        source, target = self._nodes.profile(src), self._nodes.profile(dst)
        self._follow(self._routes.between(source, target, ANY_TYPE), src, dst, _UNKNOWN_ARC, bulk)
        if type != ANY_TYPE:
            self._follow(self._routes.between(source, target, type), src, dst, _UNKNOWN_ARC, bulk)

    def _follow(self, routes: list[Route], src: i64, dst: i64, arc: i64, bulk: bool) -> None:
        for route in routes:
            if arc == _UNKNOWN_ARC:
                arc = self._graph.arc(src, dst)
            self._wake(route.tracker)
            route.tracker.sync_arc(route.role, route.end, src, dst, arc, bulk)

    def _sync_node(self, node: i64, bulk: bool, with_ties: bool) -> None:
        nodes, profiles = self._nodes, self._profiles
        self._graph.guard.step(1)
        before = nodes.profile(node)
        now = profiles.of(nodes.labels[node], nodes.props[node]) if self._graph.exists(node) else NO_ROLES
        if now == before:
            return
        lost, gained = profiles.without(before, now), profiles.without(now, before)
        if with_ties and lost != NO_ROLES:
            self._sync_ties(node, lost, False, bulk)
        for post in profiles.numbered[lost].eager:
            self._wake(post.tracker)
            post.tracker.remove_candidate(post.role, node)
        nodes.set_profile(node, now)
        for post in profiles.numbered[gained].eager:
            self._wake(post.tracker)
            post.tracker.add_candidate(post.role, node, bulk)
        if with_ties and gained != NO_ROLES:
            self._sync_ties(node, gained, True, bulk)

    def _sync_ties(self, node: i64, profile: i64, wanted: bool, bulk: bool) -> None:
        """Of those of the node's roles that are in `profile`. An unwanted arc is as good as absent."""
        graph, arcs = self._graph, self._graph.arcs
        for side in (OUT, IN):
            arc = arcs.first(node, side)
            while arc != NONE:
                graph.guard.step(1)
                far, given = arcs.far(arc, side), arc if wanted else NONE
                for type in self._type_numbers(arc):
                    if side == OUT or graph.undirected:
                        routes = self._routes.between(profile, self._nodes.profile(far), type)
                        self._follow(routes, node, far, given, bulk)
                    if side == IN or graph.undirected:
                        routes = self._routes.between(self._nodes.profile(far), profile, type)
                        self._follow(routes, far, node, given, bulk)
                arc = arcs.after(arc, side)

    def _type_numbers(self, arc: i64) -> list[int]:
        named = self._graph.type_numbers
        if not named:
            return [ANY_TYPE]
        return [ANY_TYPE] + [named[type] for type in self._graph.bundles.types(arc) if type in named]

    def _wake(self, tracker: Tracker) -> None:
        if not tracker.awake:
            tracker.awake = True
            self._awake[self._awake_count] = tracker
            self._awake_count += 1


def _routes_of(posts: list[Post]) -> list[Route]:
    return [
        Route(post, end, posts[end.far_role]) for post in posts for end in post.role.ends if end.side == OUT
    ]


def _order(tracker: Tracker) -> int:
    return tracker.order
