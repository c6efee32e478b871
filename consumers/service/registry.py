"""A record's bytes as a value: JSON, or Avro whose schema is in a registry with Confluent's routes."""

import json
import ssl
from typing import Any
from urllib.parse import quote
from uuid import UUID

from ..errors import InputError, naming_file_faults
from ..formats.common.avro_values import Schema
from ..formats.common.json_text import FRAME_BYTES, parse
from ..items import RecordError
from .web import Unavailable, ask, basic, checked_url

_UNKNOWN = (40401, 40402, 40403)  # the subject, the version, the schema
_MAX_SCHEMAS = 10_000


class Registry:
    def __init__(self, urls: str | None, settings: dict[str, Any]) -> None:
        """Without an address it reads JSON alone. Several, with commas between, are tried in turn."""
        given = urls or settings.get("registry_url")
        self._urls = [
            checked_url(url.strip(), "the schema registry's address").rstrip("/")
            for url in (given.split(",") if given else ())
        ]
        login, token = settings.get("registry_login"), settings.get("registry_token")
        self._authorization = f"Bearer {token}" if token else login and basic(login)
        self._context = _tls(settings) if any(url.startswith("https") for url in self._urls) else None
        self._schemas: dict[bytes, Schema | str | None] = {}  # by frame: Avro's, a fault, or None for JSON

    def is_framed(self, data: bytes) -> bool:
        return bool(self._urls and data and len(data) >= FRAME_BYTES.get(data[0], len(data) + 1))

    def value(self, data: bytes) -> Any:
        """Raises Unavailable if the registry is needed, and down."""
        if not self.is_framed(data):
            return parse(data)
        frame = data[: FRAME_BYTES[data[0]]]
        if frame not in self._schemas:
            if len(self._schemas) > _MAX_SCHEMAS:
                self._schemas.clear()
            try:
                self._schemas[frame] = self._schema(frame)
            except RecordError as error:
                self._schemas[frame] = str(error)
        schema = self._schemas[frame]
        if isinstance(schema, str):
            raise RecordError(schema)
        return schema.decode(data[len(frame) :]) if schema else parse(data[len(frame) :])

    def _schema(self, frame: bytes) -> Schema | None:
        found = self._ask(
            f"/schemas/guids/{UUID(bytes=frame[1:])}" if frame[0] else f"/schemas/ids/{int.from_bytes(frame)}"
        )
        kind = found.get("schemaType") or "AVRO"
        if kind not in ("AVRO", "JSON"):
            raise RecordError(f"the record is {kind!s:.20}, and only Avro and JSON are read")
        try:
            return (
                Schema(json.loads(found["schema"]), self._referred(found, set())) if kind == "AVRO" else None
            )
        except RecordError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise RecordError("what the registry has as its schema is not Avro") from None

    def _referred(self, found: dict[str, Any], seen: set[str]) -> list[Any]:
        schemas = []
        for reference in found.get("references") or ():
            route = f"/subjects/{quote(reference['subject'], safe='')}/versions/{int(reference['version'])}"
            if route not in seen:
                seen.add(route)
                other = self._ask(route)
                schemas += [*self._referred(other, seen), json.loads(other["schema"])]
        return schemas

    def _ask(self, route: str) -> dict[str, Any]:
        """Only the registry's own word that it has no such schema makes a record bad."""
        for url in self._urls:
            try:
                status, found = ask(url + route, self._authorization, self._context)
            except Unavailable as error:
                down = Unavailable(f"the schema registry at {url}: {error}")
                continue
            if status == 200 and "schema" in found:
                return found
            if status == 404 and found.get("error_code") in _UNKNOWN:
                raise RecordError(f"the schema registry has no {route}")
            if status in (401, 403):
                raise InputError(
                    f"the schema registry at {url} refused the login; check basic.auth.user.info"
                )
            raise InputError(
                f"{url}{route} gives status {status} and no schema; is that the registry's address?"
            )
        raise down


def _tls(settings: dict[str, Any]) -> ssl.SSLContext:
    with naming_file_faults("schema.registry.ssl"):
        context = ssl.create_default_context(cafile=settings.get("registry_cafile"))
        if certificate := settings.get("registry_certfile"):
            context.load_cert_chain(
                certificate, settings.get("registry_keyfile"), settings.get("registry_password", "")
            )
    return context
