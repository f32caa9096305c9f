"""How long a dark village's alert takes in real time, through a bridge that is killed meanwhile."""

import os
import time
from contextlib import ExitStack

from service import Bench

# isort: split
from receivers import WebHook

_KILLED_AFTER_S, _WATCHED_S = (60, 200), 300


def main() -> None:
    with ExitStack() as stack:
        hook = WebHook()
        stack.callback(hook.kill)
        os.environ["GHATTA_NOTIFY"] = hook.url
        bench = Bench(stack)
        bench.service("village")
        village = bench.board.village
        village.apply({"flow_percent": 40})
        while village.plant.devices.bus[0] > 100 or not village.plant.twin.results()["brownouts"]:
            time.sleep(0.1)
        dark_s, told_s = time.monotonic(), float("nan")
        for second in range(_WATCHED_S):
            time.sleep(max(dark_s + second - time.monotonic(), 0))
            if second in _KILLED_AFTER_S:
                bench.bridge.kill()
                bench.bridge.start()
            if not hook.taken:
                told_s = time.monotonic() + 1 - dark_s
        print(f"the first alert came after {told_s:.0f} s; in {_WATCHED_S} s came {hook.titles()}")


if __name__ == "__main__":
    main()
