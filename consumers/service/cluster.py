"""Makes Kafka clients with safe settings, manages topics, and tells lasting faults from passing ones."""

import logging
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetSpec, TopicPartition, errors
from kafka.admin import NewTopic

from ..errors import InputError
from .config import client_settings

_CONNECT_MS = 8000
_LASTING = (
    errors.AuthorizationError,
    errors.SaslAuthenticationFailedError,
    errors.UnsupportedSaslMechanismError,
    errors.UnsupportedCodecError,
    errors.MessageSizeTooLargeError,
    errors.InvalidTopicError,
    errors.InvalidSessionTimeoutError,
    errors.InvalidTransactionTimeoutError,
    errors.InconsistentGroupProtocolError,
    errors.IncompatibleBrokerVersion,
    errors.KafkaConfigurationError,
    errors.CorruptRecordError,
)


def is_lasting(error: BaseException) -> bool:
    """Trying again will not help."""
    return isinstance(error, _LASTING)


def describe(error: BaseException) -> str:
    text = " ".join(str(error).split())[:300] or type(error).__name__
    codecs = isinstance(error, errors.UnsupportedCodecError)
    return text + "; pip install 'kafka-python[lz4,snappy,zstd]'" * codecs


class _Complaints(logging.Handler):
    """The client retries a failed login or handshake until it times out, and says why only in its log."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.cause: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if "SaslAuthenticationFailed" in text or "Authentication failed" in text:
            self.cause = "it refused the user name or password"
        elif "UnsupportedSaslMechanism" in text or "IllegalSaslState" in text:
            self.cause = "it does not offer that SASL mechanism on this port"
        elif "CERTIFICATE_VERIFY_FAILED" in text:
            self.cause = "its TLS certificate is not trusted for that host; check ssl.ca.location"


class Cluster:
    def __init__(self, servers: str, config_file: str | None, warn: Callable[[str], None]) -> None:
        self._settings = client_settings(config_file, warn)
        self._settings["bootstrap_servers"] = servers.split(",")
        self.patience = self._settings.get("request_timeout_ms", 30_000) / 1000
        """How many seconds without progress count as a hang."""
        complaints = _Complaints()
        logging.getLogger("kafka").addHandler(complaints)
        try:
            self.admin = self._client(KafkaAdminClient)
        except (errors.KafkaError, ValueError, OSError, ssl.SSLError) as error:
            usual = "check the address, and security.protocol"
            own = describe(error) if is_lasting(error) or not isinstance(error, errors.KafkaError) else usual
            raise InputError(f"cannot connect to Kafka at {servers}: {complaints.cause or own}") from None
        finally:
            logging.getLogger("kafka").removeHandler(complaints)

    def consumer(self, **settings: Any) -> Any:
        safe = {"enable_auto_commit": False, "auto_offset_reset": "none", "isolation_level": "read_committed"}
        session = self._settings.get("session_timeout_ms", 10_000)
        timing = {"session_timeout_ms": session, "heartbeat_interval_ms": min(session // 4, 1000)}
        return self._client(KafkaConsumer, **safe | timing | settings)

    def producer(self, **settings: Any) -> Any:
        timeout = self._settings.get("transaction_timeout_ms", 300_000)
        sizes = {"batch_size": 1 << 18, "linger_ms": 20, "max_block_ms": int(self.patience * 1000)}
        return self._client(KafkaProducer, transaction_timeout_ms=timeout, **sizes | settings)

    def topics(self, names: Iterable[str]) -> dict[str, Any]:
        """The description of each that exists."""
        found = {topic["name"]: topic for topic in self.admin.describe_topics(list(names))}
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
            self.admin.create_topics([topic], wait_for_metadata=True)
        except errors.TopicAlreadyExistsError:
            self.admin.wait_for_topics([name])
            return False
        return True

    def bounds(self, partitions: list[TopicPartition]) -> dict[TopicPartition, range]:
        """The offsets that each holds, open transactions included."""
        first, end = (
            self.admin.list_partition_offsets(dict.fromkeys(partitions, spec))
            for spec in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
        )
        return {partition: range(first[partition].offset, end[partition].offset) for partition in partitions}

    def committed(self, group: str, partitions: list[TopicPartition]) -> dict[TopicPartition, int]:
        found = self.admin.list_group_offsets({group: partitions})[group]
        return {
            partition: max(found[partition].offset, 0) if partition in found else 0
            for partition in partitions
        }

    def left_open(self, transactional_id: str, partitions: list[TopicPartition]) -> list[TopicPartition]:
        """Where that id's producer has an open transaction. Empty if we may not ask."""
        try:
            own = self.admin.describe_transactions([transactional_id])[transactional_id].producer_id
            found = self.admin.describe_producers(partitions)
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
        described = self.admin.describe_transactions([transactional_id])[transactional_id]
        return bool(described.state.value != "Empty")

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


@contextmanager
def naming_faults() -> Iterator[None]:
    try:
        yield
    except errors.KafkaError as error:
        raise InputError(f"Kafka: {describe(error)}") from None
