"""How long a dark village's alert takes in real time, through a bridge that is killed meanwhile."""

import os
import time
from contextlib import ExitStack

from ghatta_edge.site.file import load_site
from ghatta_hil.demo.village import Village
from service import Bench, servers

# isort: split
from receivers import WebHook

_ALL_SHEDDABLE = "village.feeders.clinic.sheddable=true"
_KILLED_AFTER_S, _WATCHED_S = (60, 200), 300


def main() -> None:
    with ExitStack() as stack:
        hook = WebHook()
        stack.callback(hook.kill)
        os.environ["GHATTA_NOTIFY"] = hook.url
        bench = Bench(stack)
        village, port = Village(load_site("sabah", [_ALL_SHEDDABLE])), bench.folder / "port"
        port.mkdir()
        bench.board = bench.keep(servers.BoardOnPort(village, port))
        bench.service("village", _ALL_SHEDDABLE)
        village.apply({"flow_percent": 40})
        while any(village.plant.feeders):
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
