"""Passes the graph's changes to the patterns they concern, and to no others.

A node's profile is the set of roles, over all patterns, for which it is a candidate. The profiles
of an arc's two ends settle which links it could fit. Both are cached, so an update costs nothing
for a pattern that it does not touch.
"""

from typing import Final, final

from mypy_extensions import i64

from ..graph.store import Graph
from ..packed import HEADER, NONE, OUT, Cells, IntList, Table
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
        self.awake: Final[list[Tracker]] = []
        self._graph: Final = graph
        self._posts: Final[list[Post]] = []
        self._profile_of: Final = Cells()  # by node
        self._profiles: Final[list[list[Post]]] = [[]]
        self._has_conditions: Final = [False]  # by profile
        self._profile_numbers: Final[dict[tuple[Post, ...], int]] = {(): _NO_ROLES}
        self._profile_by_labels: Final[dict[frozenset[str], int]] = {}
        self._route_numbers = Table()  # (profile, profile) -> a place in _routes
        self._routes: Final[list[list[Route]]] = []
        self._nearest_routes: Final[list[list[Route] | None]] = [None] * int(_FEW * _FEW + 1)
        self._local: Final = [tracker for tracker in trackers if tracker.locality is not None]
        graph.watches_distances = len(self._local) > 0
        for tracker in trackers:
            self._add_posts(tracker)

    def survey(self, newcomers: list[Tracker]) -> None:
        """Starts the router on a graph that the other trackers are in step with already."""
        self._profile_of.reserve(len(self._graph.nodes.ids))
        for node in range(i64(len(self._graph.nodes.ids))):
            self._profile_of.put(node, self._current_profile(node))
            for post in self._profiles[self._profile_of.get(node)]:
                if post.tracker in newcomers:
                    self._wake(post.tracker)
                    post.tracker.add_candidate(post.role, node, True)

    def sync(self, bulk: bool) -> None:
        """Arcs go first, under the profiles that their ends had before. Then each node's change of
        profile meets ties that agree with the graph, and can find them through the graph's lists."""
        self._profile_of.reserve(len(self._graph.nodes.ids))
        arcs = self._graph.touched_arcs
        for at in range(i64(0), arcs.size, 2):
            self._sync_arc(arcs.get(at), arcs.get(at + 1))
            if self._graph.undirected:
                self._sync_arc(arcs.get(at + 1), arcs.get(at))
        nodes = self._graph.touched_nodes
        for at in range(nodes.size):
            self._sync_node(nodes.get(at), bulk)
        if self._graph.rewired.size:  # any edge can change distances
            for tracker in self._local:
                self._wake(tracker)

    def read_ahead_for(self, ends: IntList) -> None:
        """Reads the pairs and ties that arcs between these nodes would concern."""
        self._profile_of.reserve(len(self._graph.nodes.ids))
        for at in range(i64(0), ends.size, 2):
            self._expect_arc(ends.get(at), ends.get(at + 1))
            if self._graph.undirected:
                self._expect_arc(ends.get(at + 1), ends.get(at))
        for tracker in self.awake:
            tracker.read_ahead()
            tracker.awake = False
        self.awake.clear()

    def _add_posts(self, tracker: Tracker) -> None:
        posts = [Post(tracker, role) for role in tracker.plan.roles]
        for post in posts:
            for end in post.role.ends:
                if end.side == OUT:
                    post.routes.append(Route(post, end, posts[end.far_role]))
        self._posts.extend(posts)

    def _expect_arc(self, src: i64, dst: i64) -> None:
        for route in self._routes_between(self._profile_of.get(src), self._profile_of.get(dst)):
            self._wake(route.tracker)
            route.tracker.expect_arc(route.role, route.end, src, dst)

    def _sync_arc(self, src: i64, dst: i64) -> None:
        for route in self._routes_between(self._profile_of.get(src), self._profile_of.get(dst)):
            self._wake(route.tracker)
            route.tracker.sync_arc(route.role, route.end, src, dst, self._graph.arc(src, dst))

    def _sync_node(self, node: i64, bulk: bool) -> None:
        before = self._profile_of.get(node)
        now = self._current_profile(node)
        if now == before:
            return
        self._profile_of.put(node, now)
        for post in _without(self._profiles[before], self._profiles[now]):
            self._wake(post.tracker)
            post.tracker.remove_candidate(post.role, node)
        for post in _without(self._profiles[now], self._profiles[before]):
            self._wake(post.tracker)
            post.tracker.add_candidate(post.role, node, bulk)

    def _wake(self, tracker: Tracker) -> None:
        if not tracker.awake:
            tracker.awake = True
            self.awake.append(tracker)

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
            self._route_numbers = Table()
        record = self._route_numbers.insert(source, target, HEADER + 1)
        self._route_numbers.put(record + HEADER, len(self._routes))
        targets = set(self._profiles[target])
        self._routes.append(
            [route for post in self._profiles[source] for route in post.routes if route.target in targets]
        )
        return record


def _without(posts: list[Post], others: list[Post]) -> list[Post]:
    if not posts or not others:
        return posts
    excluded = set(others)
    return [post for post in posts if post not in excluded]
