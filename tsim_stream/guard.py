"""Keeps a matcher from ever answering out of a half-made change.

Invariant: the graph and the engine change only inside `with guard`, and only leaving that block without
an exception lowers the guard. So wherever an exception or an interrupt strikes, even in this file, the
matcher is either whole or guarded for good. Nothing is undone: code that walks a broken list may never end.
"""

from typing import Final, final

from mypy_extensions import i64

from .errors import TsimError
from .uncompiled import handle_signals

_PATIENCE: Final[i64] = 1 << 16  # steps of about a microsecond


@final
class Guard:
    def __init__(self) -> None:
        self.is_up = False
        self.fault: str | None = None
        self._steps_left = _PATIENCE

    def __enter__(self) -> None:
        self.check()
        self._steps_left = _PATIENCE
        self.is_up = True

    def __exit__(self, kind: type[BaseException] | None, error: object, traceback: object) -> None:
        if kind is None:
            self.is_up = False
        else:
            self.fault = kind.__name__

    def check(self) -> None:
        if self.is_up:
            raise TsimError(self._refusal())

    def step(self, count: i64) -> None:
        """Every loop that can run long says so here, which lets Ctrl-C in."""
        self._steps_left -= count
        if self._steps_left < 0:
            self._steps_left = _PATIENCE
            handle_signals()

    def _refusal(self) -> str:
        if self.fault is None:
            return "the matcher is in the middle of an update, or was interrupted in one"
        return (
            f"the matcher cannot be used any more: {self.fault} stopped it in the middle of an update; "
            "make a new one, or restore a saved one"
        )
