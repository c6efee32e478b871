"""The service's main loop."""

import signal
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from kafka import errors

from tsim_stream import ShardError

from .context import Context
from .faults import describe, is_lasting
from .inflow import Inflow
from .membership import Membership
from .queries import Queries
from .shard import Shard
from .topics import ensure_outputs, find_inputs

_SURVEY_SECONDS = 1.0
_MAX_BACKOFF_SECONDS = 2.0


class Worker:
    def __init__(self, context: Context, queries: Queries) -> None:
        self._context, self._queries = context, queries
        self._settings, self._cluster, self._console = context.settings, context.cluster, context.console
        self._stopping = False
        self._shards: dict[int, Shard] = {}
        self._inflow: Inflow | None = None
        self._surveyed = -float("inf")
        self._standing_by = False
        self._failures = 0
        self._inputs = find_inputs(context)
        ensure_outputs(context, len(self._inputs))
        self._membership = Membership(self._cluster, self._settings.group, self._settings.state_topic)

    def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        self._cluster.watch()
        try:
            while not self._turn_or_recover():
                pass
            for shard in self._shards.values():
                for matcher in [] if self._settings.graph_per_key else shard.graphs.matchers.values():
                    for warning in matcher.warnings():
                        self._console.warn(warning)
        finally:
            self._drop_all()
            with suppress(errors.KafkaError):
                self._membership.close()

    def _stop(self, number: int, frame: object) -> None:
        self._stopping = True
        signal.signal(number, signal.SIG_DFL)  # a second one is not waited on

    def _turn_or_recover(self) -> bool:
        """Whatever goes wrong, the shards and clients are dropped, and come back from what Kafka has."""
        try:
            return self._turn()
        except (errors.KafkaError, ShardError) as error:
            if is_lasting(error):
                raise
            self._drop_all()
            self._failures += 1
            self._context.metrics.failures.inc()
            self._context.metrics.healthy_at = -float("inf")
            self._console.say(f"recovering after: {describe(error)}")
            if not self._stopping:
                time.sleep(min(0.1 * 2 ** min(self._failures, 10), _MAX_BACKOFF_SECONDS))
            self._cluster.renew()
            return self._stopping

    def _turn(self) -> bool:
        """Says whether it is time to stop."""
        given = self._membership.poll()
        if given is None:
            return self._stopping
        numbers, membership = given
        if self._stopping:
            self._settle([self._shards[number] for number in numbers & self._shards.keys()], membership)
            return True
        self._adopt(numbers)
        shards = list(self._shards.values())
        if self._inflow is None:
            time.sleep(0.1)
        else:
            self._inflow.read(50 if all(shard.is_settled() for shard in shards) else 5)
            for shard in shards:
                self._advance(shard, self._inflow, membership)
        self._queries.answer(shards, lambda: self._settle(shards, membership))
        if time.monotonic() - self._surveyed > _SURVEY_SECONDS:
            self._survey()
            self._follow_the_wall_clock(lambda shard: shard.merge.is_quiet())
        if not (self._settings.until_idle and self._is_idle()):
            return False
        self._follow_the_wall_clock(lambda _: True)
        self._settle(shards, membership)
        return True

    def _adopt(self, numbers: frozenset[int]) -> None:
        """A shard that stays through a rebalance keeps its graph. Had another worker run it in between,
        its next commit would be fenced."""
        if numbers != self._shards.keys():
            self._reassign(numbers)
        if not numbers and not self._standing_by:
            self._console.note("standing by")
        self._standing_by = not numbers

    def _reassign(self, numbers: frozenset[int]) -> None:
        for number in self._shards.keys() - numbers:
            self._shards.pop(number).close()
            self._console.note(f"shard {number}: handed over")
        for number in sorted(numbers - self._shards.keys()):
            self._shards[number] = Shard(self._context, number, self._inputs[number])
        self._close_inflow()
        self._surveyed = -float("inf")
        if self._shards:
            self._inflow = Inflow(self._context, self._shards.values())

    def _advance(self, shard: Shard, inflow: Inflow, membership: Any) -> None:
        while decoded := shard.merge.take(inflow.is_read_to_the_end):
            shard.apply(decoded)
            if shard.is_full():
                shard.commit(membership, wait=True)
        for partition in shard.inputs:
            if not shard.merge.waiting(partition):
                shard.offsets[partition] = max(shard.offsets[partition], inflow.position(partition))
        shard.commit(membership, wait=False)

    def _settle(self, shards: list[Shard], membership: Any) -> None:
        for shard in shards:
            shard.commit(membership, wait=True)
        for shard in shards:
            shard.finish(wait=True)

    def _follow_the_wall_clock(self, is_quiet: Callable[[Shard], bool]) -> None:
        """Straight after a survey, which has shown that the silence is not that of a lost cluster."""
        for shard in self._shards.values() if self._settings.wall_clock else ():
            if self._is_caught_up(shard) and is_quiet(shard):
                shard.graphs.advance(int(time.time()))

    def _is_caught_up(self, shard: Shard) -> bool:
        inflow = self._inflow
        return inflow is not None and all(
            inflow.is_read_to_the_end(partition) and not shard.merge.waiting(partition)
            for partition in shard.inputs
        )

    def _is_idle(self) -> bool:
        def caught_up() -> bool:
            return all(shard.is_settled() and self._is_caught_up(shard) for shard in self._shards.values())

        if self._standing_by:
            inputs = [partition for own in self._inputs for partition in own]
            committed = self._cluster.committed(self._settings.group, inputs)
            return all(
                not held or committed[p] >= held.stop for p, held in self._cluster.bounds(inputs).items()
            )
        if not caught_up():
            return False
        self._survey()
        return caught_up() and bool(self._shards)

    def _survey(self) -> None:
        """Looks at the cluster: for new partitions, for the lag, and to know that it is there."""
        metrics, inputs = self._context.metrics, find_inputs(self._context)
        if inputs != self._inputs:
            self._inputs = inputs
            ensure_outputs(self._context, len(inputs))
            self._drop_all()
        lags = self._inflow.survey() if self._inflow else {}
        metrics.lag.clear()
        for partition, lag in lags.items():
            metrics.lag.labels(*partition).set(lag)
        matches: Counter[str] = Counter()
        for shard in self._shards.values():
            matches.update(shard.graphs.matches)
            if not self._settings.graph_per_key:
                for matcher in shard.graphs.matchers.values():
                    for warning in matcher.warnings(ended=False):
                        self._console.warn(warning)
        for pattern in self._settings.wanted.patterns:
            metrics.matches.labels(pattern).set(matches[pattern])
            metrics.suspended.labels(pattern).set(
                sum(pattern == own for shard in self._shards.values() for _, own in shard.graphs.suspended)
            )
        metrics.shards.set(len(self._shards))
        self._surveyed = time.monotonic()
        metrics.healthy_at = -float("inf") if self._inflow and self._inflow.pause else self._surveyed
        if metrics.totals["dead_letters"]:
            self._console.warn(f"bad records are going to {self._settings.dead_letters}")
        if all(shard.is_settled() for shard in self._shards.values()):
            self._failures = 0

    def _drop_all(self) -> None:
        for shard in self._shards.values():
            shard.close()
        self._shards = {}
        self._close_inflow()

    def _close_inflow(self) -> None:
        inflow, self._inflow = self._inflow, None
        if inflow is not None:
            inflow.close()
