"""Real servers on loopback, each with a folder of its own. Those in Java come from Maven."""

import fcntl
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

JAVA = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
JAVA += ["-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]


def missing_tools():
    return [tool for tool in ("java", "mvn") if not shutil.which(tool)]


def require_tools():
    if missing_tools():
        sys.exit(f"A broker needs Java 17 and Maven; not found: {', '.join(missing_tools())}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def classpath(name):
    """The files that the POM of that name asks for."""
    pom, kept = (
        Path(__file__).parent / f"poms/{name}.xml",
        Path(__file__).parents[2] / f"build/{name}.classpath",
    )
    with open(__file__) as lock:  # two Mavens would spoil each other's downloads
        fcntl.flock(lock, fcntl.LOCK_EX)
        fresh = kept.exists() and kept.stat().st_mtime > pom.stat().st_mtime
        if not fresh or not all(Path(jar).exists() for jar in kept.read_text().split(":")):
            kept.parent.mkdir(exist_ok=True)
            goal = ["dependency:build-classpath", f"-Dmdep.outputFile={kept}"]
            subprocess.run(["mvn", "-q", "-B", "-f", pom, *goal], check=True, stdout=sys.stderr)
            kept.touch()
    return kept.read_text()


class Server:
    """It runs its `command`, as `user` if there is one, and is up once its port is open."""

    command = user = process = None

    def __init__(self, port=None):
        self.folder = Path(tempfile.mkdtemp(prefix=f"tsim-{type(self).__name__.lower()}-"))
        self.port = port or free_port()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self):
        self.launch()
        self.wait()

    def launch(self):
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, stdout=log, stderr=log, user=self.user
            )

    def wait(self):
        deadline = time.monotonic() + 180
        while self.process.poll() is None and time.monotonic() < deadline:
            if self.is_up():
                return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"{type(self).__name__} did not start:\n{self.said()}")

    def is_up(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def said(self):
        return (self.folder / "log").read_text()[-3000:]

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def run(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, user=self.user)
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
