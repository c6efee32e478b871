"""Tokens for SASL OAUTHBEARER: read from a file, or asked for with a client's id and secret."""

import time
from typing import Any
from urllib.parse import quote_plus, urlencode, urlsplit
from urllib.request import url2pathname

from kafka.net.sasl.oauth import AbstractTokenProvider

from ..errors import InputError, naming_file_faults
from .web import Unavailable, ask, basic, checked_url

_SETTING = "sasl.oauthbearer.token.endpoint.url"


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, settings: dict[str, Any]) -> None:
        if "oauth_url" not in settings:
            raise InputError(f"OAUTHBEARER needs {_SETTING}")
        self._settings, self._url = settings, settings["oauth_url"]
        self._token, self._good_until = "", -float("inf")
        self.token()  # so that a mistake is named now, and not on the client's thread

    def token(self) -> str:
        if self._url.startswith("file:"):
            with naming_file_faults(_SETTING), open(url2pathname(urlsplit(self._url).path), "rb") as file:
                return file.read(1 << 20).decode(errors="replace").strip()
        if time.monotonic() > self._good_until:
            self._renew()
        return self._token

    def extensions(self) -> dict[str, str]:
        pairs = (
            pair.strip().partition("=") for pair in self._settings.get("oauth_extensions", "").split(",")
        )
        return {name: value for name, _, value in pairs if name}

    def _renew(self) -> None:
        login = ":".join(quote_plus(self._settings.get(name, "")) for name in ("oauth_id", "oauth_secret"))
        form = {"grant_type": "client_credentials", "scope": self._settings.get("oauth_scope")}
        body = urlencode({name: value for name, value in form.items() if value}).encode()
        try:
            status, found = ask(checked_url(self._url, _SETTING), basic(login), form=body)
        except Unavailable as error:
            raise InputError(f"{_SETTING}: {error}") from None
        if not isinstance(found.get("access_token"), str):
            raise InputError(
                f"{_SETTING} gives status {status} and no token; check the client's id and secret"
            )
        seconds = found.get("expires_in")
        self._token = found["access_token"]
        self._good_until = time.monotonic() + (seconds / 2 if isinstance(seconds, (int, float)) else 60)
