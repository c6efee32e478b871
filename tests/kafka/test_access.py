"""Logins and rights."""

import base64
import json
import time

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from tests.support.broker import PASSWORD, USER
from tests.support.cli import edge
from tests.support.registry import replying
from tests.support.servers import free_port

pytestmark = pytest.mark.kafka

SOURCES = ["MATCH (a)-->() RETURN a"]


def secure(rig, password):
    module = "org.apache.kafka.common.security.plain.PlainLoginModule"
    login = f'{module} required \\\n  username="{USER}" password="{password}";'
    (rig.folder / "client").write_text(
        f"security.protocol=SASL_SSL\nsasl.jaas.config={login}\nssl.ca.location={rig.broker.ca}\n"
    )
    return [
        "--bootstrap-servers",
        f"127.0.0.1:{rig.broker.secure_port}",
        "--client-config",
        rig.folder / "client",
    ]


def test_a_sasl_login_over_tls_with_the_password_from_the_environment(rig):
    rig.send([("k", edge("a", "z"))])
    said = rig.run(*secure(rig, "outdated"), patterns=SOURCES, env={"TSIM_KAFKA_SASL_PASSWORD": PASSWORD})
    assert PASSWORD not in said
    assert len(rig.events()) == 1


@pytest.mark.parametrize("wrong", ["address", "topic", "password", "certificate"])
def test_one_clear_line_for_what_is_wrong(rig, wrong):
    flags = {
        "address": ["--bootstrap-servers", f"127.0.0.1:{free_port()}"],
        "topic": ["--topic", "nowhere"],
    }.get(wrong)
    flags = flags or secure(rig, "not-the-one" if wrong == "password" else PASSWORD)
    if wrong == "certificate":
        (rig.folder / "client").write_text((rig.folder / "client").read_text().partition("ssl.ca")[0])
    (line,) = rig.run(*flags, status=2).splitlines()
    assert wrong in line
    assert "not-the-one" not in line
    assert PASSWORD not in line


def test_scram(rig):
    rig.send([("k", edge("a", "z"))])
    rig.run(*secure(rig, PASSWORD), patterns=SOURCES, env={"TSIM_KAFKA_SASL_MECHANISM": "SCRAM-SHA-512"})
    assert len(rig.events()) == 1


@pytest.mark.parametrize("source", ["file", "server"])
def test_a_bearer_token(rig, source):
    """The test's broker takes unsigned ones."""
    parts = [{"alg": "none"}, {"sub": USER, "iat": time.time() - 5, "exp": time.time() + 3600}]
    token = "".join(
        base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts
    )
    (rig.folder / "token").write_text(token + "\n")
    rig.send([("k", edge("a", "z"))])
    with replying(
        lambda _, login: (200, {"access_token": token}) if login == "Basic bWU6cw==" else (401, {})
    ) as url:
        own = {"TOKEN_ENDPOINT_URL": url if source == "server" else (rig.folder / "token").as_uri()}
        own |= {"CLIENT_ID": "me", "CLIENT_SECRET": "s"}
        env = {f"TSIM_KAFKA_SASL_OAUTHBEARER_{name}": value for name, value in own.items()}
        said = rig.run(
            *secure(rig, ""), patterns=SOURCES, env=env | {"TSIM_KAFKA_SASL_MECHANISM": "OAUTHBEARER"}
        )
    assert token not in said
    assert len(rig.events()) == 1


def allow(rig, kind, name, *operations):
    """Once a resource has any right, it has no others."""
    resource = ResourcePattern(ResourceType[kind], name)
    rights = [
        ACL(f"User:{USER}", "*", ACLOperation[own], ACLPermissionType.ALLOW, resource) for own in operations
    ]
    assert not rig.admin.create_acls(rights)["failed"]


def test_the_documented_rights_suffice_and_a_missing_one_is_named(rig):
    dead, state = f"{rig.output}.dead-letter", f"{rig.group}.tsim-state"
    rig.run(patterns=SOURCES)
    allow(rig, "TOPIC", rig.topic, "READ")
    allow(rig, "GROUP", rig.group, "READ")
    allow(rig, "TOPIC", rig.output, "WRITE")
    allow(rig, "TRANSACTIONAL_ID", f"{state}-0", "WRITE")
    allow(rig, "TOPIC", state, "READ", "WRITE", "DELETE")
    allow(rig, "TOPIC", dead, "DESCRIBE")
    rig.send([("k", edge("a", "z")), ("k", b"bad")])
    last = rig.run(*secure(rig, PASSWORD), patterns=SOURCES, status=2).splitlines()[-1]
    assert "a right is missing" in last
    assert dead in last
    allow(rig, "TOPIC", dead, "WRITE")
    assert "DescribeConfigs" in rig.run(*secure(rig, PASSWORD), patterns=SOURCES)
    assert len(rig.events()) == len(rig.read(dead)) == 1
