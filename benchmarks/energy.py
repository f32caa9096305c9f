"""The service's energy against the twin's, over a day in which service and board restart."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

from ghatta_edge.link.client import Client
from ghatta_edge.report.month import read_month
from ghatta_edge.service.collector import Collector
from ghatta_edge.service.live import Live
from ghatta_edge.service.store import Store
from ghatta_edge.site.file import load_site
from ghatta_edge.storage.database import database_path
from ghatta_hil.demo.village import Village

METERS = {"sabah": "pzem-004t", "himalaya": "sdm630", "puwa": "sdm630", "kathamba": "sdm120"}
_FIRST_S = 1_780_272_000  # 1 June 2026
_RESTARTS, _AWAY_S = 4, 300


def run(name: str, metered: bool, hours: float, seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        meter = [f"board.meter.kind={METERS[name]}"] * metered
        site = load_site(name, [f"storage.folder='{folder}'", *meter])
        village, now_s = Village(site, seed=seed, as_built="all"), [0.0]
        spell_s, tick = round(3600 * hours / (_RESTARTS + 1)), 0
        with (
            patch("time.monotonic", lambda: now_s[0]),
            patch("time.time", lambda: _FIRST_S + now_s[0]),
        ):
            for spell in range(_RESTARTS + 1):
                store = Store(database_path(site), 1e10)
                collector = Collector(site, Client(village.open), store, Live(site), None)
                for within in range(50 * spell_s):
                    village.tick(tick)
                    tick, now_s[0] = tick + 1, tick / 50
                    if tick % 25 == 0 and (not spell or within > 50 * _AWAY_S):
                        collector.poll()
                    if within == 25 * spell_s:
                        village.reboot()
                store.close()
            told, true = read_month(site, None).summary(), village.plant.twin.results()
    cells = [
        f"{told[f'{kind}_kwh']:.2f} ± {told[f'{kind}_doubt_kwh']:.2f} | {true[f'{kind}_kwh']:.2f}"
        for kind in ("delivered", "dumped")
    ]
    return f"| `{name}` | {METERS[name] if metered else 'none'} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=list(METERS))
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--seed", type=int, default=800)
    flags = parser.parse_args()
    print("| Site | Meter | Delivered, kWh | True | Dumped, kWh | True |\n" + "|---" * 6 + "|")
    cases = [(name, fit, flags.hours, flags.seed) for name in flags.sites for fit in (True, False)]
    with ProcessPoolExecutor() as pool:
        for row in pool.map(run, *zip(*cases, strict=True)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
