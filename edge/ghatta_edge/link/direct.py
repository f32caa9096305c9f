"""The link to a station in the same process."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ghatta_fw.station.service import Service


class DirectTransport:
    """`service` gives the present one, which a restart replaces. `lock` keeps ticks out."""

    def __init__(
        self, service: Callable[[], Service], lock: AbstractContextManager[object] | None = None
    ) -> None:
        self._service = service
        self._lock = lock or nullcontext()
        self._answers = b""

    def write(self, data: bytes) -> None:
        with self._lock:
            service = self._service()
            service.receive(data)
            self._answers += service.outbox
            service.outbox = b""

    def read(self, timeout_s: float) -> bytes:
        answers, self._answers = self._answers, b""
        return answers

    def close(self) -> None:
        self._answers = b""
