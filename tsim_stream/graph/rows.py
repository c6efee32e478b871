"""Checks a block's edges a column at a time. A cell of a typed column then needs no check, and no object."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from ..tables.block import Block, Column, listed
from ..tables.texts import Texts
from .fields import checked_time, checked_value
from .moments import NEVER, is_large, moment_of
from .pages import Numbers, Page, packed

_MIN_ROWS: Final = 32  # fewer are not worth a page


class _Untyped(Exception):
    pass


@final
class Rows:
    def __init__(self, block: Block) -> None:
        self.block: Final = block
        self.page: Final = _page(block)
        self.moments: Final = _moments(block.ts, len(block))
        self.src: Final = _texts_or_none(block.src)  # None if the ends must be read one by one
        self.dst: Final = _texts_or_none(block.dst)
        self.is_sighted = False


def rows_of(run: Block | list[object]) -> Rows | None:
    """None if it must be read row by row, which will find the fault if it has one."""
    if not isinstance(run, Block) or len(run) < _MIN_ROWS or run.src is None or run.dst is None:
        return None
    try:
        return Rows(run)
    except MemoryError:
        raise
    except Exception:
        return None


def _page(block: Block) -> Page:
    page = Page()
    page.size, page.keeps_nulls = len(block), block.keeps_nulls
    if block.type is not None:
        page.take_types(block.type)
        if page.types is not None and not isinstance(page.types, Texts):
            raise _Untyped
    if block.id is not None:
        page.ids = packed(block.id)
        if isinstance(page.ids, list) or (isinstance(page.ids, Numbers) and page.ids.has_floats):
            raise _Untyped
    if block.mappings is not None and not page.take_dicts(listed(block.mappings)):
        raise _Untyped
    for name, given in block.props.items():
        page.columns[name] = packed(given)
    for name, column in page.columns.items():
        if isinstance(column, list):
            page.columns[name] = [checked_value(value, name, True) for value in column]
    return page


def _moments(times: Column | None, size: int) -> vec[float]:
    moments = vec[float]([NEVER] * size)
    if times is not None:
        cells = listed(times)
        for row in range(i64(size)):
            moment = moment_of(checked_time(cells[row]))
            if is_large(moment):
                raise _Untyped
            moments[row] = moment
    return moments


def _texts_or_none(column: Column | None) -> Texts | None:
    found = None if column is None else packed(column)
    return found if isinstance(found, Texts) else None
