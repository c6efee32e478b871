"""After any exception, interrupt or second thread, a matcher is right or refuses further use."""

import io
import random
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import tsim_stream
from tests.support.payments import edges_of
from tsim_stream import COMPILED, AddEdge, AddNode, Matcher, RemoveEdge, RemoveNode, TsimError, UpdateError
from tsim_stream.reference import Reference

PATTERNS = {
    "fork": "MATCH (a:A)-[p]->(b), (a)-->(c) WHERE p.n > 0 AND NOT (b)-[:X]->()",
    "local": "MATCH TRIPLE LOCAL (a)-->(b)-->(a)",
}
PACKAGE = str(Path(tsim_stream.__file__).parent)
USES = [
    lambda matcher: matcher.add_edge("x", "y"),
    lambda matcher: matcher.apply_each([]),
    lambda matcher: matcher.apply_batch([]),
    lambda matcher: matcher.advance(10**6),
    lambda matcher: matcher.matches("fork"),
    lambda matcher: matcher.explain("fork", "a", 1),
    lambda matcher: matcher.add_pattern("new", "MATCH (a)"),
    lambda matcher: matcher.warnings(),
    lambda matcher: matcher.save(io.BytesIO()),
]


def stream(seed, size, node=int):
    rng = random.Random(seed)
    for n in range(size):
        src, dst = node(rng.randrange(6)), node(rng.randrange(6))
        yield rng.choice(
            [
                AddEdge(
                    src,
                    dst,
                    rng.choice(["T", "T", "X"]),
                    {"n": rng.randrange(3)},
                    rng.choice([None, n % 7]),
                    "A",
                    ts=n - rng.choice([0, 0, 9]),
                )
            ]
            * 6
            + [RemoveEdge(src, dst), RemoveNode(src), AddNode(src, ["B"])]
        )


def is_right_or_refuses(matcher, updates):
    """Says which. A matcher that is right has applied some first of the updates, and takes the rest."""
    try:
        matcher.matches("fork")
    except TsimError:
        for use in USES:
            with pytest.raises(TsimError, match="middle of an update"):
                use(matcher)
        return False
    reference, applied = Reference(PATTERNS, window=15), matcher.stats.updates
    for start, end in ((0, applied), (applied, len(updates))):
        for update in updates[start:end]:
            reference.apply(update)
        matcher.apply_each(updates[applied:end])
        matcher._check()
        assert all(matcher.matches(name) == reference.result(name)[0] for name in PATTERNS)
    return True


CALLS = {
    "one by one": lambda matcher, updates: [matcher.apply(update) for update in updates],
    "each": Matcher.apply_each,
    "batch": Matcher.apply_batch,
    "questions": lambda matcher, _: (
        matcher.near_misses("fork"),
        matcher.explain("fork", "a", 2),
        matcher.local_subgraphs("local"),
    ),
}


@contextmanager
def raising_at_line(count, error):
    """Yields a list that has an item if the library ran that many lines."""
    raised = []

    def trace(frame, event, _):
        nonlocal count
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        count -= event == "line"
        if count == 0 and not raised:
            raised.append(error)
            raise error
        return trace

    sys.settrace(trace)
    try:
        with suppress(error, UpdateError):
            yield raised
    finally:
        sys.settrace(None)


@pytest.mark.skipif(COMPILED, reason="compiled lines cannot be traced")
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, ZeroDivisionError])
def test_an_exception_at_any_line(call, error):
    updates, outcomes = list(stream(1, 45)), []
    line = 1
    while True:
        matcher = Matcher(PATTERNS, window=15, edges=True, witness=True)
        matcher.apply_each(updates[:25])
        with raising_at_line(line, error) as raised:
            CALLS[call](matcher, updates[25:31])
        if not raised:
            break
        outcomes.append(is_right_or_refuses(matcher, updates))
        line += 1 + line // 12
    assert len(outcomes) > 50
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize("call", ["one by one", "each", "batch"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, ZeroDivisionError])
def test_an_exception_from_an_id_at_any_of_its_uses(call, error):
    """This reaches into compiled code too."""
    left = -1

    class Fickle:
        def __init__(self, number):
            self.number = number

        def use(self):
            nonlocal left
            left -= 1
            if left == 0:
                raise error

        def __hash__(self):
            self.use()
            return self.number % 3

        def __eq__(self, other):
            self.use()
            return self.number == getattr(other, "number", None)

    updates, outcomes = list(stream(2, 45, Fickle)), set()
    for uses in range(1, 200, 5):
        matcher = Matcher(PATTERNS, window=15)
        matcher.apply_each(updates[:20])
        left = uses
        with suppress(error, UpdateError):
            CALLS[call](matcher, updates[20:])
        left = -1
        outcomes.add(is_right_or_refuses(matcher, updates))
    assert False in outcomes


class Stubborn:
    def __eq__(self, other):
        raise RuntimeError("no comparing")

    def __hash__(self):
        return 1


@pytest.mark.parametrize("call", ["one by one", "each", "batch"])
def test_a_value_that_raises_as_it_is_read_leaves_no_change(call):
    matcher = Matcher(PATTERNS)
    with pytest.raises((RuntimeError, UpdateError), match="no comparing"):
        CALLS[call](matcher, [AddEdge("new", Stubborn())])
    assert (matcher.stats.nodes, matcher.stats.updates) == (0, 0)


def test_a_property_that_will_not_be_compared_is_unknown():
    matcher = Matcher({"p": "MATCH (a)-[e]->() WHERE e.x = e.y"})
    for _ in range(2):
        assert matcher.add_edge(1, 2, props={"x": Stubborn(), "y": Stubborn()}, id="e") == []
    assert matcher.stats.edges == 1


def test_threads_take_turns():
    matcher, failures = Matcher(PATTERNS), []
    updates = [
        [AddEdge((own, n % 9), (own, n * n % 9), props={"n": n}, src_label="A") for n in range(400)]
        for own in range(3)
    ]

    def feed(own):
        try:
            for start in range(0, len(own), 4):
                matcher.apply(own[start])
                matcher.apply_each(own[start + 1 : start + 4])
                matcher.explain("fork", "a", own[start].src)
        except Exception as error:
            failures.append(error)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        threads = [threading.Thread(target=feed, args=[own]) for own in updates]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    alone = Matcher(PATTERNS)
    alone.apply_each(update for own in updates for update in own)
    assert not failures
    assert edges_of(matcher) == edges_of(alone)
    assert all(matcher.matches(name) == alone.matches(name) for name in PATTERNS)
    matcher._check()


LONG_UPDATE = """
import random, sys
from tsim_stream import AddEdge, Matcher, TsimError
rng = random.Random(1)
matcher = Matcher({"p": sys.argv[1]}, budget=10**15)
edges = [AddEdge(rng.randrange(30_000), rng.randrange(30_000)) for _ in range(100_000)]
if "EXACT" in sys.argv[1]:  # a bipartite graph has no odd ring
    edges = [AddEdge(n, m) for n in range(60) for m in range(60) if (n + m) % 2]
import os, signal, threading, time
def interrupt():
    work = matcher._core.work
    while not work.pairs_revalidated or work.edges_read < 200_000: time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=interrupt).start()
try:
    matcher.apply_batch(edges)
except KeyboardInterrupt:
    print(repr(matcher))
"""


@pytest.mark.parametrize(
    "text", ["TRIPLE LOCAL (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(a)", "EXACT (a)-[*15]->(a)"]
)
def test_ctrl_c_gets_into_a_long_update(text):
    """Left alone, the update would take minutes."""
    done = subprocess.run(
        [sys.executable, "-c", LONG_UPDATE, f"MATCH {text}"],
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert done.stdout == "<Matcher, unusable since KeyboardInterrupt stopped an update>\n"
