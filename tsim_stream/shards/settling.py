"""Settles one pattern's stages over all shards: each to the end, everywhere, before the next.

In a part, every shard revives until none has news, and only then does any drop. So a ghost's rank is never
earlier than its owner's while pairs are dropped, and an unmatched pair's certificate can only count too many
supporters. `fixpoint.py` says what else keeps ranks comparable.
"""

from collections.abc import Callable

from ..engine.paths.reach import Reach
from ..engine.simulation.part import Part
from ..engine.stages import Stage
from ..engine.subqueries.mirror import Mirror
from ..engine.tracker import Tracker
from .borders import Borders
from .exchanges import Post, Task

_BUSY = 0


def shared_by(stage: Stage) -> list[Stage]:
    """It and the stages within it, as far as other shards read their state at a node."""
    if isinstance(stage, Part):
        return [stage, *stage.fixpoint.feeds]
    return [stage] if isinstance(stage, (Reach, Mirror)) else []


def settle(tracker: Tracker, borders: Borders) -> Task[None]:
    for stage in tracker.stages:
        if isinstance(stage, Part):
            yield from _settle_part(stage, borders)
        elif shared_by(stage):
            yield from _until_quiet([stage], stage.settle, borders, True)
        else:
            stage.settle()


def _settle_part(part: Part, borders: Borders) -> Task[None]:
    standing = part.standing
    part.retire_untied()
    yield from _until_quiet(shared_by(part), part.fixpoint.revive, borders, True)
    yield from _until_quiet(shared_by(part), part.fixpoint.settle, borders, False)
    part.retire_untied()
    standing.hold()
    if standing.can_be_partial:
        standing.held_anywhere = (yield Post({}, standing.held_roles())).votes
    part.show()


def _until_quiet(stages: list[Stage], step: Callable[[], None], borders: Borders, greets: bool) -> Task[None]:
    greetings = [borders.greet(stage) if greets else None for stage in stages]
    while True:
        step()
        news = [borders.news(stage, first) for stage, first in zip(stages, greetings, strict=True)]
        greetings = [None] * len(stages)
        letters = {shard: own for shard, own in enumerate(zip(*news, strict=True)) if any(own)}
        heard = yield Post(letters, [_BUSY] * bool(letters))
        if not heard.votes:
            return
        for letter in heard.letters.values():
            for stage, own in zip(stages, letter, strict=True):
                borders.hear_news(stage, own)
