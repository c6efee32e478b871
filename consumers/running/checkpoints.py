"""`tsim replay --state-dir`: after a kill, carries on so that the output is what an unbroken run would write.

A checkpoint syncs the output, then marks the state with the output's size. To resume is to cut the
output back to that size, and to pass over the records that the state has. They are decoded again,
so that what the readers have learned from them, such as the unit of time, is the same.
"""

import re
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import msgspec

from tsim_stream import Event, Matcher, RemoveEdge, RemoveNode, StateError, Update, state
from tsim_stream.tables.block import NOTHING

from ..errors import InputError
from ..items import Bad, Updates
from ..outputs.outfile import Mark, OutFile
from .feed import Step
from .patterns import Wanted
from .rejects import Rejects
from .statedir import StateDir, snapshot_is_due
from .takeover import take_over

_FILE = "replay.state"
_SECONDS = 0.5


_Count = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]


class _Note(msgspec.Struct):
    """What a mark says of the run."""

    output: _Count = 0
    rejects: tuple[_Count, _Count] = (0, 0)
    """How many, and their file's size."""
    loads: _Count = 0
    probes: list[tuple[int, int]] = []
    """Positions, each with the digest of its update."""
    checksums: tuple[int | None, int | None] = (None, None)
    began_in_format_1: bool = True
    """If so, the rest of the logs must be read as their start was."""


def stored_note(folder: str) -> _Note | None:
    """A fault in the state is named later."""
    with suppress(OSError, ValueError):
        return msgspec.convert(state.committed(state.mapped(Path(folder, _FILE)))[1], _Note)
    return None


class Checkpoints:
    def __init__(
        self, folder: str, wanted: Wanted, empty: Matcher, output: OutFile, rejects: Rejects
    ) -> None:
        self._folder, self._output, self._rejects = StateDir(folder), output, rejects
        self._note = _Note(began_in_format_1=False)
        self._journal: list[bytes] = []
        self._snapshot_bytes = 0  # a run begins with a snapshot, which drops any torn tail
        self._journal_bytes = 0
        self._last = time.monotonic()
        self._passed = self._loads_passed = 0
        self._frozen = False  # by input that may yet be completed or mended, and so must be read again
        self.matcher = empty
        self.difference: list[Event] = []
        data = self._folder.read(_FILE)
        self.is_resumed = data is not None
        if data is not None:
            try:
                self._note = msgspec.convert(state.committed(data)[1], _Note)
                taken = take_over(data, wanted)
            except (StateError, msgspec.ValidationError) as error:
                raise InputError(f"{self._folder.path / _FILE}: {error}; delete it to start afresh") from None
            self.matcher, self.difference = taken.matchers[""], taken.differences.get("", [])
            self._resume_files()
        self._resume_at = self.matcher.stats.updates

    def passes_load(self) -> bool:
        """Whether the next starting graph is in the state already."""
        self._loads_passed += 1
        stored = self._note.loads
        self._note.loads = max(stored, self._loads_passed)
        return self._loads_passed <= stored

    def unseen(self, items: Iterable[Updates | Bad]) -> Iterator[Updates | Bad]:
        """Passes over the records that the state has, checking its first and last against the log's."""
        for item in items:
            size = 1 if isinstance(item, Bad) else len(item.run)
            seen = min(size, self._resume_at - self._passed)
            for position, digest in self._note.probes if seen else ():
                at = position - 1 - self._passed
                if 0 <= at < seen and (isinstance(item, Bad) or not _fits(item, at, digest)):
                    raise InputError(
                        f"record {position} is not the one that the stored state had: is this another log?"
                    )
            self._passed += seen
            if not seen and isinstance(item, Bad) and item.cut_short:
                self._frozen = True
            if not seen:
                yield item
            elif isinstance(item, Updates) and seen < size:
                yield item.part(seen, size)

    def record(self, step: Step) -> None:
        """The step's events have been written."""
        self._frozen = self._frozen or step.cut_short
        if step.how == "load":
            self._snapshot_bytes = 0
        elif len(step.updates):
            self._journal.append(
                state.journal("", step.updates) + state.reported("", self.matcher, step.events)
            )
            if step.updates[-1] is not NOTHING:
                probe = self.matcher.stats.updates, _digest(step.updates[-1])
                self._note.probes = [*self._note.probes[:1], probe]
        is_due = time.monotonic() - self._last > _SECONDS
        if step.events if step.how == "load" else is_due:  # before there is output, its file is left alone
            self.save()

    def save(self) -> None:
        if self._frozen:
            self._journal.clear()
            return
        output, rejects = self._output.sync(), self._rejects.sync()
        self._note.output, self._note.rejects = output.size, (self._rejects.count, rejects.size)
        self._note.checksums = output.checksum, rejects.checksum
        mark = state.mark(msgspec.structs.asdict(self._note))
        entries = b"".join(self._journal) + mark
        self._journal_bytes += len(entries)
        if not self._snapshot_bytes or snapshot_is_due(self._snapshot_bytes, self._journal_bytes):
            with self._folder.draft(_FILE) as draft:
                draft.writelines(state.pieces({"": self.matcher}))
                self._snapshot_bytes, self._journal_bytes = draft.tell(), 0
            self._folder.adopt(_FILE, mark)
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

    def _resume_files(self) -> None:
        """The events on either side of the mark must lie on either side of the stored position."""
        note, position = self._note, self.matcher.stats.updates
        last, following = map(
            _position_of, self._output.resume(Mark(note.output, note.checksums[0]), b'{"pattern":')
        )
        if (last or 0) > position or (following is not None and following < position):
            raise self._output.foreign()
        self._rejects.resume(note.rejects[0], Mark(note.rejects[1], note.checksums[1]))


def _position_of(event: bytes) -> int | None:
    found = re.search(rb'[^\\]","update":(\d+)[,}]', event)
    return int(found[1]) if found else None


def _fits(item: Updates, index: int, digest: int) -> bool:
    """In format 1, the digest of a removal also covered what it carried of its add's fields."""
    update = item.run[index]
    is_removal = isinstance(update, (RemoveEdge, RemoveNode))
    return _digest(update) == digest or (is_removal and bool(re.search(rb'props"|labels?"', item.raw(index))))


def _digest(update: Update) -> int:
    """Without its time, which may come as text or as a number, according to its neighbours."""
    return zlib.crc32(msgspec.json.encode(msgspec.structs.replace(update, ts=None)))
