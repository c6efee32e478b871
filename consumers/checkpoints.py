"""`tsim replay --state-dir`: after a kill, carries on so that the output is what an unbroken run would write.

A checkpoint syncs the output, then marks the state with the output's size. To resume is to cut the
output back to that size, and to pass over the records that the state has. They are decoded again,
so that what the readers have learned from them, such as the unit of time, is the same.
"""

import time
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from tsim_stream import Event, Matcher, StateError, Update, state

from .errors import InputError
from .feed import Step
from .inputs.items import NOTHING, Bad, Block
from .outfile import OutFile
from .patterns import Wanted
from .rejects import Rejects
from .statedir import StateDir, snapshot_is_due
from .takeover import take_over

_FILE = "replay.state"
_SECONDS = 0.5


class Checkpoints:
    def __init__(
        self, folder: str, wanted: Wanted, empty: Matcher, output: OutFile, rejects: Rejects
    ) -> None:
        self._folder, self._output, self._rejects = StateDir(folder), output, rejects
        self._note: dict[str, Any] = {"output": 0, "rejects": [0, 0], "loads": 0, "probes": []}
        self._journal: list[bytes] = []
        self._snapshot_bytes = 0  # a run begins with a snapshot, which drops any torn tail
        self._journal_bytes = 0
        self._last = time.monotonic()
        self._passed = self._loads_passed = 0
        self._frozen = False  # by input that may yet be completed or mended, and so must be read again
        self.matcher = empty
        self.difference: list[Event] = []
        data = self._folder.read(_FILE)
        if data is not None:
            try:
                self._note = state.committed(data)[1]
                taken = take_over(data, wanted)
            except StateError as error:
                raise InputError(f"{self._folder.path / _FILE}: {error}; delete it to start afresh") from None
            self.matcher, self.difference = taken.matchers[""], taken.differences.get("", [])
        output.cut(self._note["output"])
        rejects.cut(*self._note["rejects"])
        self._resume_at = self.matcher.stats.updates

    def passes_load(self) -> bool:
        """Whether the next starting graph is in the state already."""
        self._loads_passed += 1
        stored: int = self._note["loads"]
        self._note["loads"] = max(stored, self._loads_passed)
        return self._loads_passed <= stored

    def unseen(self, items: Iterable[Block | Bad]) -> Iterator[Block | Bad]:
        """Passes over the records that the state has, checking its first and last against the log's."""
        for item in items:
            size = 1 if isinstance(item, Bad) else len(item.updates)
            seen = min(size, self._resume_at - self._passed)
            for position, digest in self._note["probes"] if seen else ():
                at = position - 1 - self._passed
                if 0 <= at < seen and (isinstance(item, Bad) or _digest(item.updates[at]) != digest):
                    raise InputError(
                        f"record {position} is not the one that the stored state had: is this another log?"
                    )
            self._passed += seen
            if not seen and isinstance(item, Bad) and item.cut_short:
                self._frozen = True
            if not seen:
                yield item
            elif isinstance(item, Block) and seen < size:
                yield item.after(seen)

    def record(self, step: Step) -> None:
        """The step's events have been written."""
        self._frozen = self._frozen or step.cut_short
        if step.how == "load":
            self._snapshot_bytes = 0
        elif step.updates:
            self._journal.append(state.journal("", step.updates))
            if step.updates[-1] is not NOTHING:
                probe = [self.matcher.stats.updates, _digest(step.updates[-1])]
                self._note["probes"] = [*self._note["probes"][:1], probe]
        if step.how == "load" or time.monotonic() - self._last > _SECONDS:
            self.save()

    def save(self) -> None:
        if self._frozen:
            self._journal.clear()
            return
        self._note |= {"output": self._output.sync(), "rejects": self._rejects.sync()}
        entries = b"".join(self._journal) + state.mark(self._note)
        self._journal_bytes += len(entries)
        if not self._snapshot_bytes or snapshot_is_due(self._snapshot_bytes, self._journal_bytes):
            whole = state.snapshot({"": self.matcher}) + state.mark(self._note)
            self._folder.replace(_FILE, whole)
            self._snapshot_bytes, self._journal_bytes = len(whole), 0
        else:
            self._folder.append(_FILE, entries)
        self._journal.clear()
        self._last = time.monotonic()

    def finish(self) -> None:
        if self._passed < self._resume_at:
            raise InputError(
                f"the logs have {self._passed:,} records, but the stored state had {self._resume_at:,}"
            )
        self.save()


def _digest(update: Update) -> int:
    """Without its time, which may come as text or as a number, according to its neighbours."""
    return zlib.crc32(msgspec.json.encode(msgspec.structs.replace(update, ts=None)))
