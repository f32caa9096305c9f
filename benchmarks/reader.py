"""How long `ghatta inspect` takes over ten years at 15 minutes, with its start-up."""

import json
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ghatta_hil.planning.sheets import write_workbook

TIMES = [datetime(2010, 1, 1) + timedelta(minutes=15 * row) for row in range(3653 * 96)]
FLOWS = np.random.default_rng(0).lognormal(3, 1, len(TIMES)).round(3).tolist()
LAYOUTS = {
    "iso.csv": ("time,discharge [m3/s]", "{:%Y-%m-%dT%H:%M:%S}Z,{}"),
    "german.csv": ("Datum;Abfluss [m³/s];Status", '"{:%d.%m.%Y %H:%M}";{};geprüft'),
    "american.csv": ("Date,Flow (cfs)", "{:%m/%d/%Y %I:%M %p},{}"),
    "usgs.rdb": (
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\t2_00065\t2_00065_cd",
        "USGS\t03290500\t{:%Y-%m-%d %H:%M}\tEST\t{}\tA\t9.74\tA",
    ),
}


def write_files(folder: Path) -> None:
    pairs = list(zip(TIMES, FLOWS, strict=True))
    for name, (heading, row) in LAYOUTS.items():
        german = name == "german.csv"
        rows = (
            row.format(at, str(flow).replace(".", "," if german else ".")) for at, flow in pairs
        )
        (folder / name).write_text("\n".join([heading, *rows]), "utf-8")
    points = [{"value": str(flow), "dateTime": at.isoformat()} for at, flow in pairs]
    series = {"variable": {"unit": {"unitCode": "ft3/s"}}, "values": [{"value": points}]}
    (folder / "usgs.json").write_text(json.dumps({"value": {"timeSeries": [series]}}))
    write_workbook(folder / "book.xlsx", {"flow": [["time", "Q [m3/s]"], *map(list, pairs)]})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        for path in sorted(Path(folder).iterdir()):
            began = time.perf_counter()
            command = [sys.executable, "-m", "ghatta_edge", "inspect", str(path), "--json"]
            rows = json.loads(subprocess.check_output(command))["rows"]
            size = f"{path.stat().st_size / 1e6:5.1f} MB"
            print(f"{path.name:<14}{size}{rows:8} rows {time.perf_counter() - began:5.2f} s")


if __name__ == "__main__":
    main()
