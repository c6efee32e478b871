"""Makes Kafka clients with safe settings, and asks the cluster about its topics and groups."""

import logging
import ssl
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetSpec, TopicPartition, errors
from kafka.admin import ConfigResource, NewTopic

from ..errors import InputError
from .faults import Complaints, describe, is_lasting
from .patience import Call, Patience

_CONNECT_MS = 8000
_WATCH_SECONDS = 0.5


def discard(client: Any, **how: Any) -> None:
    """Does not wait: a client that has failed may never finish closing."""

    def close() -> None:
        with suppress(Exception):
            client.close(**how)

    threading.Thread(target=close, daemon=True).start()


class Cluster:
    def __init__(self, servers: str, settings: dict[str, Any]) -> None:
        self._settings: dict[str, Any] = settings | {"bootstrap_servers": servers.split(",")}
        self.patience = Patience(settings.get("request_timeout_ms", 30_000) / 1000)
        complaints = Complaints()
        logging.getLogger("kafka").addHandler(complaints)
        try:
            self._admin = self._client(KafkaAdminClient)
        except (errors.KafkaError, ValueError, OSError, ssl.SSLError) as error:
            usual = "check the address, and security.protocol"
            own = describe(error) if is_lasting(error) or not isinstance(error, errors.KafkaError) else usual
            raise InputError(f"cannot connect to Kafka at {servers}: {complaints.cause or own}") from None
        finally:
            logging.getLogger("kafka").removeHandler(complaints)

    def renew(self) -> None:
        """After a fault. A client remembers its coordinators, though they be dead."""
        if self._admin is not None:
            discard(self._admin)
        self._admin, self.patience.renewed_at = None, time.monotonic()

    def watch(self) -> None:
        """From now on, notes when a broker leaves: that is when the cluster chooses new leaders."""
        threading.Thread(target=self._watch, daemon=True).start()

    def ask(self, method: str, *arguments: Any, **named: Any) -> Any:
        """Calls the admin client."""
        if self._admin is None:
            self._admin = self._client(KafkaAdminClient)
        function = getattr(self._admin, method)
        return Call(method, self.patience, lambda: function(*arguments, **named)).result()

    def consumer(self, **settings: Any) -> Any:
        safe = {"enable_auto_commit": False, "auto_offset_reset": "none", "isolation_level": "read_committed"}
        session = self._settings.get("session_timeout_ms", 10_000)
        timing = {"session_timeout_ms": session, "heartbeat_interval_ms": min(session // 4, 1000)}
        return self._client(KafkaConsumer, **safe | timing | settings)

    def producer(self, **settings: Any) -> Any:
        timeout = self._settings.get("transaction_timeout_ms", 300_000)
        sizes = {"batch_size": 1 << 18, "linger_ms": 20, "max_block_ms": int(self.patience.seconds * 1000)}
        return self._client(KafkaProducer, transaction_timeout_ms=timeout, **sizes | settings)

    def topics(self, names: Iterable[str]) -> dict[str, Any]:
        """The description of each that exists."""
        found = {topic["name"]: topic for topic in self.ask("describe_topics", list(names))}
        for name, topic in found.items():
            error = errors.for_code(topic["error_code"])
            if error not in (errors.NoError, errors.UnknownTopicOrPartitionError):
                raise error(f"topic {name!r}")
        return {name: topic for name, topic in found.items() if not topic["error_code"]}

    def existing(self, names: Iterable[str]) -> dict[str, Any]:
        """For topics that were there a moment ago. A restarting broker may not know them yet."""
        wanted = list(names)
        found = self.topics(wanted)
        for name in wanted:
            if name not in found:
                raise errors.UnknownTopicOrPartitionError(f"topic {name!r} does not exist")
        return found

    def ensure_topic(self, name: str, partitions: int = -1, **configs: str) -> bool:
        """Says whether it had to be created. The number -1 leaves a choice to the broker."""
        if self.topics([name]):
            return False
        try:
            topic = NewTopic(name, partitions, -1, topic_configs=configs)
            self.ask("create_topics", [topic], wait_for_metadata=True)
        except errors.TopicAlreadyExistsError:
            self.ask("wait_for_topics", [name])
            return False
        return True

    def configs(self, topic: str) -> dict[str, str] | None:
        """None if we may not ask, to which the client gives an empty answer."""
        found = self.ask("describe_configs", [ConfigResource("TOPIC", topic)], config_filter="all")
        return {name: config["value"] for name, config in found["topic"][topic].items()} or None

    def bounds(self, partitions: list[TopicPartition]) -> dict[TopicPartition, range]:
        """The offsets that each holds, open transactions included."""
        first, end = (
            self.ask("list_partition_offsets", dict.fromkeys(partitions, spec))
            for spec in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
        )
        return {partition: range(first[partition].offset, end[partition].offset) for partition in partitions}

    def committed(self, group: str, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        found = self.ask("list_group_offsets", {group: partitions})[group]
        return {
            partition: max(found[partition].offset, 0) if partition in found else 0
            for partition in partitions
        }

    def left_open(self, transactional_id: str, partitions: list[TopicPartition]) -> list[TopicPartition]:
        """Where that id's producer has an open transaction. Empty if we may not ask."""
        try:
            own = self.ask("describe_transactions", [transactional_id])[transactional_id].producer_id
            found = self.ask("describe_producers", partitions)
        except (errors.AuthorizationError, errors.IncompatibleBrokerVersion):
            return []
        return [
            partition
            for partition, state in found.items()
            if any(
                p.producer_id == own and p.current_transaction_start_offset >= 0
                for p in state.active_producers
            )
        ]

    def is_running(self, transactional_id: str) -> bool:
        """Whether a transaction has begun since a producer was last started under that id."""
        described = self.ask("describe_transactions", [transactional_id])[transactional_id]
        return bool(described.state.value != "Empty")

    def _watch(self) -> None:
        """Every broker that it learns of is also a way back in, should those that were given be gone."""
        admin, brokers, given = None, set[str](), self._settings["bootstrap_servers"]
        while True:
            try:
                admin = admin or self._client(KafkaAdminClient, request_timeout_ms=2000)
                found = Call("watching", Patience(3), admin.describe_cluster).result()["brokers"]
            except (errors.KafkaError, OSError):
                if admin:
                    discard(admin)
                admin = None
            else:
                live = [broker for broker in found if not broker.get("is_fenced")]
                before, brokers = brokers, {_address(broker["host"], broker["port"]) for broker in live}
                self._settings["bootstrap_servers"] = sorted({*given, *brokers})
                if before - brokers:
                    self.patience.broker_left_at = time.monotonic()
            time.sleep(_WATCH_SECONDS)

    def _client(self, kind: Any, **settings: Any) -> Any:
        usual = {
            "client_id": "tsim",
            "bootstrap_timeout_ms": _CONNECT_MS,
            "reconnect_backoff_max_ms": 1000,
            "allow_auto_create_topics": False,
            "metrics_enabled": False,
        }
        chosen = usual | self._settings | settings
        return kind(**{name: value for name, value in chosen.items() if name in kind.DEFAULT_CONFIG})


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
