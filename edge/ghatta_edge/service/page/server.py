"""Serves the page and its state. Only the demo has anything to post to."""

import json
import socket
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any, Self
from urllib.parse import urlsplit

from ghatta_sim.errors import InputError

from ...site.services import LANGUAGES, is_loopback
from ..live import HISTORY_KEYS, Live
from ..watched import Stirring
from .state import Controls, page_state

__all__ = ["MOST_CONNECTIONS", "Controls", "PageServer", "page_state"]

MOST_CONNECTIONS = 32
_MOST_POSTED_BYTES = 1000
_SCRIPTS = ("page", "operator", "engineer", "parts")
_FILES = {"/": ("index.html", "text/html"), "/page.css": ("page.css", "text/css")}
_FILES |= {f"/{name}.js": (f"{name}.js", "text/javascript") for name in _SCRIPTS}
_FILES |= {f"/words/{code}.json": (f"words/{code}.json", "application/json") for code in LANGUAGES}
_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'"


class _Handler(BaseHTTPRequestHandler):
    server: "PageServer"
    timeout = 10
    server_version, sys_version = "Ghatta", ""

    def do_GET(self) -> None:
        path, live = self.path.partition("?")[0], self.server.live
        if not self._host_is_ours():
            self._send(HTTPStatus.FORBIDDEN, {"error": "this page is served on loopback"})
        elif path == "/api/state":
            self._send(HTTPStatus.OK, page_state(live, self.server.controls))
        elif path == "/api/history":
            self._send(HTTPStatus.OK, {"keys": ["age_s", *HISTORY_KEYS], "rows": live.history()})
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send(HTTPStatus.OK, (resources.files(__package__) / name).read_bytes(), kind)
        else:
            self._send(HTTPStatus.NOT_FOUND, {"error": "there is no such page"})

    def do_POST(self) -> None:
        controls = self.server.controls
        # Another site's page cannot send JSON here without asking first, and gets no answer.
        is_json = self.headers.get_content_type() == "application/json"
        if controls is None or self.path != "/api/demo" or not (is_json and self._host_is_ours()):
            self._send(HTTPStatus.FORBIDDEN, {"error": "nothing can be changed here"})
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 < length <= _MOST_POSTED_BYTES:
                raise ValueError(f"expected 1 to {_MOST_POSTED_BYTES} bytes")
            change = json.loads(self.rfile.read(length))
            if not isinstance(change, dict):
                raise ValueError("expected a JSON object")
            controls.apply(change)
        except (ValueError, RecursionError) as error:
            self._send(HTTPStatus.BAD_REQUEST, {"error": str(error)})
        else:
            self._send(HTTPStatus.OK, controls.state())

    def _host_is_ours(self) -> bool:
        """Keeps a page from elsewhere from reaching a loopback server under its own name."""
        try:
            asked = urlsplit(f"//{self.headers.get('Host', '')}").hostname or ""
        except ValueError:
            return False
        return is_loopback(asked) or not is_loopback(self.server.live.site.page.host)

    def _send(self, status: HTTPStatus, body: Any, kind: str = "application/json") -> None:
        data = body if isinstance(body, bytes) else json.dumps(body, separators=(",", ":")).encode()
        self.send_response(status)
        for name, value in (
            ("Content-Type", f"{kind}; charset=utf-8"),
            ("Content-Length", str(len(data))),
            ("Content-Security-Policy", _POLICY),
            ("X-Content-Type-Options", "nosniff"),
            ("Cache-Control", "no-store"),
        ):
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, format: str, *args: Any) -> None:
        """A phone asks every second, which must not wear the SD card."""


class PageServer(socketserver.ThreadingTCPServer):
    """A context manager with a thread of its own."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would share a port that is in use

    def __init__(self, live: Live, controls: Controls | None) -> None:
        self.live, self.controls = live, controls
        host, port = live.site.page.host, live.site.page.port
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise InputError(
                f"page: cannot serve on {host}:{port}: {error.strerror}; set page.host or page.port"
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"
        self._places = threading.BoundedSemaphore(MOST_CONNECTIONS)
        self._stirring = Stirring()
        self._thread = threading.Thread(target=self.serve_forever, name="page")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def alive(self) -> bool:
        return self._stirring.is_alive(self._thread)

    def service_actions(self) -> None:
        self._stirring.stir()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        except OSError:
            pass  # the phone has gone
        finally:
            self._places.release()
