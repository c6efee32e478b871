"""The way from one end of a path to the candidates for the other."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...packed import OUT
from .choices import NO_NODE, Vertex, Way
from .distances import Distances
from .path_keys import Keys
from .paths import PathChoice
from .search import Search
from .steps import GAP
from .visited import Visited


@final
class PathWay(Way):
    """The nearest come first. If the path must be over soon after it begins, the walks from each first edge
    are followed by themselves, since all together they would reach far more than any one can."""

    def __init__(self, path: PathChoice, side: i64, distances: Distances) -> None:
        super().__init__(path.source if side == OUT else path.target, False)
        self._path: Final = path
        self._side: Final = side
        self._distances: Final = distances
        self._found: Final = Visited()
        self._taken: i64 = 0  # of the nodes that the distances have
        self._start: i64 = 0  # of the first edges that are left
        self._stop: i64 = 0

    def open(self, search: Search) -> i64:
        keys, steps, node = (
            self._path.keys if search.prunes else None,
            self._path.steps,
            search.node(self.other),
        )
        self._found.clear()
        self._start = self._stop = self._taken = self.blame = 0
        by_edge = keys is not None and keys.have_a_span()
        self._distances.start(node, self._side, math.nan, 0 if by_edge else self._path.most)
        if keys is not None:
            keys.work_out()
            keys.confine(self._distances)
            self.blame = keys.blame()
            if by_edge:
                steps.seek(node, self._side, keys.first(self._side).low, keys.first(self._side).high)
                self._start, self._stop = steps.start, steps.stop
        return 0

    def next(self, vertex: Vertex) -> i64:
        found, distances, keys = self._found, self._distances, self._path.keys
        while vertex.cursor == found.nodes.size:
            if self._taken < distances.seen.nodes.size:
                if found.number(distances.seen.nodes.get(self._taken)) < 0:
                    found.add(distances.seen.nodes.get(self._taken), 0, 0.0)
                self._taken += 1
            elif not distances.is_done:
                distances.grow(None)
            elif keys is not None and self._start < self._stop:
                self._stop -= 1
                self._begin_with(self._stop, keys)
            else:
                return NO_NODE
        vertex.cursor += 1
        return found.nodes.get(vertex.cursor - 1)

    def _begin_with(self, step: i64, keys: Keys) -> None:
        path, side = self._path, self._side
        if path.steps.beyond(step) != GAP:
            keys.suppose(side, path.steps.key(step))
            self._distances.start(path.steps.beyond(step), side, path.order.time(step, side), path.most - 1)
            self._distances.confine(keys.each.low, keys.each.high)
            self._taken = 0
