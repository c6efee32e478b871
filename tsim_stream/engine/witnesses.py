"""The two kinds of evidence that locality keeps, each indexed by what would end it."""

from typing import Final, final

from mypy_extensions import i64


def _hop(one: i64, other: i64) -> int:
    return min(one, other) << 31 | max(one, other)


@final
class Witness:
    """Pairs that support each other in the ball of `centre`, and are connected to it.
    It leans on `hops`: the node pairs under its ties, and on its paths to the centre."""

    def __init__(self, centre: int, pairs: list[int], hops: list[tuple[int, int]]) -> None:
        self.centre: Final = centre
        self.pairs: Final = pairs
        self.hops: Final = list({_hop(one, other) for one, other in hops})


@final
class Witnesses:
    """A witness is added only for a pair that has none, so there are never more of them than pairs."""

    def __init__(self) -> None:
        self.by_pair: Final[dict[int, dict[Witness, None]]] = {}  # dicts, for an order that repeats
        self._by_hop: Final[dict[int, dict[Witness, None]]] = {}
        self.orphans: Final[dict[int, None]] = {}  # pairs that lost their last witness

    def add(self, witness: Witness) -> None:
        for pair in witness.pairs:
            self.by_pair.setdefault(pair, {})[witness] = None
        for hop in witness.hops:
            self._by_hop.setdefault(hop, {})[witness] = None

    def break_at_pair(self, pair: int) -> None:
        self._break(self.by_pair.get(pair))

    def break_at_hop(self, one: i64, other: i64) -> None:
        self._break(self._by_hop.get(_hop(one, other)))

    def _break(self, broken: dict[Witness, None] | None) -> None:
        if broken is None:
            return
        for witness in list(broken):
            for hop in witness.hops:
                _discard(self._by_hop, hop, witness)
            for pair in witness.pairs:
                if _discard(self.by_pair, pair, witness):
                    self.orphans[pair] = None


def _discard(index: dict[int, dict[Witness, None]], key: int, witness: Witness) -> bool:
    """Says whether that was the last one under the key."""
    del index[key][witness]
    if index[key]:
        return False
    del index[key]
    return True


@final
class Refutations:
    """The pairs that match globally but in no ball, with the evidence from their failed trials.
    A pair is evidence in all its own trials, which is not written down."""

    def __init__(self) -> None:
        self.by_pair: Final[dict[int, set[tuple[int, int]]]] = {}  # to (evidence, centre)
        self.by_evidence: Final[dict[int, dict[int, dict[int, None]]]] = {}  # to centre, to pairs
        self._allowance: Final[dict[int, int]] = {}

    def record(self, pair: int, centre: int, evidence: list[int]) -> None:
        own = self.by_pair.setdefault(pair, set())
        for other in evidence:
            if other != pair:
                own.add((other, centre))
                self.by_evidence.setdefault(other, {}).setdefault(centre, {})[pair] = None

    def seal(self, pair: int) -> None:
        """Every centre has been tried."""
        self._allowance[pair] = 2 * len(self.by_pair[pair]) + 64

    def is_bloated(self, pair: int) -> bool:
        """Retries add evidence, and none is taken back when it lapses. Starting afresh bounds that."""
        return len(self.by_pair[pair]) > self._allowance[pair]

    def clear(self, pair: int) -> None:
        if pair not in self.by_pair:
            return
        self._allowance.pop(pair, None)
        for other, centre in self.by_pair.pop(pair):
            by_centre = self.by_evidence[other]
            del by_centre[centre][pair]
            if not by_centre[centre]:
                del by_centre[centre]
                if not by_centre:
                    del self.by_evidence[other]
