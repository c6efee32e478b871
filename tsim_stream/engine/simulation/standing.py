"""From one part's fixpoint to its result: applies what its mode asks beyond simulation, and the rule that a
part with an unmatched role has no result at all."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import IntList
from .fixpoint import Fixpoint
from .pairs import HELD, SHOWN
from .roles import End, Role


class Confirmation:
    """Decides which matched pairs stand. It keeps evidence for and against, and looks only where that
    lapses."""

    def __init__(self) -> None:
        self.changed: Final = IntList()  # pairs that may have entered or left in this round

    def confirms(self, pair: i64) -> bool:
        raise NotImplementedError

    def note_tie(self, pair: i64, end: End, far: i64, added: bool) -> None:
        raise NotImplementedError

    def note_pool(self, pair: i64) -> None:
        """What one of its shares is taken of has changed."""

    def update(self) -> None:
        """Follows the settled fixpoint."""
        raise NotImplementedError


@final
class Standing:
    def __init__(self, fixpoint: Fixpoint, can_be_partial: bool, edges: bool) -> None:
        """Except under SIMULATION a matched pair has matched neighbours in every direction, so that a
        connected part is complete as soon as it has one."""
        self.touched: Final = IntList()  # pairs that may have entered or left in this round
        self.flipped: Final = IntList()  # those that did, of the roles that have `members`
        self.confirmation: Confirmation | None = None
        self.is_complete = not can_be_partial
        self.held_anywhere: list[int] = []  # the roles that have a pair in some shard's result
        self._fixpoint: Final = fixpoint
        self._edges: Final = edges
        self.can_be_partial: Final = can_be_partial
        self._held: Final[list[dict[int, None]]] = [{} for _ in fixpoint.roles]

    def in_result(self, pair: i64) -> bool:
        return self.is_complete and self._fixpoint.pairs.has(pair, HELD)

    def unmatched_roles(self) -> list[Role]:
        roles = self._fixpoint.roles if self.can_be_partial else []
        return [role for role in roles if not self._held[role.index] and role.index not in self.held_anywhere]

    def held_roles(self) -> list[int]:
        return [index for index, held in enumerate(self._held) if held]

    def hold(self) -> None:
        """Follows the settled fixpoint. Then comes `show`."""
        fixpoint, confirmation = self._fixpoint, self.confirmation
        self.touched.clear()
        self.flipped.clear()
        if confirmation is not None:
            confirmation.update()
            for at in range(confirmation.changed.size):
                self._hold(confirmation.changed.get(at), confirmation.confirms(confirmation.changed.get(at)))
        else:
            for at in range(fixpoint.moved.size):
                self._hold(fixpoint.moved.get(at), fixpoint.pairs.is_matched(fixpoint.moved.get(at)))

    def show(self) -> None:
        if self.can_be_partial and self.is_complete != (not self.unmatched_roles()):
            self._change_completeness()
        for at in range(self.touched.size):
            self._show(self.touched.get(at))

    def _change_completeness(self) -> None:
        """Every match edge starts at a role that needs ties."""
        self.is_complete = not self.is_complete
        for role in self._fixpoint.roles:
            if role.members is not None or (self._edges and role.needs_ties):
                for pair in self._held[role.index]:
                    self.touched.push(pair)

    def _hold(self, pair: i64, held: bool) -> None:
        pairs = self._fixpoint.pairs
        if held == pairs.has(pair, HELD):
            return
        pairs.set_flag(pair, HELD, held)
        self.touched.push(pair)
        if self.can_be_partial and held:
            self._held[pairs.role(pair)][pair] = None
        elif self.can_be_partial:
            del self._held[pairs.role(pair)][pair]

    def _show(self, pair: i64) -> None:
        pairs, members = self._fixpoint.pairs, self._fixpoint.role_of(pair).members
        if members is not None and self.in_result(pair) != pairs.has(pair, SHOWN):
            pairs.set_flag(pair, SHOWN, self.in_result(pair))
            self.flipped.push(pair)
            members.tell(pairs.node(pair))
