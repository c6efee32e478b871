"""Shards as actors on the workers of a Dask cluster."""

import gc
import logging
import signal
import weakref
from contextlib import suppress
from typing import Any

from ..errors import ShardError, TsimError
from .shard import Shard

_CONNECT_SECONDS = 20
_WORKER_SECONDS = 60
_POLL_SECONDS = 1
_MAX_LITTER = 1 << 20  # bytes


class _Actor(Shard):
    def handle(self, message: bytes) -> bytes:
        """What it makes is freed by reference count, so the cycle collector would search in vain."""
        was_on = gc.isenabled()
        gc.disable()
        try:
            return super().handle(message)
        finally:
            if was_on:
                gc.enable()


class _Connection:
    """It lasts as long as some matcher has it, and so does a cluster that it started."""

    def __init__(self, scheduler: str | None, workers: int) -> None:
        try:
            import dask
            import distributed
        except ImportError:
            raise TsimError("shards need the extra cluster, as in pip install '.[cluster]'") from None
        if scheduler is not None:
            _check_address(scheduler)
        cluster = None
        try:
            if scheduler is None:
                with dask.config.set({"distributed.worker.profile.enabled": False}):
                    cluster = distributed.LocalCluster(
                        n_workers=workers,
                        threads_per_worker=1,
                        memory_limit=0,
                        protocol="tcp",
                        host="127.0.0.1",
                        dashboard_address="127.0.0.1:0",  # even when off, it defaults to every interface
                        scheduler_kwargs={"dashboard": False},
                        silence_logs=logging.CRITICAL,
                    )
            self.client = distributed.Client(
                scheduler or cluster,
                timeout=_CONNECT_SECONDS,
                set_as_default=False,
                direct_to_workers=scheduler is None,  # elsewhere, only the scheduler may be within reach
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            what = f"reach a Dask scheduler at {scheduler}" if scheduler else "start Dask's workers"
            raise ShardError(f"cannot {what}: {error}") from None
        weakref.finalize(self, _close, self.client, cluster)


def _check_address(address: str) -> None:
    """A client that fails for these reasons holds up the interpreter's exit."""
    from distributed import Security
    from distributed.comm.addressing import get_address_host_port

    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise TsimError(f"a scheduler's address is like tcp://HOST:8786, not {address!r}") from None
    try:
        is_secured = Security().get_connection_args("client")["ssl_context"] is not None
    except (OSError, ValueError) as error:
        raise TsimError(f"Dask's configuration of TLS cannot be used: {error}") from None
    if address.startswith("tls:") and not is_secured:
        raise TsimError(
            "a tls:// address needs certificates in Dask's configuration, under distributed.comm.tls"
        )


def _prepare_our_own_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all of a terminal's processes
    if not gc.get_freeze_count():
        gc.freeze()  # what it has imported need never be searched


def _close(*parts: Any) -> None:
    for part in filter(None, parts):
        with suppress(Exception):
            part.close(timeout=10)


_connections: "weakref.WeakValueDictionary[tuple[str | None, int], _Connection]" = (
    weakref.WeakValueDictionary()
)


class Workers:
    def __init__(self, scheduler: Any, shards: int) -> None:
        """`scheduler` is an address, a client, or None for a local cluster. The workers take shards in
        turn."""
        self._connection: _Connection | None = None
        self._litter = 0
        if scheduler is None or isinstance(scheduler, str):
            self._connection = _connections.get((scheduler, shards))
            if self._connection is None or self._connection.client.status != "running":
                self._connection = _connections[scheduler, shards] = _Connection(scheduler, shards)
        self._client = self._connection.client if self._connection else scheduler
        if self._client.status != "running":
            raise ShardError("the Dask client is closed")
        try:
            self._client.wait_for_workers(shards if scheduler is None else 1, _WORKER_SECONDS)
            addresses = sorted(self._client.nthreads())
            if scheduler is None:
                self._client.run(_prepare_our_own_worker)
        except (OSError, TimeoutError) as error:
            raise ShardError(f"the Dask cluster has no workers: {error}") from None
        self._addresses = [addresses[shard % len(addresses)] for shard in range(shards)]
        self._futures = [
            self._client.submit(_Actor, actor=True, pure=False, workers=[own]) for own in self._addresses
        ]
        with self._client.as_current():  # which is how an actor finds its client
            self._actors = self._results(self._futures)

    def call(self, messages: list[bytes]) -> list[bytes]:
        # Dask leaves what it has sent in cycles: a few objects, but large ones.
        if self._litter > _MAX_LITTER:
            gc.collect(1)
            self._litter = 0
        calls = []
        for shard, (actor, message) in enumerate(zip(self._actors, messages, strict=True)):
            try:
                with self._client.as_current():
                    calls.append(actor.handle(message))
            except Exception as error:
                raise self._lost(shard, error) from None
        answers = list(map(bytes, self._results(calls)))
        self._litter += sum(map(len, messages + answers))
        return answers

    def close(self) -> None:
        if self._futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(self._futures)
        self._actors, self._futures = [], []
        self._connection = self._client = None

    def _results(self, calls: list[Any]) -> list[Any]:
        """A call to a worker that has vanished may never return, so the scheduler is asked meanwhile."""
        results: list[Any] = []
        while len(results) < len(calls):
            shard = len(results)
            try:
                with suppress(TimeoutError):
                    results.append(calls[shard].result(_POLL_SECONDS))
                    continue
                if self._client.status != "running" or self._addresses[shard] not in self._client.nthreads():
                    raise ConnectionError("it has left the cluster")
            except ImportError as error:
                raise TsimError(
                    f"the worker at {self._addresses[shard]} needs this same tsim-stream: {error}"
                ) from None
            except Exception as error:
                raise self._lost(shard, error) from None
        return results

    def _lost(self, shard: int, error: Exception) -> ShardError:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        return ShardError(
            f"shard {shard} was lost with the worker at {self._addresses[shard]} ({cause})", shard
        )
