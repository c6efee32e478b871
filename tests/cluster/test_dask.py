"""Shards on real Dask worker processes. TSIM_SCALE=1 takes the logs whole."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from benchmarks import payments
from benchmarks.workloads import PATTERNS, Workloads, in_mode
from tests.support.cli import TSIM, tsim
from tests.support.hosts import Hosts
from tests.support.public_data import DATA
from tests.support.rig import eventually
from tests.support.servers import free_port
from tests.support.shards import workers_of
from tsim_stream import AddEdge, Matcher, ShardedMatcher, ShardError, TsimError

pytestmark = pytest.mark.cluster
SLASHDOT = DATA / "soc-Slashdot0902.txt.gz"
SCALE = float(os.environ.get("TSIM_SCALE", "0.15"))


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    is_real = SCALE == 1 and SLASHDOT.exists()
    return Workloads(tmp_path_factory.mktemp("logs"), SLASHDOT if is_real else None, SCALE)


def replay_of(logs, kind):
    if kind == "social":
        texts, inputs = [in_mode("TRIPLE", text) for text in PATTERNS.values()], [logs.social()]
    else:
        folder, texts = (
            payments.files(logs),
            [payments.LARGE, *map(payments.QUESTIONS.get, ["through", "near"])],
        )
        inputs = ["--nodes", folder / "nodes.csv", "--window", f"{7 * SCALE:.2f}d", folder / "payments.csv"]
    patterns = [part for text in texts for part in ("-p", text)]
    return list(map(str, ["replay", "--batch", int(20_000 * SCALE), *patterns, *inputs]))


def of_one_process(arguments, folder):
    tsim(*arguments, "-o", folder / "whole")
    whole = (folder / "whole").read_bytes()
    assert whole.count(b'"removed"') > 1000
    return whole


def midway(command, folder, whole):
    """The running command, once it has written a third of its events."""
    output = folder / "sharded"
    process = subprocess.Popen([*command, "-o", output], stderr=subprocess.PIPE, text=True, process_group=0)
    while not (output.exists() and output.stat().st_size > len(whole) / 3):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(("kind", "shards"), [("social", 3), ("payments", 2)])
def test_the_bytes_are_one_processs_though_a_worker_is_killed(logs, kind, shards, tmp_path):
    arguments = replay_of(logs, kind)
    whole = of_one_process(arguments, tmp_path)
    process = midway(
        [*TSIM, *arguments, f"--shards={shards}", "--state-dir", tmp_path / "state"], tmp_path, whole
    )
    workers = workers_of(process)
    assert len(workers) == shards
    sockets = [own for owner in (psutil.Process(process.pid), *workers) for own in owner.net_connections()]
    workers[-1].kill()
    said = process.communicate(timeout=300)[1]
    assert process.returncode == 0, said
    assert "recovering after: shard" in said
    assert all(line.startswith("tsim: ") for line in said.splitlines()), said
    assert (tmp_path / "sharded").read_bytes() == whole
    assert {own.laddr.ip for own in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize("how", ["a worker is killed", "Ctrl-C", "the command is killed"])
def test_an_end_without_state_is_one_line_at_most_and_leaves_no_worker(logs, how, tmp_path):
    arguments = replay_of(logs, "social")
    whole = of_one_process(arguments, tmp_path)
    process = midway([*TSIM, *arguments, "-q", "--shards=2"], tmp_path, whole)  # a slow run reports progress
    workers = workers_of(process)
    if how == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        (workers[0] if "worker" in how else process).kill()
    said = process.communicate(timeout=60)[1]
    if "worker" in how:
        assert (process.returncode, said.count("\n")) == (2, 1), said
        assert "was lost with the worker at tcp://127.0.0.1" in said
    elif how == "Ctrl-C":
        assert (process.returncode, said) == (130, "")
    assert whole.startswith((tmp_path / "sharded").read_bytes())
    eventually(lambda: not any(own.is_running() and own.status() != "zombie" for own in workers), 20)


def test_a_scheduler_and_workers_on_hosts_of_their_own(logs, tmp_path):
    """One worker is lost for good, so the other ends up with all the shards."""
    arguments = replay_of(logs, "payments")
    dask = [sys.executable, "-m", "dask"]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with Hosts() as hosts:
        if not hosts.open():
            pytest.skip("network namespaces need root, and the command ip")
        address, there = hosts.add()
        scheduler = f"tcp://{address}:8786"
        hosts.start([*there, *dask, "scheduler", "--host", address, *quiet])
        workers = [
            hosts.start([*there, *dask, "worker", scheduler, "--host", own, "--no-nanny", *quiet])
            for own, there in (hosts.add(), hosts.add())
        ]
        whole = of_one_process(arguments, tmp_path)
        eventually(lambda: all(_is_connected(worker, address) for worker in workers))
        flags = ["--shards=4", "--scheduler", scheduler, "--state-dir", tmp_path / "state"]
        process = midway([*hosts.add()[1], *TSIM, *arguments, *flags], tmp_path, whole)
        workers[0].kill()
        said = process.communicate(timeout=300)[1]
    assert process.returncode == 0, said
    assert "was lost with the worker at tcp://192.0.2.3:" in said
    assert all(line.startswith("tsim: ") for line in said.splitlines()), said
    assert (tmp_path / "sharded").read_bytes() == whole


def _is_connected(worker, address):
    with open(f"/proc/{worker.pid}/net/tcp") as sockets:
        return f"{bytes(map(int, address.split('.')))[::-1].hex().upper()}:{8786:04X} 01" in sockets.read()


def test_the_class_on_a_client_of_the_callers(tmp_path):
    from distributed import Client

    patterns, ring = {"ring": "MATCH TRIPLE (a)-->(a)"}, [AddEdge(n, (n + 1) % 9) for n in range(9)]
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with Client(n_workers=2, set_as_default=False, **loopback) as client:
        with ShardedMatcher(patterns, shards=3, scheduler=client) as matcher:
            assert matcher.apply_batch(ring) == Matcher(patterns).apply_batch(ring) != []
            matcher.save(tmp_path / "saved")
        with pytest.raises(TsimError, match="closed"):
            matcher.apply_batch(ring)
        eventually(
            lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.actors)).values()), 20
        )
        matcher = ShardedMatcher.restore(tmp_path / "saved", shards=2, scheduler=client)
        assert matcher.matches("ring") == {"a": set(range(9))}
        client.restart_workers([next(iter(client.nthreads()))])
        with pytest.raises(ShardError, match="was lost"):
            matcher.remove_edge(0, 1)


@pytest.mark.parametrize("address", ["foo://127.0.0.1:{}", "tcp://127.0.0.1:x{}", "tls://127.0.0.1:{}"])
def test_an_address_that_cannot_work_is_one_line(address):
    flags = ["--shards=2", "--scheduler", address.format(free_port())]
    assert tsim("replay", "-p", "MATCH (a)", *flags, "-", status=2)[1].count("\n") == 1


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("tsim_stream.shards.workers._CONNECT_SECONDS", 1)
    with pytest.raises(ShardError, match=r"cannot reach a Dask scheduler at tcp://127\.0\.0\.1"):
        ShardedMatcher({}, shards=2, scheduler=f"tcp://127.0.0.1:{free_port()}")
