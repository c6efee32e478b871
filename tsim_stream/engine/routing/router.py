"""Passes the graph's changes to the patterns they concern, and to no others.

Invariant, between rounds: each route has heard of every edge of its types whose ends' profiles have its
posts.

So a pattern holds nothing for an edge or a node that its types do not concern, and is not woken by one.
"""

from typing import Final, final

from mypy_extensions import i64

from ...events import Event
from ...graph.store import Graph
from ...packed import IN, NONE, OUT, IntList
from ..stages import Owner
from .profiles import NO_ROLES, Post, Profiles
from .routes import ANY_TYPE, EVERY_EDGE, Route, Routes
from .timers import Timers

_UNKNOWN_ARC: Final[i64] = -1


@final
class Subscription:
    """What one pattern wants to hear of."""

    def __init__(self, owner: Owner) -> None:
        self.owner: Final = owner
        self.posts: Final[list[Post]] = []
        self.routes: Final[list[Route]] = []
        self.watches_distances = False
        self.watches_details = False


@final
class Router:
    def __init__(self, graph: Graph) -> None:
        self.profiles: Final = Profiles(graph.nodes)
        self.timers: Final = Timers()
        self._graph: Final = graph
        self._nodes: Final = graph.nodes
        self._routes: Final = Routes(self.profiles, graph.type_numbers)
        self._subscriptions: Final[dict[Owner, Subscription]] = {}
        self._local: Final[list[Owner]] = []
        self._awake: Final[list[Owner]] = []  # only the first few; clearing a list would free its memory
        self._awake_count: i64 = 0

    def add(self, subscription: Subscription) -> None:
        """Reads every node and arc, for this pattern alone."""
        self._subscriptions[subscription.owner] = subscription
        self._awake.append(subscription.owner)
        self._wake(subscription.owner)
        for post in subscription.posts:
            self.profiles.add(post)
        self._change_profiles(subscription.posts, 0)
        self._subscribe(subscription)
        for route in subscription.routes:
            self._note_all(route)

    def remove(self, owner: Owner) -> None:
        posts = self._subscriptions.pop(owner).posts
        for post in posts:
            self.profiles.remove(post)
        self.timers.forget(owner)
        self._awake[:] = self._subscriptions
        self._change_profiles([], sum([post.bit for post in posts]))
        self._routes.clear()
        self._local.clear()
        self._graph.watches_distances = self._graph.watches_details = False
        for other in self._subscriptions.values():
            self._subscribe(other)

    def sync(self) -> None:
        """Three steps, each of which leaves the routes in agreement with the profiles so far:

        1. New nodes get their profiles, with no edges.
        2. Arcs, theirs too, come and go under the profiles as they are.
        3. Each other node whose profile has changed finds its arcs through the graph's lists.
        """
        graph, touched = self._graph, self._graph.touched_arcs
        for at in range(graph.new_nodes.size):
            self._sync_node(graph.new_nodes.get(at), False)
        for at in range(i64(0), touched.size, 4):
            src, dst, type, edge = (
                touched.get(at),
                touched.get(at + 1),
                touched.get(at + 2),
                touched.get(at + 3),
            )
            self._sync_edge(src, dst, type, edge)
            if graph.undirected:
                self._sync_edge(dst, src, type, edge)
        for at in range(graph.touched_nodes.size):
            self._sync_node(graph.touched_nodes.get(at), True)
        if graph.rewired.size:  # any edge can change distances
            for owner in self._local:
                self._wake(owner)
        if graph.has_ticked and self.timers.earliest <= graph.moment:
            for owner in self.timers.ring(graph.moment, graph.guard):
                self._wake(owner)

    def read_ahead_for(self, edges: IntList, expiring: i64) -> None:
        """Reads the pairs and ties that these would concern: src, dst, the number of a type, src, ...
        From the place `expiring` on, they are those that fall out of the window."""
        for at in range(i64(0), edges.size, 3):
            self._expect_edge(edges.get(at), edges.get(at + 1), edges.get(at + 2), at >= expiring)
            if self._graph.undirected:
                self._expect_edge(edges.get(at + 1), edges.get(at), edges.get(at + 2), at >= expiring)
        for at in range(self._awake_count):
            self._awake[at].read_ahead()
        self._awake_count = 0

    def publish(self, events: list[Event]) -> None:
        """Has the patterns that this round concerned settle it, and append their events in turn."""
        count = self._awake_count
        if count > 1:
            self._awake[:count] = sorted(self._awake[:count], key=_order)
        for at in range(count):
            self._awake[at].finish_round(events)
        self._awake_count = 0

    def rest(self) -> None:
        """In place of `publish`, for whoever settles every pattern itself."""
        self._awake_count = 0

    def _subscribe(self, subscription: Subscription) -> None:
        for route in subscription.routes:
            self._routes.add(route)
        if subscription.watches_distances:
            self._local.append(subscription.owner)
            self._graph.watches_distances = True
        if subscription.watches_details:
            self._graph.watches_details = True

    def _change_profiles(self, new: list[Post], gone: int) -> None:
        nodes, old = self._nodes, self.profiles.renumber()
        self._routes.forget_profiles()
        for node in range(i64(len(nodes.ids))):
            self._graph.guard.step(1)
            posts = old[nodes.profile(node)].posts & ~gone
            for post in new:
                if self._graph.exists(node) and post.admits(node, nodes):
                    posts |= post.bit
                    if post.holder is not None:
                        post.holder.admit(node, True)
            nodes.set_profile(node, self.profiles.number(posts))

    def _note_all(self, route: Route) -> None:
        arcs, nodes, profiles = self._graph.arcs, self._nodes, self.profiles.numbered
        sources = [profile.posts & route.source.bit != 0 for profile in profiles]
        targets = [profile.posts & route.target.bit != 0 for profile in profiles]
        for arc in arcs.records():
            self._graph.guard.step(1)
            for side in range(i64(2 if self._graph.undirected else 1)):
                src, dst = arcs.near(arc, side), arcs.far(arc, side)
                if sources[nodes.profile(src)] and targets[nodes.profile(dst)]:
                    route.note(src, dst, arc, EVERY_EDGE, True)

    def _expect_edge(self, src: i64, dst: i64, type: i64, expires: bool) -> None:
        source, target = self._nodes.profile(src), self._nodes.profile(dst)
        self._expect(self._routes.between(source, target, ANY_TYPE), src, dst, expires)
        if type != ANY_TYPE:
            self._expect(self._routes.between(source, target, type), src, dst, expires)

    def _expect(self, routes: list[Route], src: i64, dst: i64, expires: bool) -> None:
        for route in routes:
            self._wake(route.owner)
            route.expect(src, dst, expires)

    def _sync_edge(self, src: i64, dst: i64, type: i64, edge: i64) -> None:
        source, target = self._nodes.profile(src), self._nodes.profile(dst)
        self._follow(self._routes.between(source, target, ANY_TYPE), src, dst, _UNKNOWN_ARC, edge, True)
        if type != ANY_TYPE:
            self._follow(self._routes.between(source, target, type), src, dst, _UNKNOWN_ARC, edge, True)

    def _follow(self, routes: list[Route], src: i64, dst: i64, arc: i64, edge: i64, wanted: bool) -> None:
        for route in routes:
            if arc == _UNKNOWN_ARC:
                arc = self._graph.arc(src, dst)
            self._wake(route.owner)
            route.note(src, dst, arc, edge, wanted)

    def _sync_node(self, node: i64, is_old: bool) -> None:
        nodes, profiles = self._nodes, self.profiles
        self._graph.guard.step(1)
        before = nodes.profile(node)
        now = profiles.of(node) if self._graph.exists(node) else NO_ROLES
        if is_old:
            self._tell_readers(node, profiles.numbered[now].read)
        if now == before:
            return
        lost, gained = profiles.without(before, now), profiles.without(now, before)
        if is_old and lost != NO_ROLES:
            self._sync_arcs(node, lost, False)
        self._tell_holders(node, profiles.numbered[lost].held, False)
        nodes.set_profile(node, now)
        self._tell_holders(node, profiles.numbered[gained].held, True)
        if is_old and gained != NO_ROLES:
            self._sync_arcs(node, gained, True)

    def _tell_readers(self, node: i64, posts: list[Post]) -> None:
        for post in posts:
            now = self._nodes.props[node]
            before = self._graph.former_props.get(node, now)
            for reader in post.readers:
                if reader.is_concerned(before or {}, now or {}):
                    self._wake(post.owner)
                    reader.stage.follow(node)

    def _tell_holders(self, node: i64, posts: list[Post], present: bool) -> None:
        for post in posts:
            assert post.holder is not None
            self._wake(post.owner)
            post.holder.admit(node, present)

    def _sync_arcs(self, node: i64, profile: i64, wanted: bool) -> None:
        """For those of the node's posts that are in `profile`."""
        graph, arcs = self._graph, self._graph.arcs
        for side in (OUT, IN):
            arc = arcs.first(node, side)
            while arc != NONE:
                graph.guard.step(1)
                far = arcs.far(arc, side)
                for type in self._type_numbers(arc):
                    if side == OUT or graph.undirected:
                        routes = self._routes.between(profile, self._nodes.profile(far), type)
                        self._follow(routes, node, far, arc, EVERY_EDGE, wanted)
                    if side == IN or graph.undirected:
                        routes = self._routes.between(self._nodes.profile(far), profile, type)
                        self._follow(routes, far, node, arc, EVERY_EDGE, wanted)
                arc = arcs.after(arc, side)

    def _type_numbers(self, arc: i64) -> list[int]:
        named = self._graph.type_numbers
        if not named:
            return [ANY_TYPE]
        return [ANY_TYPE] + [named[type] for type in self._graph.bundles.types(arc) if type in named]

    def _wake(self, owner: Owner) -> None:
        if not owner.awake:
            owner.awake = True
            self._awake[self._awake_count] = owner
            self._awake_count += 1


def _order(owner: Owner) -> int:
    return owner.order
