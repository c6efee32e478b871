"""From the fixpoint to the result: applies locality, and the rule that a pattern with an unmatched
role has no result at all. Each negated part has a result of its own, which blocks the part before it."""

from typing import Final, final

from mypy_extensions import i64

from ..packed import IntList
from .fixpoint import Fixpoint
from .locality import Locality
from .pairs import HELD
from .plan import MAIN, UNREPORTED, Plan, Role


@final
class Standing:
    def __init__(self, plan: Plan, fixpoint: Fixpoint, locality: Locality | None, edges: bool) -> None:
        self.touched: Final = IntList()  # pairs of the main part that may have entered or left in this round
        self._plan: Final = plan
        self._fixpoint: Final = fixpoint
        self._locality: Final = locality
        self._edges: Final = edges
        # Under the other rules a matched pair has matched neighbours in every direction, so a
        # connected pattern is complete as soon as it has one.
        self._can_be_partial: Final = plan.pattern.rule == "simulation"
        self._held: Final[list[dict[int, None]]] = [{} for _ in plan.roles]
        self._complete: Final = [not self._can_be_partial for _ in plan.parts]

    def in_result(self, pair: i64) -> bool:
        if not self._fixpoint.pairs.has(pair, HELD):
            return False
        return not self._can_be_partial or self._complete[self._fixpoint.role_of(pair).part]

    def unmatched_roles(self, part: i64) -> list[Role]:
        return [
            role for role in self._plan.parts[part] if self._can_be_partial and not self._held[role.index]
        ]

    def settle(self) -> None:
        """The innermost negated parts go first."""
        for part in range(len(self._plan.parts) - 1, MAIN, -1):
            self._settle_part(part)
            for at in range(self.touched.size):
                pair = self.touched.get(at)
                self._fixpoint.set_blocking(pair, self.in_result(pair))
        self._settle_part(MAIN)

    def _settle_part(self, part: i64) -> None:
        self.touched.clear()
        moved = self._fixpoint.settle(part)
        locality = self._locality
        if part == MAIN and locality is not None:
            locality.update(moved)
            for at in range(locality.changed.size):
                self._hold(locality.changed.get(at), locality.confirms(locality.changed.get(at)))
        else:
            for at in range(moved.size):
                self._hold(moved.get(at), self._fixpoint.pairs.is_matched(moved.get(at)))
        if self._can_be_partial and self._complete[part] != (not self.unmatched_roles(part)):
            self._complete[part] = not self._complete[part]
            for role in self._plan.parts[part]:
                if self._is_watched(role):
                    for pair in self._held[role.index]:
                        self.touched.push(pair)

    def _is_watched(self, role: Role) -> bool:
        """Every match edge starts at a role that demands something."""
        if role.place != UNREPORTED or role.blocking_end is not None:
            return True
        return self._edges and any(end.demand > 0 for end in role.support_ends)

    def _hold(self, pair: i64, held: bool) -> None:
        pairs = self._fixpoint.pairs
        if held == pairs.has(pair, HELD):
            return
        pairs.set_flag(pair, HELD, held)
        self.touched.push(pair)
        if self._can_be_partial and held:
            self._held[pairs.role(pair)][pair] = None
        elif self._can_be_partial:
            del self._held[pairs.role(pair)][pair]
