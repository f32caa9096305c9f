"""Where alerts go. An address is a URL of Apprise's, and may hold a password, so none is shown."""

import hashlib
from typing import Any

from ghatta_sim.errors import InputError

VARIABLE = "GHATTA_NOTIFY"
MOST_ADDRESSES = 20


class Address:
    """`key` tells it from others in the outbox, and `name` in the log."""

    def __init__(self, url: str, number: int) -> None:
        import apprise  # slow to load

        self._service: Any = apprise.Apprise()
        if not self._service.add(url):
            raise InputError(
                f"{VARIABLE}: address {number} is not understood; expected such as "
                "mailtos://user:password@example.org?to=me@example.org or ntfys://topic"
            )
        self.key = hashlib.sha256(url.encode()).hexdigest()[:16]
        self.name = f"address {number} ({self._service[0].service_name})"

    def send(self, title: str, body: str, bad: bool) -> bool:
        """Declared as plain text, so that Apprise escapes it for a service that takes markup."""
        kind = "failure" if bad else "success"
        return bool(self._service.notify(body, title, notify_type=kind, body_format="text"))


def read_addresses(text: str | None) -> list[Address]:
    """Parted by white space."""
    urls = list(dict.fromkeys((text or "").split()))
    if len(urls) > MOST_ADDRESSES:
        raise InputError(f"{VARIABLE}: has {len(urls)} addresses; the limit is {MOST_ADDRESSES}")
    return [Address(url, number) for number, url in enumerate(urls, 1)]
