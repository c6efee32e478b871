"""A single-node Apache Kafka on loopback, from its Maven artifact. As a program it takes port 9092."""

import fcntl
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POM = Path(__file__).with_name("broker.pom.xml")
CLASSPATH = Path(__file__).parents[2] / "build/broker.classpath"
USER, PASSWORD = "tester", "a-test-password"

_PROPERTIES = """
process.roles=broker,controller
node.id=1
log.dirs={folder}/data
listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}{secure}
advertised.listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}{secure}
controller.quorum.bootstrap.servers=127.0.0.1:{controller}
controller.listener.names=CONTROLLER
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL
inter.broker.listener.name=PLAINTEXT
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
share.coordinator.state.topic.replication.factor=1
share.coordinator.state.topic.min.isr=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=500
broker.heartbeat.interval.ms=300
broker.session.timeout.ms=3000
log.cleaner.backoff.ms=300
"""
_SECURE = """
sasl.enabled.mechanisms=PLAIN
listener.name.sasl_ssl.plain.sasl.jaas.config=\
org.apache.kafka.common.security.plain.PlainLoginModule required user_{user}="{password}";
ssl.keystore.location={folder}/broker.p12
ssl.keystore.type=PKCS12
ssl.keystore.password={password}
"""


def missing_tools():
    return [tool for tool in ("java", "mvn") if not shutil.which(tool)]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _classpath():
    with POM.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        fresh = CLASSPATH.exists() and CLASSPATH.stat().st_mtime > POM.stat().st_mtime
        if not fresh or not all(Path(jar).exists() for jar in CLASSPATH.read_text().split(":")):
            CLASSPATH.parent.mkdir(exist_ok=True)
            goal = ["dependency:build-classpath", f"-Dmdep.outputFile={CLASSPATH}"]
            subprocess.run(["mvn", "-q", "-B", "-f", POM, *goal], check=True, stdout=sys.stderr)
            CLASSPATH.touch()
    return CLASSPATH.read_text()


class Broker:
    """With `secure` it has a second port, for SASL over TLS with the certificate `ca`."""

    def __init__(self, port=None, secure=False):
        self.folder = Path(tempfile.mkdtemp(prefix="tsim-broker-"))
        self.port, self.secure_port = port or free_port(), free_port()
        self.servers, self.ca = f"127.0.0.1:{self.port}", self.folder / "broker.pem"
        self._java = ["java", "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", _classpath()]
        self._java.append("-Dorg.slf4j.simpleLogger.defaultLogLevel=warn")
        listener = f",SASL_SSL://127.0.0.1:{self.secure_port}" * secure
        text = _PROPERTIES.format(folder=self.folder, port=self.port, controller=free_port(), secure=listener)
        if secure:
            self._make_certificate()
            text += _SECURE.format(folder=self.folder, user=USER, password=PASSWORD)
        (self.folder / "server.properties").write_text(text)
        formatting = ["format", "--standalone", "-t", "dHNpbS1zdHJlYW0tdGVzdA", "-c", "server.properties"]
        self._run(*self._java, "kafka.tools.StorageTool", *formatting)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self):
        with open(self.folder / "broker.log", "ab") as log:
            command = [*self._java, "kafka.Kafka", "server.properties"]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        deadline = time.monotonic() + 90
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"the broker did not start:\n{(self.folder / 'broker.log').read_text()[-2000:]}")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _make_certificate(self):
        store = ["-keystore", "broker.p12", "-storepass", PASSWORD, "-alias", "broker"]
        self._run(
            "keytool",
            "-genkeypair",
            "-keyalg",
            "RSA",
            "-dname",
            "CN=broker",
            "-ext",
            "SAN=ip:127.0.0.1",
            *store,
        )
        self._run("keytool", "-exportcert", "-rfc", "-file", self.ca, *store)

    def _run(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)


def require_tools():
    if missing_tools():
        sys.exit(f"A broker needs Java 17 and Maven; not found: {', '.join(missing_tools())}")


if __name__ == "__main__":
    require_tools()
    with socket.socket() as taken:
        if taken.connect_ex(("127.0.0.1", 9092)) == 0:
            sys.exit("Port 9092 is in use.")
    with Broker(9092) as broker:
        print(f"Kafka is at {broker.servers}. Ctrl-C stops it, and deletes its data.", flush=True)
        try:
            sys.exit(broker.process.wait())
        except KeyboardInterrupt:
            sys.exit(0)
