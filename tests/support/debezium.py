"""PostgreSQL, and Kafka Connect with Debezium on it."""

import glob
import os
import shutil
import signal
from pathlib import Path

import pg8000.exceptions
import pg8000.native

from .servers import JAVA, Server, classpath

_JSON = "org.apache.kafka.connect.json.JsonConverter"
FLATTENED = {"transforms": "flat", "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState"}


def in_avro(registry):
    """With Confluent's framing."""
    own = {"url": registry.own_url, "auto-register": "true", "as-confluent": "true", "use-id": "contentId"}
    own["headers.enabled"] = "false"
    settings = {"schema.name.adjustment.mode": "avro"}
    for part in ("key", "value"):
        settings[f"{part}.converter"] = "io.apicurio.registry.utils.converter.AvroConverter"
        settings |= {f"{part}.converter.apicurio.registry.{name}": value for name, value in own.items()}
    return settings


def postgres_folder():
    found = sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")) or [shutil.which("initdb")]
    return found[-1] and Path(found[-1]).resolve().parent


class Postgres(Server):
    def __init__(self):
        super().__init__()
        if os.geteuid() == 0:  # which it refuses to be
            self.user = "nobody"
            shutil.chown(self.folder, self.user)
        self.run(
            postgres_folder() / "initdb", "-D", "data", "-U", "bank", "-A", "trust", "-E", "UTF8", "--no-sync"
        )
        settings = [
            "listen_addresses=127.0.0.1",
            "unix_socket_directories=",
            "wal_level=logical",
            "fsync=off",
        ]
        self.command = [postgres_folder() / "postgres", "-D", "data", "-p", str(self.port)]
        self.command += [part for setting in settings for part in ("-c", setting)]

    def is_up(self):
        try:
            self.sql = pg8000.native.Connection("bank", "127.0.0.1", "postgres", self.port).run
        except (pg8000.exceptions.Error, OSError):
            return False
        return True

    def kill(self):
        if self.process:
            self.process.send_signal(signal.SIGQUIT)  # which it passes on to its children
            self.process.wait()


class Connect(Server):
    """A connector for each topic prefix, with the settings in which it differs from the defaults."""

    def __init__(self, broker, postgres, connectors):
        super().__init__()
        files = {
            "worker": {
                "bootstrap.servers": broker.servers,
                "key.converter": _JSON,
                "value.converter": _JSON,
                "offset.storage.file.filename": "offsets",
                "plugin.discovery": "service_load",
                "listeners": f"http://127.0.0.1:{self.port}",
            }
        }
        for prefix, own in connectors.items():
            files[prefix] = {
                "name": prefix,
                "connector.class": "io.debezium.connector.postgresql.PostgresConnector",
                "database.hostname": "127.0.0.1",
                "database.port": postgres.port,
                "database.user": "bank",
                "database.dbname": "postgres",
                "plugin.name": "pgoutput",
                "slot.name": prefix,
                "publication.name": prefix,
                "topic.prefix": prefix,
                "topic.creation.default.replication.factor": 1,
                "topic.creation.default.partitions": 1,
                **own,
            }
        for name, settings in files.items():
            (self.folder / name).write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        self.command = [
            *JAVA,
            "-cp",
            classpath("connect"),
            "org.apache.kafka.connect.cli.ConnectStandalone",
            *files,
        ]
