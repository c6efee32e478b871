"""Asks a server for JSON: the schema registry, or whoever gives out tokens."""

import base64
import http.client
import ssl
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import urlsplit

import msgspec

from ..errors import InputError

_SECONDS = 5
_MAX_BYTES = 16 << 20
_PASSING = (408, 429, *range(500, 600))


class Unavailable(Exception):
    """It may answer later."""


def checked_url(url: str, name: str) -> str:
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_whole = False
    if not (is_whole and url.isascii() and url.isprintable()) or " " in url:
        raise InputError(f"{name} must be a URL that begins with http:// or https://")
    if "@" in parts.netloc:
        raise InputError(f"{name} must not hold a login; that goes in the client's settings")
    return url


def basic(login: str) -> str:
    return "Basic " + base64.b64encode(login.encode(errors="replace")).decode()


def ask(
    url: str, authorization: str | None, context: ssl.SSLContext | None = None, form: bytes | None = None
) -> tuple[int, dict[str, Any]]:
    """The status, and the object that came with it, if one did. The login follows no redirect."""
    request = urllib.request.Request(url, form)
    if authorization:
        request.add_unredirected_header("Authorization", authorization)
    try:
        try:
            reply = urllib.request.urlopen(request, timeout=_SECONDS, context=context)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            status, body = reply.status, reply.read(_MAX_BYTES)
            is_cut_short = bool(getattr(reply, "length", 0))
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise InputError(f"{url}: its TLS certificate is not trusted for that host") from None
        raise Unavailable(str(cause) or type(cause).__name__) from None
    if status in _PASSING or is_cut_short:
        raise Unavailable("its answer was cut short" if is_cut_short else f"it answers with status {status}")
    try:
        return status, msgspec.json.decode(body, type=dict[str, Any])
    except (ValueError, RecursionError):
        return status, {}
