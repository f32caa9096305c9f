"""How late the Pi board layer's ticks begin on this machine, idle and with every core busy.

The pins are gpiozero's mock ones, so it is safe to run on a Pi that is wired up.
"""

import os
import subprocess
import sys
import time
import warnings

import gpiozero
import numpy as np
from gpiozero.pins.mock import MockFactory, MockPWMPin

from ghatta_edge.link.client import Client
from ghatta_edge.pi.hardware import PiHardware
from ghatta_edge.pi.runner import PiRunner
from ghatta_edge.site.file import load_site

SECONDS = 60
WIRING = [
    "board.kind=pi",
    "board.relays={kind='gpio', pins=[4,5,7,20,21,22,23,24,25,26,27]}",
    "board.gauge={kind='current-loop', at_4_ma=0, at_20_ma=2}",
]


def measure(label: str) -> None:
    gpiozero.Device.pin_factory = factory = MockFactory(pin_class=MockPWMPin)
    with PiRunner(load_site("undershot", WIRING), PiHardware()) as runner:
        client = Client(runner.open)
        for _ in range(SECONDS):
            time.sleep(1)
            status = client.status()
            for pin in list(factory.pins.values()):
                pin.clear_states()  # a mock keeps every change, which a real pin does not
    p50, p99, worst = np.percentile(runner.lateness_us, [50, 99, 100]) / 1000
    print(f"| {label} | {p50:.2f} | {p99:.2f} | {worst:.2f} | {status['overruns']} |")


def main() -> None:
    warnings.simplefilter("ignore", gpiozero.SPISoftwareFallback)
    print("| Load | Median (ms) | 99 % | Worst | Ticks lost |\n|---|---|---|---|---|")
    measure("Idle")
    command = [sys.executable, "-c", "while True: pass"]
    hogs = [subprocess.Popen(command) for _ in range(os.cpu_count() or 1)]
    try:
        measure("Every core busy")
    finally:
        for hog in hogs:
            hog.kill()


if __name__ == "__main__":
    main()
