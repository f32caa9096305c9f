"""Writes to InfluxDB, and tells a refusal of the data from trouble with the server."""

import base64
from typing import Protocol
from urllib.parse import urlencode, urlsplit

import urllib3
from influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException

from ghatta_sim.errors import InputError

_TIMEOUT_S = 20
_STORED, _BAD_DATA = 204, (400, 413, 422)
_SOUND_LINE = b"bridge,job=probe sound=1"
_MOST_FAILURES = 8


class Rejected(Exception):
    """The server will never take these lines."""


class Unavailable(Exception):
    """It may take them later."""


class Writer(Protocol):
    def write(self, lines: bytes) -> None: ...


def check_url(url: str) -> str:
    """The error never repeats the URL: it may hold a secret."""
    if "@" in url or "?" in url:
        raise InputError("--influx: holds a login or a query; give secrets in the environment")
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url.rstrip("/")
    except ValueError:
        pass
    raise InputError("--influx: is not of the form http://HOST:PORT or https://HOST")


class _Server:
    """An answer's words cannot tell whose fault a refusal is, so a sound line is tried after it."""

    _secret: str | None = None
    _failures = 0  # in a row, while a sound line was taken

    def write(self, lines: bytes) -> None:
        status, body = self._post(lines)
        if status == _STORED:
            self._failures = 0
            return
        text = body.decode(errors="replace") if isinstance(body, bytes) else str(body)
        text = " ".join((text.replace(self._secret, "…") if self._secret else text).split())[:200]
        server_works = self._post(_SOUND_LINE)[0] == _STORED
        self._failures = self._failures + 1 if server_works else 0
        about_data = server_works and (status in _BAD_DATA or self._failures >= _MOST_FAILURES)
        raise (Rejected if about_data else Unavailable)(f"HTTP {status}: {text}")

    def _post(self, lines: bytes) -> tuple[int, object]:
        """The status and the body of the answer."""
        raise NotImplementedError


class Version1(_Server):
    """The `/write` endpoint."""

    def __init__(
        self, url: str, database: str, user: str | None, password: str | None, ca_file: str | None
    ) -> None:
        self._url = f"{url}/write?{urlencode({'db': database})}"
        self._secret = password
        login = f"{user}:{password or ''}" if user else None
        headers = (
            {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"} if login else {}
        )
        self._pool = urllib3.PoolManager(
            headers=headers, timeout=_TIMEOUT_S, retries=False, ca_certs=ca_file
        )

    def _post(self, lines: bytes) -> tuple[int, object]:
        try:
            answer = self._pool.request("POST", self._url, body=lines)
        except urllib3.exceptions.HTTPError as error:
            raise Unavailable(_cause(error)) from None
        return answer.status, answer.data


class Version2(_Server):
    """The write API of InfluxDB 2, which InfluxDB 3 and VictoriaMetrics also take."""

    def __init__(
        self, url: str, bucket: str, org: str, token: str | None, ca_file: str | None
    ) -> None:
        self._bucket, self._secret = bucket, token
        client = InfluxDBClient(
            url, token or "", org=org, timeout=1000 * _TIMEOUT_S, ssl_ca_cert=ca_file
        )
        self._api = client.write_api(write_options=SYNCHRONOUS)

    def _post(self, lines: bytes) -> tuple[int, object]:
        try:
            self._api.write(self._bucket, record=lines)
        except ApiException as error:
            return error.status or 0, error.body
        except urllib3.exceptions.HTTPError as error:
            raise Unavailable(_cause(error)) from None
        return _STORED, b""


def _cause(error: Exception) -> str:
    return str(error.__cause__ or type(error).__name__)
