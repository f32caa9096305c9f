"""Reach a site's controller, wherever it runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ghatta_sim.errors import InputError

from ..link.client import Client
from ..link.ports import PortFinder
from ..site import Site


@contextmanager
def connect(site: Site, port: str | None) -> Iterator[Client]:
    """On a Pi, the controller runs for as long as the context lasts."""
    if site.board.kind == "pico":
        with Client(PortFinder(port or site.board.port).open, patience_s=4.0) as client:
            yield client
        return
    if sys.platform != "linux":
        raise InputError("board.kind is 'pi', so this must run on the Pi itself")
    try:
        import gpiozero

        from ..pi.hardware import PiHardware
        from ..pi.runner import PiRunner
    except ImportError as error:
        raise InputError(
            f"board.kind is 'pi', which needs {error.name}: pip install ./deploy/site"
        ) from None
    try:
        hardware = PiHardware()
    except gpiozero.BadPinFactory:
        raise InputError(
            "board.kind is 'pi', but gpiozero finds no pins here. On a Pi, install python3-lgpio "
            "with apt, and make the venv with --system-site-packages"
        ) from None
    with PiRunner(site, hardware) as runner, Client(runner.open) as client:
        yield client
