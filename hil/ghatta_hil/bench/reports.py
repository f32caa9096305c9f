"""A bench run's files: JUnit XML, and a plot of each failure."""

import re
from pathlib import Path
from xml.etree import ElementTree

from .outcome import Outcome

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PANELS = (
    ("bus [V]", ("voltage_v", "voltage_min_v")),
    ("shaft [rpm]", ("speed_rpm", "board_speed_rpm")),
    ("power [W]", ("load_w", "board_load_w", "dump_w")),
    ("flow", ("flow", "board_flow")),
    ("reserve [J]", ("board_reserve_j",)),
)
_UNPLOTTED = ("wait", "close", "open", "inrush")


def write_junit(outcomes: list[Outcome], target: str, path: Path) -> None:
    suite = ElementTree.Element(
        "testsuite",
        name=_clean(f"ghatta hil {target}"),
        tests=str(len(outcomes)),
        failures=str(sum(bool(outcome.failures) for outcome in outcomes)),
        skipped=str(sum(bool(outcome.skipped) for outcome in outcomes)),
        errors="0",
        time=f"{sum(outcome.wall_s for outcome in outcomes):.3f}",
    )
    for outcome in outcomes:
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname="ghatta.hil",
            name=_clean(outcome.name),
            time=f"{outcome.wall_s:.3f}",
        )
        if outcome.skipped:
            ElementTree.SubElement(case, "skipped", message=outcome.skipped)
        elif outcome.failures:
            failure = ElementTree.SubElement(case, "failure", message=_clean(outcome.failures[0]))
            failure.text = _clean("\n".join(outcome.failures))
            lines = (" ".join(map(str, event[:4])) for event in outcome.events[:2000])
            ElementTree.SubElement(case, "system-out").text = _clean("\n".join(lines))
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def plot_failure(outcome: Outcome, folder: Path) -> Path:
    """The true state beside the board's view of it, with the events below."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 11), layout="constrained")
    *panels, strip = figure.subplots(len(_PANELS) + 1, sharex=True, height_ratios=[1] * 5 + [1.4])
    times_s = range(1, len(outcome.states) + 1)
    for axes, (label, names) in zip(panels, _PANELS, strict=True):
        for name in names:
            values = [row.get(name) for row in outcome.states]
            axes.plot(times_s, values, "--" if "board" in name else "-", linewidth=1, label=name)
        axes.set_ylabel(label)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    for event in outcome.events:
        if event.source == "bench":
            for axes in panels:
                axes.axvline(event.time_s, color="#c62828", linewidth=0.7, linestyle=":")
    shown = [event for event in outcome.events if event.event not in _UNPLOTTED]
    labels = [
        f"{e.event}: {e.reason.split(':')[0][:20]}"
        if e.source == "bench" or e.event == "alarm"
        else e.event
        for e in shown
    ]
    strip.plot([event.time_s for event in shown], labels, "|", color="#1f2430", markersize=7)
    strip.set_xlabel("seconds")
    strip.tick_params(axis="y", labelsize=8)
    strip.grid(axis="y", color="#e8eaee")
    title = "\n".join(_clean(line)[:110] for line in (outcome.name, *outcome.failures[:4]))
    figure.suptitle(title, x=0.01, ha="left", fontsize=10, parse_math=False)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{outcome.name}.png"
    figure.savefig(path, dpi=100)
    return path
