"""Passes the graph's changes to the patterns they concern, and to no others.

A node's profile is the set of roles, over all patterns, for which it is a candidate. The profiles
of an arc's two ends settle which links it could fit. Both are cached, so an update costs nothing
for a pattern that it does not touch.
"""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.store import Graph
from ..packed import HEADER, NONE, OUT, IntList, Table
from .plan import End, Role
from .tracker import Tracker

_NO_ROLES: Final = 0
_FEW: Final[i64] = 12  # the routes between this many first profiles are found without hashing
_MAX_CACHED: Final = 1 << 16


@final
class Post:
    """A role of one of the matcher's patterns."""

    def __init__(self, tracker: Tracker, role: Role) -> None:
        self.tracker: Final = tracker
        self.role: Final = role
        self.routes: Final[list[Route]] = []


@final
class Route:
    """A link of one of the matcher's patterns."""

    def __init__(self, source: Post, end: End, target: Post) -> None:
        self.tracker: Final = source.tracker
        self.role: Final = source.role
        self.end: Final = end
        self.target: Final = target


@final
class Router:
    def __init__(self, graph: Graph, trackers: list[Tracker]) -> None:
        self._awake: Final = list(trackers)  # only the first few; clearing a list would free its memory
        self._awake_count: i64 = 0
        self._graph: Final = graph
        self._nodes: Final = graph.nodes
        self._posts: Final[list[Post]] = []
        self._profiles: Final[list[list[Post]]] = [[]]
        self._has_conditions: Final = [False]  # by profile
        self._profile_numbers: Final[dict[tuple[Post, ...], int]] = {(): _NO_ROLES}
        self._profile_by_labels: Final[dict[frozenset[str], int]] = {}
        self._route_numbers = Table(HEADER)  # (profile, profile) -> a place in _routes
        self._routes: Final[list[list[Route]]] = []
        self._nearest_routes: Final[list[list[Route] | None]] = [None] * int(_FEW * _FEW + 1)
        self._local: Final = [tracker for tracker in trackers if tracker.locality is not None]
        graph.watches_distances = len(self._local) > 0
        for tracker in trackers:
            self._add_posts(tracker)

    def survey(self, newcomers: list[Tracker]) -> None:
        """Starts the router on a graph that the other trackers are in step with already."""
        for node in range(i64(len(self._nodes.ids))):
            self._nodes.set_profile(node, self._current_profile(node))
            for post in self._profiles[self._nodes.profile(node)]:
                if post.tracker in newcomers:
                    self._wake(post.tracker)
                    post.tracker.add_candidate(post.role, node, True, True)

    def sync(self, bulk: bool) -> None:
        """Three steps, each of which leaves the ties in agreement with the profiles so far:

        1. New nodes get their pairs, with no ties.
        2. Arcs, theirs too, come and go under the profiles as they are.
        3. Each other node whose profile has changed finds its ties through the graph's lists.
        """
        graph = self._graph
        for at in range(graph.new_nodes.size):
            self._sync_node(graph.new_nodes.get(at), bulk, False)
        for at in range(i64(0), graph.touched_arcs.size, 2):
            src, dst = graph.touched_arcs.get(at), graph.touched_arcs.get(at + 1)
            self._sync_arc(src, dst)
            if graph.undirected:
                self._sync_arc(dst, src)
        for at in range(graph.touched_nodes.size):
            self._sync_node(graph.touched_nodes.get(at), bulk, True)
        if graph.rewired.size:  # any edge can change distances
            for tracker in self._local:
                self._wake(tracker)

    def read_ahead_for(self, ends: IntList) -> None:
        """Reads the pairs and ties that arcs between these nodes would concern."""
        for at in range(i64(0), ends.size, 2):
            self._expect_arc(ends.get(at), ends.get(at + 1))
            if self._graph.undirected:
                self._expect_arc(ends.get(at + 1), ends.get(at))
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

    def _add_posts(self, tracker: Tracker) -> None:
        posts = [Post(tracker, role) for role in tracker.plan.roles]
        for post in posts:
            for end in post.role.ends:
                if end.side == OUT:
                    post.routes.append(Route(post, end, posts[end.far_role]))
        self._posts.extend(posts)

    def _expect_arc(self, src: i64, dst: i64) -> None:
        for route in self._routes_between(self._nodes.profile(src), self._nodes.profile(dst)):
            self._wake(route.tracker)
            route.tracker.expect_arc(route.role, route.end, src, dst)

    def _sync_arc(self, src: i64, dst: i64) -> None:
        routes = self._routes_between(self._nodes.profile(src), self._nodes.profile(dst))
        if routes:
            arc = self._graph.arc(src, dst)
            for route in routes:
                self._wake(route.tracker)
                route.tracker.sync_arc(route.role, route.end, src, dst, arc)

    def _sync_node(self, node: i64, bulk: bool, with_ties: bool) -> None:
        before = self._nodes.profile(node)
        now = self._current_profile(node)
        if now == before:
            return
        self._nodes.set_profile(node, now)
        for post in _without(self._profiles[before], self._profiles[now]):
            self._wake(post.tracker)
            post.tracker.remove_candidate(post.role, node)
        for post in _without(self._profiles[now], self._profiles[before]):
            self._wake(post.tracker)
            post.tracker.add_candidate(post.role, node, bulk, with_ties)

    def _wake(self, tracker: Tracker) -> None:
        if not tracker.awake:
            tracker.awake = True
            self._awake[self._awake_count] = tracker
            self._awake_count += 1

    def _current_profile(self, node: i64) -> i64:
        if not self._graph.exists(node):
            return _NO_ROLES
        labels = self._graph.nodes.labels[node]
        profile = self._profile_by_labels.get(labels)
        if profile is None:
            if len(self._profile_by_labels) > _MAX_CACHED:
                self._profile_by_labels.clear()
            profile = self._number([post for post in self._posts if post.role.labels <= labels])
            self._profile_by_labels[labels] = profile
        if not self._has_conditions[profile]:
            return profile
        props = self._graph.nodes.props[node]
        posts = self._profiles[profile]
        return self._number([post for post in posts if post.role.test is None or post.role.test.holds(props)])

    def _number(self, posts: list[Post]) -> int:
        profile = self._profile_numbers.setdefault(tuple(posts), len(self._profiles))
        if profile == len(self._profiles):
            self._profiles.append(posts)
            self._has_conditions.append(any(post.role.test is not None for post in posts))
        return profile

    def _routes_between(self, source: i64, target: i64) -> list[Route]:
        near = source * _FEW + target if source < _FEW and target < _FEW else _FEW * _FEW
        routes = self._nearest_routes[near]
        if routes is None:
            record = self._route_numbers.find(source, target)
            if record == NONE:
                record = self._find_routes(source, target)
            routes = self._routes[self._route_numbers.get(record + HEADER)]
            if near < _FEW * _FEW:
                self._nearest_routes[near] = routes
        return routes

    def _find_routes(self, source: i64, target: i64) -> i64:
        if len(self._routes) > _MAX_CACHED:
            self._routes.clear()
            self._route_numbers = Table(HEADER)
        record = self._route_numbers.insert(source, target, HEADER + 1)
        self._route_numbers.put(record + HEADER, len(self._routes))
        targets = set(self._profiles[target])
        self._routes.append(
            [route for post in self._profiles[source] for route in post.routes if route.target in targets]
        )
        return record


def _order(tracker: Tracker) -> int:
    return tracker.order


def _without(posts: list[Post], others: list[Post]) -> list[Post]:
    if not posts or not others:
        return posts
    excluded = set(others)
    return [post for post in posts if post not in excluded]
