"""Which links, over all patterns, an edge could fit: its type and its ends' profiles settle that."""

from typing import Final, final

from mypy_extensions import i64

from ..stages import Stage
from .profiles import Post, Profiles

ANY_TYPE: Final[i64] = 0
EVERY_EDGE: Final[i64] = -1
_FEW: Final[i64] = 12  # the routes between this many first profiles are found without hashing
_MAX_CACHED: Final = 1 << 16


class Route(Stage):
    """Takes the edges of some types, or of all, from the candidates of one post to those of another."""

    def __init__(self, source: Post, target: Post, types: frozenset[str]) -> None:
        super().__init__()
        self.owner: Final = source.owner
        self.source: Final = source
        self.target: Final = target
        self.types: Final = types

    def note(self, src: i64, dst: i64, arc: i64, edge: i64, wanted: bool) -> None:
        """The edge, or EVERY_EDGE of the arc, may have changed. It is not `wanted` if an end is leaving its
        post."""
        raise NotImplementedError


@final
class _Lane:
    """The routes that name one type, or that take any, with a cache by their ends' profiles."""

    def __init__(self) -> None:
        self.routes: Final[list[Route]] = []
        self.near: list[list[Route] | None] = []
        self.far: Final[dict[int, list[Route]]] = {}


@final
class Routes:
    def __init__(self, profiles: Profiles, type_numbers: dict[str, int]) -> None:
        self._profiles: Final = profiles
        self._type_numbers: Final = type_numbers
        self._lanes: Final = [_Lane()]  # by the number of their type
        self._cached: Final[list[_Lane]] = []

    def add(self, route: Route) -> None:
        for type in sorted(route.types):
            if self._type_numbers.setdefault(type, len(self._lanes)) == len(self._lanes):
                self._lanes.append(_Lane())
            self._lanes[self._type_numbers[type]].routes.append(route)
        if not route.types:
            self._lanes[ANY_TYPE].routes.append(route)

    def clear(self) -> None:
        self.forget_profiles()
        self._type_numbers.clear()
        self._lanes[:] = [_Lane()]

    def forget_profiles(self) -> None:
        while self._cached:
            lane = self._cached.pop()
            lane.near = []
            lane.far.clear()

    def between(self, source: i64, target: i64, type: i64) -> list[Route]:
        lane = self._lanes[type]
        if source < _FEW and target < _FEW and lane.near:
            routes = lane.near[source * _FEW + target]
        else:
            routes = lane.far.get(source << 31 | target)
        return self._find(lane, source, target) if routes is None else routes

    def _find(self, lane: _Lane, source: i64, target: i64) -> list[Route]:
        sources, targets = self._profiles.numbered[source].posts, self._profiles.numbered[target].posts
        routes = [route for route in lane.routes if route.source.bit & sources and route.target.bit & targets]
        if not lane.near:
            lane.near = [None] * int(_FEW * _FEW)
            self._cached.append(lane)
        if source < _FEW and target < _FEW:
            lane.near[source * _FEW + target] = routes
        else:
            if len(lane.far) > _MAX_CACHED:
                lane.far.clear()
            lane.far[source << 31 | target] = routes
        return routes
