"""The month as one printable page, and its days as CSV."""

import csv
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from html import escape
from pathlib import Path
from typing import Any

from ..messaging.signs import WARM_K
from ..service.totals import KEYS
from ..storage.staging import staged
from .bars import Layer, bars
from .month import Month

PAGE, TABLE = "report.html", "days.csv"
_COLUMNS = ("date", *KEYS, "uptime", "recorded", "brownouts", "warmest_k")
_MOST_ROWS = 6  # of a table, so that all fits on one sheet
_BLUE, _GREY, _GREEN, _RED, _PALE = "#1f6fb2", "#aab3c0", "#2e7d32", "#c62828", "#e1e5eb"
_STYLE = """
@page { size: A4; margin: 12mm }
body { max-width: 740px; margin: auto; padding: 10px; font: 13px/1.35 system-ui, sans-serif;
  color: #1f2430; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 22px } h2 { margin: 8px 0 2px; font-size: 14px } p { margin: 4px 0 }
dl, main { display: grid; gap: 6px 20px; margin: 10px 0 }
dl { grid-template-columns: repeat(auto-fit, minmax(110px, 1fr)) }
main { grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)) }
dd { margin: 0; font-size: 18px; font-weight: 600 } figure { margin: 0; break-inside: avoid }
dt, small, th, footer { color: #5b6576; font-size: 11.5px; font-weight: 400 }
dd small { display: block } svg text { font-size: 10px; fill: #5b6576 } i { font-style: normal }
span { white-space: nowrap } table { width: 100%; border-collapse: collapse }
td, th { padding: 1px 0; border-top: 1px solid #e1e5eb; text-align: left; vertical-align: top }
td + td, th + th { padding-left: 10px; text-align: right; white-space: nowrap }
"""


def write_report(month: Month, out: Path) -> None:
    days = [
        {"date": day.date.isoformat(), "brownouts": day.brownouts, "warmest_k": day.warmest_k}
        | month.figures(day.counts, day.span_s)
        for day in month.days
    ]
    with staged(out) as folder:
        (folder / PAGE).write_text(_page(month, days), encoding="utf-8")
        with (folder / TABLE).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(_COLUMNS)
            for day in days:
                writer.writerow(int(v) if type(v) is bool else v for v in map(day.get, _COLUMNS))


def energy_words(summary: dict[str, Any], kind: str) -> tuple[str, str]:
    """The figure of `made`, `delivered` or `dumped`, and how far it can be trusted."""
    kwh = summary[f"{kind}_kwh"]
    if kwh is None:
        return "not known", "no sensor gives it"
    digits = 0 if kwh >= 100 else 1 if kwh >= 1 else 3
    if kind == "delivered" and summary["energy_measured"]:
        return f"{kwh:.{digits}f} kWh", "by the meter"
    parts = ("delivered", "dumped") if kind == "made" else (kind,)
    doubt = sum(summary[f"{part}_doubt_kwh"] for part in parts)
    return f"≈{kwh:.{digits}f} kWh", f"estimated, ± {doubt:.{digits}f}"


def _page(month: Month, days: list[dict[str, Any]]) -> str:
    summary, title = month.summary(), escape(f"{month.site.name}, {month.first:%B %Y}")
    figures = (
        ("Energy made", *energy_words(summary, "made")),
        ("Delivered", *energy_words(summary, "delivered")),
        ("Dumped", *energy_words(summary, "dumped")),
        ("Uptime", f"{summary['uptime'] or 0:.1%}", "of the recorded time"),
        ("Recorded", f"{summary['recorded']:.1%}", f"of {len(days)} days"),
    )
    head = "".join(
        f"<div><dt>{name}</dt><dd>{value}<small>{note}</small></dd></div>"
        for name, value, note in figures
    )
    damaged = f" {month.unreadable} damaged rows were passed over." * bool(month.unreadable)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style></head>
<body><h1>{title}</h1><dl>{head}</dl>
<p>The plant ran for {summary["running_h"]:.1f} hours, and held its voltage within 15 % and its
frequency within 10 % for {summary["within_limits_h"]:.1f}. It had {summary["brownouts"]}
brownout{"s" * (summary["brownouts"] != 1)}.</p>
<main>{"".join(_plots(month, days))}{"".join(_tables(month))}</main>
<footer>Days are those of UTC. Uptime is the time with the bus above 80 % of its voltage, within
15 % of its frequency, and some feeder on. In a long gap only a meter counts the energy.
A dip between two samples is missed.{damaged} {TABLE} has each day's figures.</footer>
</body></html>
"""


def _plots(month: Month, days: list[dict[str, Any]]) -> Iterable[str]:
    def column(key: str) -> list[Any]:
        return [day[key] for day in days]

    if month.totals.knows_load or month.totals.knows_dump:
        delivered = Layer("delivered", _BLUE, column("delivered_kwh"))
        yield bars("kWh a day", [delivered, Layer("dumped", _GREY, column("dumped_kwh"))], 0.01)
    hours = [(d.counts.supplied_s / 3600, d.counts.recorded_s / 3600, d.span_s) for d in month.days]
    layers = [
        Layer("supplied", _GREEN, [up for up, _, _ in hours]),
        Layer("not", _RED, [recorded - up for up, recorded, _ in hours]),
        Layer("no record", _PALE, [span_s / 3600 - recorded for _, recorded, span_s in hours]),
    ]
    yield bars("Hours a day", layers, 24, 24)
    yield bars("Brownouts a day", [Layer("", _RED, column("brownouts"))], 2)
    if month.cabinets:
        warmest = [Layer("", _BLUE, column("warmest_k"))]
        yield bars("Warmest food, ≈K above its set point", warmest, WARM_K)


def _table(
    title: str, head: Sequence[str], rows: Sequence[Sequence[object]], note: str = ""
) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = row(head, "th") + "".join(row(cells, "td") for cells in rows[:_MOST_ROWS])
    table = f"<table>{body}</table>" if rows else "<p>None.</p>"
    return f"<section><h2>{title}</h2>{table}<small>{note}</small></section>"


def _more(count: int, words: str) -> str:
    return f"And {count - _MOST_ROWS} {words}. " * (count > _MOST_ROWS)


def _tables(month: Month) -> Iterable[str]:
    yield _table("Brownouts by cause", ("Likeliest cause", "Times"), month.causes.most_common())
    gaps = [
        (f"{datetime.fromtimestamp(start, UTC):%d %b %H:%M}", f"{(end - start) / 3600:.2f}")
        for start, end in month.longest_gaps(_MOST_ROWS)
    ]
    yield _table("Gaps in the record", ("From", "Hours"), gaps, _more(month.gap_count, "shorter"))
    if month.cabinets:
        yield _cold_chain(month)
    alarms = month.alarms.most_common()
    yield _table("Alarms", ("Reason", "Times"), alarms, _more(len(alarms), "rarer"))


def _cold_chain(month: Month) -> str:
    worst = sorted(month.cabinets.items(), key=lambda each: -each[1].warm_s)
    rows = [
        (
            name + ("" if each.probed else " (no probe)"),
            f"{1 - each.warm_s / max(each.seen_s, 1e-9):.1%}",
            f"≈{each.warmest_c:.0f} °C",
        )
        for name, each in worst
    ]
    note = _more(len(rows), "that did no worse")
    note += f"Food is cold within {WARM_K:g} K of its set point. Its temperature is an estimate."
    if any(make.kind == "vaccine" for _, make in month.site.each_switched()):
        note += f" Vaccines were out of range for {month.vaccines_out_s / 3600:.1f} hours."
    return _table("The cold chain", ("Cabinet", "Time cold", "Warmest"), rows, note)
