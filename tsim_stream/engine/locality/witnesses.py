"""The evidence that pairs are local, indexed by what would end it."""

from typing import Final, final

from mypy_extensions import i64


def _hop(one: i64, other: i64) -> int:
    return min(one, other) << 31 | max(one, other)


@final
class Witness:
    """Pairs that match in the ball of `centre`, and are connected to it.

    They are served by each other and by the pairs of `bases`, earlier witnesses at that centre.
    They lean on `hops`: the node pairs under those ties, and on their paths to the centre.
    """

    def __init__(
        self, centre: int, pairs: list[int], hops: list[tuple[int, int]], bases: list["Witness"]
    ) -> None:
        self.centre: Final = centre
        self.pairs: Final = pairs
        self.hops: Final = list({_hop(one, other) for one, other in hops})
        self.bases: Final = list(dict.fromkeys(bases))
        self.dependants: Final[dict[Witness, None]] = {}  # dicts, for an order that repeats
        self.broken = False


@final
class Witnesses:
    """A witness is added only for a pair that has none, so there are never more of them than pairs."""

    def __init__(self) -> None:
        self.by_pair: Final[dict[int, dict[int, Witness]]] = {}  # then by centre
        self.per_centre: Final[dict[int, int]] = {}  # how many
        self.orphans: Final[dict[int, int]] = {}  # the pairs that lost their last witness, with its centre
        self._by_hop: Final[dict[int, dict[Witness, None]]] = {}

    def at(self, pair: int, centre: int) -> Witness | None:
        by_centre = self.by_pair.get(pair)
        return None if by_centre is None else by_centre.get(centre)

    def add(self, witness: Witness) -> None:
        self.per_centre[witness.centre] = self.per_centre.get(witness.centre, 0) + 1
        for pair in witness.pairs:
            self.by_pair.setdefault(pair, {})[witness.centre] = witness
        for hop in witness.hops:
            self._by_hop.setdefault(hop, {})[witness] = None
        for base in witness.bases:
            base.dependants[witness] = None

    def break_at_pair(self, pair: int) -> None:
        if pair in self.by_pair:
            self._break(list(self.by_pair[pair].values()))

    def break_at_hop(self, one: i64, other: i64) -> None:
        leaning = self._by_hop.get(_hop(one, other))
        if leaning is not None:
            self._break(list(leaning))

    def _break(self, queue: list[Witness]) -> None:
        for witness in queue:
            if not witness.broken:
                witness.broken = True
                queue.extend(witness.dependants)
                self._remove(witness)

    def _remove(self, witness: Witness) -> None:
        self.per_centre[witness.centre] -= 1
        if not self.per_centre[witness.centre]:
            del self.per_centre[witness.centre]
        for base in witness.bases:
            del base.dependants[witness]
        for hop in witness.hops:
            del self._by_hop[hop][witness]
            if not self._by_hop[hop]:
                del self._by_hop[hop]
        for pair in witness.pairs:
            del self.by_pair[pair][witness.centre]
            if not self.by_pair[pair]:
                del self.by_pair[pair]
                self.orphans[pair] = witness.centre
