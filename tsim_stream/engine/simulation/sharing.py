"""Shares out given lists of neighbours, once. The cached matchings serve the fixpoint; this serves
questions about a part of it, such as one ball, or the neighbours to name in an explanation."""

from typing import Final, final


@final
class Sharing:
    """Gives list i `demands[i]` of its `options[i]`, and no option twice. Earlier options are preferred."""

    def __init__(self, options: list[list[int]], demands: list[int]) -> None:
        self._options: Final = options
        self._holder: Final[dict[int, int]] = {}
        self.stuck: list[int] = []
        """Empty on success; otherwise lists that, between them, have fewer options than they demand."""
        for wanting, demand in enumerate(demands):
            free = [option for option in options[wanting] if option not in self._holder][:demand]
            for option in free:
                self._holder[option] = wanting
            for _ in range(demand - len(free)):
                if not self._augment(wanting):
                    return

    def given(self, index: int) -> list[int]:
        return [option for option in self._options[index] if self._holder.get(option) == index]

    def _augment(self, root: int) -> bool:
        wanted_by: dict[int, tuple[int, int]] = {root: (root, 0)}  # who wants which of its options
        queue = [root]
        for wanting in queue:
            for option in self._options[wanting]:
                holder = self._holder.get(option)
                if holder is None:
                    self._holder[option] = wanting
                    while wanting != root:
                        wanting, option = wanted_by[wanting]
                        self._holder[option] = wanting
                    return True
                if holder not in wanted_by:
                    wanted_by[holder] = (wanting, option)
                    queue.append(holder)
        self.stuck = sorted(queue)
        return False
