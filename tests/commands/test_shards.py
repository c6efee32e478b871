"""--shards on the commands, with the shards in this process."""

import gc
import random
import sys

import pytest

from tests.support.cli import edge, jsonl, run
from tests.support.shards import Shuffled, in_process
from tsim_stream import ShardError

PATTERN = "MATCH (a)-[>= 2]->(b)-->(a)"


@pytest.fixture
def tsim(tmp_path):
    rng = random.Random(1)
    records = [edge(f"n{rng.randrange(30)}", f"n{rng.randrange(30)}", ts=n) for n in range(600)]
    files = {"log": jsonl(*records), "half": jsonl(*records[:300])}

    def command(name, *flags, pattern=PATTERN, **more):
        gc.collect()  # the last run's lock
        return run(tmp_path, files, name, "-p", pattern, "--window", 110, *flags, **more)

    with in_process():
        yield command


@pytest.mark.parametrize(
    "command", [["replay", "--batch", 20, "--edges"], ["replay"], ["match"], ["verify", "--batch", 20]]
)
def test_the_output_is_that_of_one_process(tsim, command):
    ours, said = tsim(*command, "--shards", 3, "log")
    assert ours == tsim(*command, "log")[0] != []
    assert ("shards are slow at --batch" in said) == (command != ["match"])


@pytest.mark.parametrize(
    ("first", "then"), [([], ["--shards", 3]), (["--shards", 4], []), (["--shards", 2], ["--shards", 5])]
)
def test_state_opens_under_any_number_of_shards_or_none(tsim, tmp_path, first, then):
    tsim("replay", "--batch", 20, "-o", "whole", "log")
    for flags in [*first, "half"], [*then, "log"]:
        tsim("replay", "--batch", 20, "-o", "out", "--state-dir", "state", *flags)
    assert (tmp_path / "out").read_bytes() == (tmp_path / "whole").read_bytes()


@pytest.mark.parametrize("before", ["MATCH (a)-->(b)", "MATCH EXACT (a)-->(b)-->(a)", "MATCH (a)-[*]->(a)"])
def test_the_pattern_may_change_as_the_shards_come(tsim, tmp_path, before):
    for name, flags in {"whole": [], "sharded": ["--shards", 3]}.items():
        common = ["replay", "--batch", 20, "-o", name, "--state-dir", f"{name}.state"]
        tsim(*common, "half", pattern=before)
        tsim(*common, *flags, "log")
    assert (tmp_path / "sharded").read_bytes() == (tmp_path / "whole").read_bytes()


def lose(monkeypatch, is_lost):
    call, calls = Shuffled.call, iter(range(10**9))

    def failing(self, messages):
        if is_lost(next(calls)):
            raise ShardError("shard 0 was lost", 0)
        return call(self, messages)

    monkeypatch.setattr(Shuffled, "call", failing)
    monkeypatch.setattr("tsim_consumers.running.checkpoints._SECONDS", 0)


@pytest.mark.parametrize("period", [47, 61, 83])
def test_a_replay_recovers_wherever_a_shard_is_lost(tsim, tmp_path, monkeypatch, period):
    tsim("replay", "--batch", 20, "-o", "whole", "log")
    lose(monkeypatch, lambda call: call % period == 3)
    said = tsim("replay", "--batch", 20, "-o", "out", "--state-dir", "state", "--shards", 2, "log")[1]
    assert said.count("recovering after") > 3
    assert (tmp_path / "out").read_bytes() == (tmp_path / "whole").read_bytes()


def test_it_gives_up_where_it_gets_no_further(tsim, monkeypatch):
    lose(monkeypatch, lambda call: call > 50)
    said = tsim("replay", "--batch", 20, "-o", "out", "--state-dir", "state", "--shards", 2, "log", status=2)[
        1
    ]
    assert said.endswith("shard 0 was lost; the same command goes on from state\n")


def test_many_refused_records_cost_a_batch_one_more_try(tsim, tmp_path, monkeypatch):
    (tmp_path / "jumpy").write_bytes(
        jsonl(*(edge(str(n % 7), str(n % 5), ts=n if n % 9 < 8 else 10**6) for n in range(1200)))
    )
    flags = ["--max-jump", 50, "--on-error", "skip", "jumpy"]
    whole, calls = tsim("match", "--rejects", "whole", *flags)[0], []
    lose(monkeypatch, calls.append)
    assert tsim("match", "--rejects", "sharded", "--shards", 2, *flags)[0] == whole != []
    assert (tmp_path / "sharded").read_bytes() == (tmp_path / "whole").read_bytes() != b""
    assert len(calls) < 40


def test_refusals_come_before_anything_is_read(tsim, tmp_path):
    said = tsim("replay", "--shards", 2, "-o", "out", "log", pattern="MATCH EXACT (a)-->(a)", status=2)[1]
    assert "cannot be sharded: an EXACT search" in said
    assert "needs --shards" in tsim("match", "--scheduler", "tcp://127.0.0.1:1", "log", status=2)[1]
    assert not (tmp_path / "out").exists()


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    said = run(tmp_path, {"log": "src,dst\na,b\n"}, "match", "-p", PATTERN, "--shards", 2, "log", status=2)[1]
    assert "need the extra cluster" in said
