"""Tells the client's lasting faults from its passing ones, and puts them in words."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from kafka import errors

from ..errors import InputError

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


def _names(kinds: "tuple[type, ...] | list[type]") -> list[str]:
    return [name for kind in kinds for name in (kind.__name__, *_names(kind.__subclasses__()))]


def is_lasting(error: BaseException) -> bool:
    """Trying again will not help. A producer that has failed tells of the cause only in another error's
    text."""
    return isinstance(error, _LASTING) or any(name in str(error) for name in _names(_LASTING))


def describe(error: BaseException) -> str:
    text = " ".join(str(error).split())
    _, _, cause = text.rpartition("in an error state: ")
    text = cause[:300] or type(error).__name__
    return f"a right is missing: {text}" if "AuthorizationFailed" in text else text


@contextmanager
def naming_faults() -> Iterator[None]:
    try:
        yield
    except errors.KafkaError as error:
        raise InputError(f"Kafka: {describe(error)}") from None


class Complaints(logging.Handler):
    """The client retries a failed login or handshake until it times out, and says why only in its log."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.cause: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if "SaslAuthenticationFailed" in text or "Authentication failed" in text:
            self.cause = "it refused the user name and password, or the token"
        elif "UnsupportedSaslMechanism" in text or "IllegalSaslState" in text:
            self.cause = "it does not offer that SASL mechanism on this port"
        elif "CERTIFICATE_VERIFY_FAILED" in text:
            self.cause = "its TLS certificate is not trusted for that host; check ssl.ca.location"
