"""Prometheus metrics and the health check."""

import socket
import threading
import time
from collections import Counter as Tally
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    generate_latest,
)

from ..errors import InputError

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

    def serve(self, host: str, port: int) -> None:
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            timeout = 10

            def do_GET(self) -> None:
                status, kind, body = answer(self.path.partition("?")[0])
                self.send_response(status)
                self.send_header("Content-Type", kind)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, format: str, *args: Any) -> None:
                pass

        class Server(ThreadingHTTPServer):
            address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

            def handle_error(self, request: Any, client_address: Any) -> None:
                """A scraper that hangs up is no fault of ours."""

        try:
            server = Server((host, port), Handler)
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot serve metrics at {host}:{port}: {error}") from None
        threading.Thread(target=server.serve_forever, daemon=True).start()

    def _answer(self, path: str) -> tuple[int, str, bytes]:
        if path == "/metrics":
            return 200, CONTENT_TYPE_LATEST, generate_latest(self._registry)
        if path != "/health":
            return 404, "text/plain", b"try /metrics or /health\n"
        healthy = time.monotonic() - self.healthy_at < _STALE_SECONDS
        return (200, "text/plain", b"ok\n") if healthy else (503, "text/plain", b"not working\n")
