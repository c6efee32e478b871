"""Client settings from a properties file and the environment. No value is ever put in a message."""

import os
import re
from collections.abc import Callable
from typing import Any

from ..errors import InputError, naming_file_faults

_PREFIX = "TSIM_KAFKA_"


def _checks_host(algorithm: str) -> bool:
    return algorithm.lower() not in ("", "none")


# Java's and librdkafka's names, to kafka-python's.
_SETTINGS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "security.protocol": ("security_protocol", str.upper),
    "sasl.mechanism": ("sasl_mechanism", str.upper),
    "sasl.mechanisms": ("sasl_mechanism", str.upper),
    "sasl.username": ("sasl_plain_username", str),
    "sasl.password": ("sasl_plain_password", str),
    "ssl.ca.location": ("ssl_cafile", str),
    "ssl.truststore.location": ("ssl_cafile", str),
    "ssl.certificate.location": ("ssl_certfile", str),
    "ssl.keystore.location": ("ssl_certfile", str),
    "ssl.key.location": ("ssl_keyfile", str),
    "ssl.key.password": ("ssl_password", str),
    "ssl.endpoint.identification.algorithm": ("ssl_check_hostname", _checks_host),
    "client.id": ("client_id", str),
    "session.timeout.ms": ("session_timeout_ms", int),
    "request.timeout.ms": ("request_timeout_ms", int),
    "transaction.timeout.ms": ("transaction_timeout_ms", int),
    "max.request.size": ("max_request_size", int),
}
_IGNORED = {"bootstrap.servers", "ssl.truststore.type", "ssl.keystore.type"}


def client_settings(path: str | None, warn: Callable[[str], None]) -> dict[str, Any]:
    """The environment wins: sasl.password is TSIM_KAFKA_SASL_PASSWORD there."""
    environment = {
        variable.removeprefix(_PREFIX).lower().replace("_", "."): value
        for variable, value in os.environ.items()
        if variable.startswith(_PREFIX)
    }
    given = _with_login(_properties(path) if path else {}) | _with_login(environment)
    settings = {}
    for name, value in given.items():
        if name in _SETTINGS:
            try:
                settings[_SETTINGS[name][0]] = _SETTINGS[name][1](value)
            except ValueError:
                raise InputError(f"the Kafka setting {name} must be a whole number") from None
        elif name not in _IGNORED:
            warn(f"ignoring the Kafka setting {name}")
    _check(settings)
    return settings


def _with_login(given: dict[str, str]) -> dict[str, str]:
    login = re.findall(r'(username|password)\s*=\s*"((?:[^"\\]|\\.)*)"', given.pop("sasl.jaas.config", ""))
    return {f"sasl.{name}": re.sub(r"\\(.)", r"\1", value) for name, value in login} | given


def _check(settings: dict[str, Any]) -> None:
    protocol = settings.get("security_protocol", "PLAINTEXT")
    if protocol not in ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"):
        raise InputError("security.protocol must be PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL")
    if protocol.startswith("SASL"):
        if settings.setdefault("sasl_mechanism", "PLAIN") not in ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"):
            raise InputError("sasl.mechanism must be PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512")
        if not {"sasl_plain_username", "sasl_plain_password"} <= settings.keys():
            raise InputError("SASL needs sasl.username and sasl.password, or sasl.jaas.config")
    for setting in ("ssl.ca.location", "ssl.certificate.location", "ssl.key.location"):
        if path := settings.get(_SETTINGS[setting][0]):
            with naming_file_faults(setting), open(path, "rb") as file:
                if b"-----BEGIN" not in file.read(1 << 20):
                    raise InputError(f"{setting}: the file must be PEM, not JKS or PKCS12")


def _properties(path: str) -> dict[str, str]:
    with (
        naming_file_faults(f"--client-config {path}"),
        open(path, encoding="utf-8-sig", errors="replace") as file,
    ):
        text = file.read(1 << 20)
    found, joined = {}, ""
    for number, line in enumerate(text.splitlines(), 1):
        joined += line.strip()
        if joined.endswith("\\") and joined[0] not in "#!":
            joined = joined[:-1]
            continue
        if setting := re.fullmatch(r"([a-z0-9]+(?:\.[a-z0-9]+)*)\s*[=:]\s*(.*)", joined):
            found[setting[1]] = setting[2]
        elif joined and joined[0] not in "#!":
            raise InputError.at(path, number, "expected name=value")
        joined = ""
    return found
