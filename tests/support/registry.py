"""A real schema registry, and a small server for the replies that it cannot be made to give."""

import io
import json
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fastavro

from .servers import JAVA, Server, classpath


class Apicurio(Server):
    """By default it would listen on every interface."""

    def __init__(self):
        super().__init__()
        self.run("tar", "xzf", classpath("registry"))
        own = {"http.host": "127.0.0.1", "http.port": self.port, "oidc.tenant-enabled": "false"}
        flags = [f"-Dquarkus.{name}={value}" for name, value in own.items()]
        self.command = [*JAVA, *flags, "-jar", *self.folder.glob("*-runner.jar")]
        self.own_url = f"http://127.0.0.1:{self.port}/apis/registry/v2"
        self.url = f"http://127.0.0.1:{self.port}/apis/ccompat/v6"

    def is_up(self):
        try:
            return urllib.request.urlopen(f"{self.url}/subjects", timeout=20).status == 200
        except OSError:
            return False

    def register(self, subject, schema):
        body, kind = json.dumps({"schema": json.dumps(schema)}), "application/vnd.schemaregistry.v1+json"
        request = urllib.request.Request(
            f"{self.url}/subjects/{subject}/versions", body.encode(), {"Content-Type": kind}
        )
        return json.load(urllib.request.urlopen(request, timeout=60))["id"]


def framed(number, schema, value):
    data = io.BytesIO()
    fastavro.schemaless_writer(data, schema, value)
    return b"\0" + number.to_bytes(4) + data.getvalue()


def record_schema(name, /, **fields):
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": own, "type": kind} for own, kind in fields.items()],
    }


@contextmanager
def replying(reply):
    """Gives its URL. `reply` takes a request's path and Authorization, and returns a status and a value."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, value = reply(self.path, self.headers.get("Authorization"))
            self.send_response(status)
            if status == 302:
                self.send_header("Location", value)
            self.end_headers()
            self.wfile.write(json.dumps(value).encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
