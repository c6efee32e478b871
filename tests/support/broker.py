"""Apache Kafka on loopback, from its Maven artifact. As a program it is one broker, on port 9092."""

import socket
import sys
from contextlib import ExitStack, contextmanager

from .servers import JAVA, Server, classpath, free_port, require_tools

USER, PASSWORD = "tester", "a-test-password"

_PROPERTIES = """
process.roles=broker,controller
node.id={number}
log.dirs={folder}/data
listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}{secure}
advertised.listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}{secure}
controller.quorum.voters={voters}
controller.listener.names=CONTROLLER
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL
inter.broker.listener.name=PLAINTEXT
auto.create.topics.enable=false
default.replication.factor={size}
min.insync.replicas={majority}
offsets.topic.replication.factor={size}
offsets.topic.num.partitions=1
transaction.state.log.replication.factor={size}
transaction.state.log.min.isr={majority}
transaction.state.log.num.partitions=1
share.coordinator.state.topic.replication.factor=1
share.coordinator.state.topic.min.isr=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=500
log.cleaner.backoff.ms=300
"""
_ALONE = """
broker.heartbeat.interval.ms=300
broker.session.timeout.ms=3000
"""
_SECURE = """
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS
allow.everyone.if.no.acl.found=true
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512,OAUTHBEARER
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=\
org.apache.kafka.common.security.scram.ScramLoginModule required;
listener.name.sasl_ssl.oauthbearer.sasl.jaas.config=\
org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required \
unsecuredLoginStringClaim_sub="{user}";
listener.name.sasl_ssl.plain.sasl.jaas.config=\
org.apache.kafka.common.security.plain.PlainLoginModule required user_{user}="{password}";
ssl.keystore.location={folder}/broker.p12
ssl.keystore.type=PKCS12
ssl.keystore.password={password}
"""


class Broker(Server):
    """With `secure` it has a second port, for SASL over TLS with the certificate `ca`. `controllers` are the
    ports of a whole cluster's, among which it has the place `number`."""

    def __init__(self, port=None, secure=False, controllers=None, number=0):
        super().__init__(port)
        controllers = controllers or [free_port()]
        self.secure_port, self.size = free_port(), len(controllers)
        self.servers, self.ca = f"127.0.0.1:{self.port}", self.folder / "broker.pem"
        java = [*JAVA, "-cp", classpath("broker")]
        self.command = [*java, "kafka.Kafka", "server.properties"]
        text = _PROPERTIES + _ALONE * (self.size == 1) + _SECURE * secure
        (self.folder / "server.properties").write_text(
            text.format(
                folder=self.folder,
                number=number,
                port=self.port,
                controller=controllers[number],
                voters=",".join(f"{n}@127.0.0.1:{own}" for n, own in enumerate(controllers)),
                size=self.size,
                majority=self.size // 2 + 1,
                secure=f",SASL_SSL://127.0.0.1:{self.secure_port}" * secure,
                user=USER,
                password=PASSWORD,
            )
        )
        formatting = ["format", "-t", "dHNpbS1zdHJlYW0tdGVzdA", "-c", "server.properties"]
        if secure:
            self._make_certificate()
            formatting += ["--add-scram", f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"]
        self.run(*java, "kafka.tools.StorageTool", *formatting)

    def _make_certificate(self):
        store = ["-keystore", "broker.p12", "-storepass", PASSWORD, "-alias", "broker"]
        named = ["-dname", "CN=broker", "-ext", "SAN=ip:127.0.0.1"]
        self.run("keytool", "-genkeypair", "-keyalg", "RSA", *named, *store)
        self.run("keytool", "-exportcert", "-rfc", "-file", self.ca, *store)


class Brokers(list):
    """A cluster, with every partition on every broker."""

    @property
    def servers(self):
        return ",".join(broker.servers for broker in self)

    @property
    def size(self):
        return len(self)


@contextmanager
def three_brokers():
    controllers = [free_port() for _ in range(3)]
    with ExitStack() as stack:
        brokers = Brokers(Broker(controllers=controllers, number=number) for number in range(3))
        for broker in brokers:  # none opens its port before a majority runs
            stack.push(broker)
            broker.launch()
        for broker in brokers:
            broker.wait()
        yield brokers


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
