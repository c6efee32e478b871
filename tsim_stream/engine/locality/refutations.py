"""The evidence that pairs are not local."""

from typing import Final, final

from mypy_extensions import i64

ASTRAY: Final = 0
"""In place of a rank: the pair matches in the ball, but in a component without the centre."""


@final
class Refutations:
    """Pairs that are dead in a centre's ball, each with a rank that works as in the fixpoint: the pair
    fails there even if all its supporters in the ball count, but those dead at an earlier rank."""

    def __init__(self) -> None:
        self.refuted: Final[dict[int, None]] = {}  # the pairs that match globally, but in no ball
        self.ranks: Final[dict[int, dict[int, int]]] = {}  # by pair, then by centre
        self._by_centre: Final[dict[int, set[int]]] = {}
        self._stranded: Final[dict[int, dict[int, None]]] = {}  # refuted there without being dead there
        self._split: Final[set[int]] = set()  # centres at which something is astray
        self._latest = 0

    def rank(self, pair: int, centre: int) -> i64:
        """ASTRAY too if nothing is known."""
        by_centre = self.ranks.get(pair)
        if by_centre is None:
            return ASTRAY
        return by_centre.get(centre, ASTRAY)

    def add_dead(self, pair: int, centre: int) -> None:
        self._latest += 1
        self._set(pair, centre, self._latest)

    def add_astray(self, pair: int, centre: int) -> None:
        self._split.add(centre)
        self._set(pair, centre, ASTRAY)

    def add_stranded(self, pair: int, centre: int) -> None:
        self._stranded.setdefault(centre, {})[pair] = None

    def withdraw(self, pair: int, centre: int, central: bool) -> list[int]:
        """Ends one piece of evidence, and returns the pairs that now lack a refutation at that centre.
        `central` says that the pair is one of the centre's own."""
        self._unset(pair, centre)
        self._by_centre[centre].discard(pair)
        if not central and centre not in self._split:
            return [pair]
        self._split.discard(centre)
        return [pair, *self._stranded.pop(centre, {})]

    def forget_pair(self, pair: int) -> None:
        """It no longer matches globally, so no ball counts on it."""
        self.refuted.pop(pair, None)
        for centre in self.ranks.pop(pair, {}):
            self._by_centre[centre].discard(pair)

    def forget_centre(self, centre: int) -> None:
        for pair in self._by_centre.pop(centre, set()):
            self._unset(pair, centre)
        self._stranded.pop(centre, None)
        self._split.discard(centre)

    def forget_all(self) -> None:
        for centre in list(self._by_centre):
            self.forget_centre(centre)
        self._stranded.clear()

    def _set(self, pair: int, centre: int, rank: int) -> None:
        self.ranks.setdefault(pair, {})[centre] = rank
        self._by_centre.setdefault(centre, set()).add(pair)

    def _unset(self, pair: int, centre: int) -> None:
        del self.ranks[pair][centre]
        if not self.ranks[pair]:
            del self.ranks[pair]
