"""A web hook and a mail server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from servers import free_port


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"])), self.server.status
        if status == 200:
            self.server.taken.append(json.loads(body))
        self.server.refused += status != 200
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class WebHook(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.url = f"json://127.0.0.1:{self.server_address[1]}/"
        self.taken, self.refused, self.status = [], 0, 200
        threading.Thread(target=self.serve_forever, args=(0.05,)).start()

    def titles(self):
        return [each["title"] for each in self.taken]

    def kill(self):
        self.shutdown()
        self.server_close()


class MailServer:
    def __init__(self):
        self.taken, port = [], free_port()
        self.url = f"mailto://127.0.0.1:{port}?from=bridge@example.org&to=keeper@example.org"
        self._controller = Controller(self, "127.0.0.1", port, server_hostname="localhost")
        self._controller.start()

    async def handle_DATA(self, server, session, envelope):
        self.taken.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def kill(self):
        self._controller.stop()
