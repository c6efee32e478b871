"""Matrix Market's sparse matrices. An entry is an edge from its row to its column."""

from collections.abc import Iterator

from ..items import Bad, RecordError, Records, Updates
from ..mapping.rules import Rule
from ..settings import BLANKS
from .common.layout import Layout, is_comment
from .common.reader import DECLARED, Input
from .konect import two_sided
from .table import Table

_VALUES = {"pattern": [], "complex": ["weight", "imaginary"]}


class MatrixMarket(Table):
    names = ()
    rank = DECLARED
    title = "Matrix Market"

    @classmethod
    def sees(cls, given: Input) -> bool:
        return given.source.head.lstrip().lstrip(b"%")[:12].lower() == b"matrixmarket"

    def __init__(self, given: Input) -> None:
        self.given = given
        banner = given.source.head.lstrip().split(b"\n")[0].decode(errors="replace").lower().split()
        if len(banner) < 5 or banner[1:3] != ["matrix", "coordinate"]:
            raise self.refusal(
                "this Matrix Market file is not a matrix in coordinate form, which lists edges"
            )
        self._values = _VALUES.get(banner[3], ["weight"])
        self._size = [0, 0, 0]  # rows, columns, entries
        super().__init__(given)
        self.undirected = banner[4] != "general"
        if banner[4] not in ("general", "symmetric"):
            given.reading.warn(
                f"{given.source.name} is {banner[4]}; an edge has its entry's value both ways round"
            )

    def survey(self, lines: list[str]) -> Layout:
        first = next((at for at, line in enumerate(lines) if line.strip() and not is_comment(line)), 0)
        size = lines[first].split()
        if len(size) != 3 or not all(
            number.isascii() and number.isdigit() and len(number) < 19 for number in size
        ):
            raise RecordError(
                f"Matrix Market's size line has three numbers, unlike {lines[first].strip()!r:.60}"
            )
        self._size = list(map(int, size))
        return Layout(BLANKS, self.given.reading.header or ["src", "dst", *self._values], first + 1, None)

    def usual_rules(self, first: Records) -> list[Rule]:
        [rule] = super().usual_rules(first)
        return [rule if self._size[0] == self._size[1] else two_sided(rule, "row/", "column/")]

    def notes(self) -> list[str]:
        return super().notes() + ["not square, so bipartite"] * (self._size[0] != self._size[1])

    def read(self) -> Iterator[Updates | Bad]:
        count = 0
        for item in super().read():
            count += 1 if isinstance(item, Bad) else len(item.run)
            yield item
        if count != self._size[2]:
            self.given.reading.warn(
                f"{self.given.source.name} has {count:,} entries, but its size line says {self._size[2]:,}"
            )


FORMATS = [MatrixMarket]
