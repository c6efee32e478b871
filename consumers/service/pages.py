"""The HTTP server: metrics, health, and if they are asked for, queries."""

import hmac
import ipaddress
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qsl

import msgspec
from prometheus_client import CONTENT_TYPE_LATEST

from ..errors import InputError
from .metrics import Metrics
from .queries import ROUTES, Queries, Refusal

_TOKEN = "TSIM_QUERY_TOKEN"

Answer = tuple[int, str, bytes]


class Pages:
    def __init__(self, metrics: Metrics, queries: Queries | None, host: str) -> None:
        self._metrics, self._queries, self._host = metrics, queries, host
        self._token = os.fsencode(os.environ.get(_TOKEN, "").strip())
        if queries and not self._token and not _is_loopback(host):
            raise InputError(f"--queries beyond loopback needs a token, in the environment as {_TOKEN}")

    def serve(self, port: int) -> None:
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            timeout = 10

            def do_GET(self) -> None:
                status, kind, body = answer(self.path, self.headers)
                self.send_response(status)
                self.send_header("Content-Type", kind)
                self.send_header("Content-Length", str(len(body)))
                self.send_header("X-Content-Type-Options", "nosniff")
                if status == 401:
                    self.send_header("WWW-Authenticate", "Bearer")
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, format: str, *args: Any) -> None:
                pass

        class Server(ThreadingHTTPServer):
            address_family = socket.AF_INET6 if ":" in self._host else socket.AF_INET

            def handle_error(self, request: Any, client_address: Any) -> None:
                """A scraper that hangs up is no fault of ours."""

        try:
            server = Server((self._host, port), Handler)
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot serve metrics at {self._host}:{port}: {error}") from None
        threading.Thread(target=server.serve_forever, daemon=True).start()

    def _answer(self, target: str, headers: Any) -> Answer:
        path, _, query = target.partition("?")
        if path == "/metrics":
            return 200, CONTENT_TYPE_LATEST, self._metrics.page()
        if path == "/health":
            return (
                (200, "text/plain", b"ok\n")
                if self._metrics.is_healthy()
                else (503, "text/plain", b"not working\n")
            )
        if self._queries is None or path not in ROUTES:
            return (
                404,
                "text/plain",
                f"try /metrics or /health; --queries adds {', '.join(ROUTES)}\n".encode(),
            )
        try:
            self._admit(headers)
            given = query.encode("latin-1").decode(errors="replace")
            status, found = 200, self._queries.ask(path, dict(parse_qsl(given, keep_blank_values=True)))
        except Refusal as refusal:
            status, found = refusal.status, {"error": str(refusal)}
        return status, "application/json", msgspec.json.encode(found) + b"\n"

    def _admit(self, headers: Any) -> None:
        """Without a token, a web page could reach loopback under a name of its own."""
        if self._token:
            scheme, _, token = headers.get("Authorization", "").encode("latin-1", "replace").partition(b" ")
            if scheme.lower() != b"bearer" or not hmac.compare_digest(token.strip(), self._token):
                raise Refusal(401, "this needs the header Authorization: Bearer TOKEN")
            return
        host = headers.get("Host", "localhost")
        if not _is_loopback(host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]):
            raise Refusal(403, f"under any name but localhost this needs a token; set {_TOKEN}")


def _is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
