"""Prometheus metrics and the health check."""

import time
from collections import Counter as Tally

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest

_COUNTED = {"records": "Input records", "events": "Events", "dead_letters": "Bad records"}
_STALE_SECONDS = 60


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._counters = {
            name: Counter(f"tsim_{name}", f"{what} committed", registry=registry)
            for name, what in _COUNTED.items()
        }
        self._commit_seconds = Histogram("tsim_commit_seconds", "Time of a transaction", registry=registry)
        self.failures = Counter(
            "tsim_failures", "Failed commits and other faults that were retried", registry=registry
        )
        self.lag = Gauge("tsim_lag", "Offsets not yet applied", ["topic", "partition"], registry=registry)
        self.matches = Gauge("tsim_matches", "Reported pairs that match now", ["pattern"], registry=registry)
        self.suspended = Gauge(
            "tsim_suspended", "Graphs in which a pattern ran out of budget", ["pattern"], registry=registry
        )
        self.shards = Gauge("tsim_shards", "Shards that this worker runs; 0 on standby", registry=registry)
        self.totals: Tally[str] = Tally()
        self.healthy_at = -float("inf")
        """When the worker last went round its loop, in its group and in touch with the cluster."""

    def committed(self, counts: Tally[str], seconds: float) -> None:
        self.totals += counts
        self._commit_seconds.observe(seconds)
        for name, count in counts.items():
            self._counters[name].inc(count)

    def page(self) -> bytes:
        return generate_latest(self._registry)

    def is_healthy(self) -> bool:
        return time.monotonic() - self.healthy_at < _STALE_SECONDS
