"""Speed and frequency after a wheel loses its whole load, the worst of five seeds."""

import numpy as np

from ghatta_edge.site.file import load_site
from ghatta_fw.board import TICK_S
from ghatta_hil.run.closed_loop import ClosedLoop


def reject(site: str, seed: int) -> tuple[float, float]:
    """The top speed over that at nominal frequency, and the last time outside 2 % of it."""
    loop, rows = ClosedLoop(load_site(site), seed=seed), []
    loop.run(1800)
    plant = loop.twin.plant
    nominal_rad_s = plant.speed_rad_s / plant.frequency
    loop.after_tick = lambda *_: rows.append((plant.speed_rad_s / nominal_rad_s, plant.frequency))
    loop.twin.inject("load-rejection")
    loop.run(30)
    speeds, frequencies = np.array(rows).T
    outside = np.flatnonzero(np.abs(frequencies - 1) > 0.02)
    return float(speeds.max()), float(outside.max(initial=-1) + 1) * TICK_S


def main() -> None:
    print("| Site | Top speed | Frequency within 2 % after |\n|---|---|---|")
    for site in ("himalaya", "undershot", "steff", "penstock"):
        speed, settled_s = np.max([reject(site, seed) for seed in range(5)], axis=0)
        print(f"| `{site}` | {100 * speed:.1f} % | {settled_s:.2f} s |")


if __name__ == "__main__":
    main()
