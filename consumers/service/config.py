"""Client settings from a properties file and the environment. No value is ever put in a message."""

import importlib.util
import os
import re
from collections.abc import Callable
from typing import Any

from ..errors import InputError, naming_file_faults
from .tokens import Tokens

_PREFIX = "TSIM_KAFKA_"


def _checks_host(algorithm: str) -> bool:
    return algorithm.lower() not in ("", "none")


def _token(text: str) -> str:
    if not re.fullmatch(r"[!-~]+", text.strip()):
        raise InputError("the setting bearer.auth.token must be one word of ASCII")
    return text.strip()


# Java's and librdkafka's names, to kafka-python's, or to our own where it has none.
_SETTINGS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "security.protocol": ("security_protocol", str.upper),
    "sasl.mechanism": ("sasl_mechanism", str.upper),
    "sasl.mechanisms": ("sasl_mechanism", str.upper),
    "sasl.username": ("sasl_plain_username", str),
    "sasl.password": ("sasl_plain_password", str),
    "sasl.kerberos.service.name": ("sasl_kerberos_service_name", str),
    "sasl.kerberos.domain.name": ("sasl_kerberos_domain_name", str),
    "sasl.oauthbearer.token.endpoint.url": ("oauth_url", str),
    "sasl.oauthbearer.client.id": ("oauth_id", str),
    "sasl.oauthbearer.client.credentials.client.id": ("oauth_id", str),
    "sasl.oauthbearer.client.secret": ("oauth_secret", str),
    "sasl.oauthbearer.client.credentials.client.secret": ("oauth_secret", str),
    "sasl.oauthbearer.scope": ("oauth_scope", str),
    "sasl.oauthbearer.extensions": ("oauth_extensions", str),
    "schema.registry.url": ("registry_url", str),
    "basic.auth.user.info": ("registry_login", str),
    "schema.registry.basic.auth.user.info": ("registry_login", str),
    "bearer.auth.token": ("registry_token", _token),
    "schema.registry.ssl.ca.location": ("registry_cafile", str),
    "schema.registry.ssl.certificate.location": ("registry_certfile", str),
    "schema.registry.ssl.key.location": ("registry_keyfile", str),
    "schema.registry.ssl.key.password": ("registry_password", str),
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
_IGNORED |= {"basic.auth.credentials.source", "bearer.auth.credentials.source", "sasl.oauthbearer.method"}
_PASSWORDS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_PACKAGES = {"GSSAPI": "gssapi", "AWS_MSK_IAM": "botocore"}
_JAAS = {
    "username": "sasl.username",
    "password": "sasl.password",
    "clientId": "sasl.oauthbearer.client.id",
    "clientSecret": "sasl.oauthbearer.client.secret",
    "scope": "sasl.oauthbearer.scope",
    "serviceName": "sasl.kerberos.service.name",
}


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
    if settings.get("security_protocol", "").startswith("SASL"):
        _prepare_login(settings)
    return settings


def _with_login(given: dict[str, str]) -> dict[str, str]:
    login = re.findall(r'(\w+)\s*=\s*"((?:[^"\\]|\\.)*)"', given.pop("sasl.jaas.config", ""))
    return {_JAAS[name]: re.sub(r"\\(.)", r"\1", value) for name, value in login if name in _JAAS} | given


def _check(settings: dict[str, Any]) -> None:
    protocol = settings.get("security_protocol", "PLAINTEXT")
    if protocol not in ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"):
        raise InputError("security.protocol must be PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL")
    for setting in ("ssl.ca.location", "ssl.certificate.location", "ssl.key.location"):
        if path := settings.get(_SETTINGS[setting][0]):
            with naming_file_faults(setting), open(path, "rb") as file:
                if b"-----BEGIN" not in file.read(1 << 20):
                    raise InputError(f"{setting}: the file must be PEM, not JKS or PKCS12")


def _prepare_login(settings: dict[str, Any]) -> None:
    mechanism = settings.setdefault("sasl_mechanism", "PLAIN")
    if mechanism == "OAUTHBEARER":
        settings["sasl_oauth_token_provider"] = Tokens(settings)
    elif mechanism in _PACKAGES:
        if mechanism == "AWS_MSK_IAM" and settings["security_protocol"] != "SASL_SSL":
            raise InputError("AWS_MSK_IAM needs security.protocol=SASL_SSL")
        if importlib.util.find_spec(_PACKAGES[mechanism]) is None:
            raise InputError(
                f"{mechanism} needs a package that is not installed: pip install {_PACKAGES[mechanism]}"
            )
    elif mechanism not in _PASSWORDS:
        raise InputError(
            f"sasl.mechanism must be one of {', '.join([*_PASSWORDS, 'OAUTHBEARER', *_PACKAGES])}"
        )
    elif not {"sasl_plain_username", "sasl_plain_password"} <= settings.keys():
        raise InputError("SASL needs sasl.username and sasl.password, or sasl.jaas.config")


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
