"""Shards in this process, whose letters arrive in random orders, beside a matcher without any."""

import io
import random
from contextlib import suppress
from unittest.mock import patch

import msgspec
import psutil

from tsim_stream import Matcher, ShardedMatcher
from tsim_stream.shards.shard import Order, Shard

from .twins import Twins


class Shuffled:
    def __init__(self, seed, shards):
        self.shards, self._rng = [Shard() for _ in range(shards)], random.Random(seed)
        self._calls = 0

    def call(self, messages):
        answers, self._calls = {}, self._calls + 1
        assert self._calls < 20_000, "the shards never come to rest"
        for shard in self._rng.sample(range(len(messages)), len(messages)):
            order = msgspec.msgpack.decode(messages[shard], type=Order)
            order.letters = dict(self._rng.sample(list(order.letters.items()), len(order.letters)))
            answers[shard] = self.shards[shard].handle(msgspec.msgpack.encode(order))
        return [answers[shard] for shard in range(len(messages))]

    def close(self):
        pass


def in_process():
    """While it lasts, a matcher's `scheduler` is the seed of its orders."""
    return patch.object(ShardedMatcher, "_transport", staticmethod(Shuffled))


def sharded(patterns, shards, seed="", **options):
    with in_process():
        return ShardedMatcher(patterns, shards=shards, scheduler=str(seed), **options)


class Triplets:
    """Each call goes to a sharded matcher, and to the twins of one process's engine and the reference."""

    def __init__(self, patterns, shards, seed, **options):
        self.twins, self._rng = Twins(patterns, **options), random.Random(seed)
        self.whole = Matcher(patterns, edges=True, witness=True, **options)
        self.matcher = sharded(patterns, shards, seed, edges=True, witness=True, **options)
        self.counts_go_on = True

    def do(self, method, *arguments):
        if method not in ("add_pattern", "remove_pattern"):
            getattr(self.twins, method)(*arguments)
        ours, theirs = (getattr(matcher, method)(*arguments) for matcher in (self.matcher, self.whole))
        assert list(map(repr, ours)) == list(map(repr, theirs))
        names = ["updates", "clock", "nodes", "edges", *["absent_removals", "late_edges"] * self.counts_go_on]
        assert [getattr(self.matcher.stats, name) for name in names] == [
            getattr(self.whole.stats, name) for name in names
        ]
        for name in self.whole.patterns:
            assert self.matcher.matches(name) == self.whole.matches(name)

    def reopen(self):
        """Each from what the other has saved, the one with another number of shards."""
        files = [io.BytesIO(), io.BytesIO()]
        for matcher, file in zip((self.matcher, self.whole), files, strict=True):
            matcher.save(file)
        with in_process():
            given = io.BytesIO(self._rng.choice(files).getvalue())
            self.matcher = ShardedMatcher.restore(given, shards=self._rng.randint(1, 8), scheduler="")
        self.whole, self.counts_go_on = Matcher.restore(io.BytesIO(files[0].getvalue())), False


def workers_of(process):
    """The worker processes of the local cluster that a command has started."""
    found = []
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.Error):
            found += [child] * ("spawn_main" in " ".join(child.cmdline()))
    return found
