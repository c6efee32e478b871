"""What edges have in common: a type, and the names of their properties. It is kept once, while in use."""

from typing import Final, final

from mypy_extensions import i64

from ..packed import Places
from .changes import Change


@final
class Shape:
    def __init__(self, type: str | None, names: list[str]) -> None:
        self.type: Final = type
        self.names: Final = names
        self.places: Final = {name: at for at, name in enumerate(names)}
        self.number: i64 = 0
        self.edges: i64 = 0
        self.is_sighted = False  # all that its edges can tell the warnings, one has

    def fits(self, change: Change) -> bool:
        if change.width != len(self.names) or not same_type(self.type, change.type):
            return False
        for at in range(change.width):
            if self.names[at] is not change.names[at] and self.names[at] != change.names[at]:
                return False
        return True


def same_type(one: str | None, other: str | None) -> bool:
    return one is other or (one is not None and other is not None and one == other)


@final
class Shapes:
    def __init__(self) -> None:
        self._numbered: Final = Places()
        self.by_content: Final[dict[tuple[str | None, ...], Shape]] = {}
        self._last = Shape(None, [])

    def get(self, number: i64) -> Shape:
        shape: Shape = self._numbered.held[number]
        return shape

    def take(self, change: Change) -> Shape:
        """The shape of one more edge."""
        shape = self._last
        if shape.edges == 0 or not shape.fits(change):
            shape = self._last = self._find(change.type, change.names[: change.width])
        shape.edges += 1
        return shape

    def release(self, shape: Shape) -> None:
        shape.edges -= 1
        if shape.edges == 0:
            del self.by_content[shape.type, *shape.names]
            self._numbered.remove(shape.number)

    def _find(self, type: str | None, names: list[str]) -> Shape:
        shape = self.by_content.get((type, *names))
        if shape is None:
            shape = self.by_content[type, *names] = Shape(type, names)
            shape.number = self._numbered.add(shape)
        return shape
