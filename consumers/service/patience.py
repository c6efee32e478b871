"""When to stop waiting for Kafka's clients, any of whose calls can hang for ever.

A client that was made before a broker left may cling to it, so such a one is given only a moment. Whoever
gives up makes new clients, and those have the full time again.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from kafka import errors

_MOMENT_SECONDS = 2.0


class Patience:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.renewed_at = time.monotonic()
        self.broker_left_at = -float("inf")

    def check(self, what: str, progress_at: float) -> None:
        now = time.monotonic()
        if now - progress_at > self.seconds:
            raise errors.KafkaTimeoutError(f"{what} made no progress for {self.seconds:g} s")
        if (
            self.renewed_at < self.broker_left_at
            and now - max(progress_at, self.broker_left_at) > _MOMENT_SECONDS
        ):
            raise errors.KafkaTimeoutError(f"a broker has left, and {what} makes no progress")


class Call:
    """Runs on a thread of its own, which is left behind if it hangs."""

    def __init__(self, what: str, patience: Patience, function: Callable[[], Any]) -> None:
        self.progress_at = time.monotonic()
        self._what, self._patience, self._function = what, patience, function
        self._result: Any = None
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def is_done(self, wait: bool) -> bool:
        """Raises if it failed or hangs."""
        while True:
            self._thread.join(0.05 if wait else 0)
            if not self._thread.is_alive():
                if self._error is not None:
                    raise self._error
                return True
            self._patience.check(self._what, self.progress_at)
            if not wait:
                return False

    def result(self) -> Any:
        self.is_done(wait=True)
        return self._result

    def _run(self) -> None:
        try:
            self._result = self._function()
        except errors.KafkaError as error:
            self._error = error
        except Exception as error:  # the client has asserts and bare exceptions among its failures
            self._error = errors.KafkaError(repr(error))
