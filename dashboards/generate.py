"""Writes the dashboards and the alert rules that `ghatta fleet init` hands out."""

from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import GraphDrawStyle, TableColoredBackgroundCellOptions

from alerts import alerts
from ghatta_edge.messaging.signs import WARM_K
from panels import (
    DETAILS,
    NOW,
    ONE_SITE,
    SAMPLES,
    SOURCE,
    THE_SITE,
    Colours,
    InfluxQl,
    chart,
    fixed_colour,
    latest,
    lines,
    listing,
    mapping,
    now,
    over_time,
    select,
    timeline,
)

FOLDER = Path(__file__).parents[1] / "edge/ghatta_edge/fleet/server/grafana"
# By state: its heading, and the words for good and for bad.
_HEALTH = {
    "site_silent": ("Site", "heard", "SILENT"),
    "controller_silent": ("Controller", "answers", "SILENT"),
    "grid_down": ("Grid", "up", "DOWN"),
    "village_dark": ("Village", "lit", "DARK"),
    "overloaded": ("Load", "carried", "TOO HIGH"),
    "food_warm": ("Food", "cold", "WARM"),
    "vaccines_out": ("Vaccines", "in range", "OUT OF RANGE"),
    "alarm_standing": ("Alarm", "none", "STANDS"),
    "clock_wrong": ("Clock", "right", "WRONG"),
}
_TROUBLES = {state: f"{words[0]} {words[2].lower()}" for state, words in _HEALTH.items()}
_UNSEEN = "While the site or its controller is silent, this is the last that was known."
_NOTABLE = '"event" !~ /^(close|open|wait|start|heating|pulse)$/'
_APPLIANCE_STATES: Colours = {
    "running": ("running", "green"),
    "on": ("has power", "light-green"),
    "resting": ("resting", "blue"),
    "defrosting": ("defrosting", "purple"),
    "waiting": ("waiting", "orange"),
    "held": ("held off", "yellow"),
}


def _good_or_bad(good: str, bad: str) -> Colours:
    return {"0": (good, "green"), "1": (bad, "red")}


def _last(fields: dict[str, str]) -> str:
    return select({label: f'last("{key}")' for label, key in fields.items()})


def _events(where: str) -> Any:
    query = f'SELECT "site", "event", "appliance", "reason" FROM "event" WHERE {where}'
    return listing(
        "Alarms, advice, trips and shedding", f"{query} AND {_NOTABLE} ORDER BY time DESC LIMIT 200"
    )


def _board(uid: str, title: str, panels: list[Any], per_site: bool = True) -> Any:
    board = (
        dashboard.Dashboard(title).uid(uid).tags(["ghatta"]).time("now-24h", "now").refresh("1m")
    )
    board.link(
        dashboard.DashboardLink("Ghatta")
        .type(models.DashboardLinkType.DASHBOARDS)
        .tags(["ghatta"])
        .include_vars(True)
        .keep_time(True)
    )
    if per_site:
        board.with_variable(
            dashboard.QueryVariable("site")
            .label("Site")
            .datasource(SOURCE)
            .query('SHOW TAG VALUES FROM "health", "telemetry" WITH KEY = "site"')
            .refresh(models.VariableRefresh.ON_DASHBOARD_LOAD)
        )
    for number, panel in enumerate(panels, start=1):
        board.with_panel(panel.id(number))
    return board.build()


def _site_health() -> list[Any]:
    return [
        now(heading, f'SELECT last("{state}") FROM "health" WHERE {THE_SITE} AND {NOW}')
        .mappings(mapping(_good_or_bad(good, bad)))
        .description(_UNSEEN)
        for state, (heading, good, bad) in _HEALTH.items()
    ]


def _energy() -> Any:
    """The samples carry running sums, so what a range gains is their spread."""
    kinds = {"made (estimated)": "made", "delivered": "delivered", "dumped (estimated)": "dumped"}
    kinds["doubt of the delivered"] = "delivered_doubt"
    fields = {label: f'spread("{kind}_kwh")' for label, kind in kinds.items()}
    fields |= {"hours running": 'spread("running_h")', "within limits": 'spread("within_limits_h")'}
    fields["delivered is metered"] = 'min("energy_measured")'
    query = f'SELECT {select(fields)} FROM "telemetry" WHERE {ONE_SITE}'
    return latest("Energy in this range, in kWh", query).decimals(1).height(4)


def site() -> Any:
    states = select({words[0]: f'max("{state}")' for state, words in _HEALTH.items()})
    power = {"load (estimated)": "load_w", "load (meter)": "meter_w", "dump load": "dump_w"}
    power["the water sustains"] = "firm_w"
    volts = {"generator": 'mean("generator_v")', "least": 'min("generator_v")'}
    flows = {"estimated": 'mean("flow")', "gauge": 'mean("gauge_flow")'}
    energies = ("made", "delivered", "dumped")
    panels = [
        *_site_health(),
        timeline(
            "Health", over_time(states, "health", ONE_SITE), _good_or_bad("good", "bad"), SAMPLES
        ),
        lines("Power", "watt", {label: f'mean("{key}")' for label, key in power.items()}),
        _energy(),
        lines("Energy so far", "kwatth", {key: f'last("{key}_kwh")' for key in energies}),
        lines("Reserve", "joule", {"mean": 'mean("reserve_j")', "least": 'min("reserve_j")'}),
        lines("Voltage", "volt", volts | {"meter": 'mean("meter_v")'}),
        lines("Generator frequency", "hertz", {"mean": 'mean("generator_hz")'}),
        lines("Flow (m³/s, or m/s at a river turbine)", "none", flows),
        lines(
            "Shaft speed", "rotrpm", {"mean": 'mean("speed_rpm")', "highest": 'max("speed_rpm")'}
        ),
        timeline(
            "Feeders",
            over_time('min("on")', "feeder", ONE_SITE, "feeder"),
            {"1": ("on", "green"), "0": ("off", "red")},
            DETAILS,
        ),
        _events(ONE_SITE),
    ]
    return _board("ghatta-site", "Ghatta: site", panels)


def _learnt() -> Any:
    figures = {
        "when it gets power": "answer",
        "delay, s": "delay_s",
        "start, W": "start_w",
        "start, s": "start_s",
        "running, W": "running_w",
        "runs for, s": "run_s",
        "rests for, s": "rest_s",
        "defrost heater, W": "defrost_w",
        "starts seen": "starts",
    }
    query = f'SELECT {_last(figures)} FROM "learnt" WHERE {THE_SITE} AND time > now() - 30d'
    return latest("What the controller has learnt", f'{query} GROUP BY "appliance"')


def cold_chain() -> Any:
    def each(value: str) -> Any:
        return over_time(value, "appliance", ONE_SITE, "appliance")

    fields = {"last state": 'last("state")', "why": 'last("reason")'}
    fields |= {"last food, °C": 'last("food_c")', "warmest food, °C": 'max("food_c")'}
    fields |= {"time running, %": '100 * mean("running")'}
    query = f'SELECT {select(fields)} FROM "appliance" WHERE {ONE_SITE} GROUP BY "appliance"'
    appliances = latest("Appliances, in this range", query).decimals(1)
    starts = over_time('sum("count") AS "starts"', "event", f"{ONE_SITE} AND \"event\" = 'start'")
    panels = [
        *_site_health(),
        appliances,
        _learnt(),
        chart("Food (estimated)", "celsius", each('max("food_c")'), DETAILS),
        chart("Air (measured where there is a probe)", "celsius", each('mean("air_c")'), DETAILS),
        timeline("State", each('last("state")'), _APPLIANCE_STATES, DETAILS, 12),
        lines("Appliances", "none", {"running": 'mean("running")', "waiting": 'mean("waiting")'}),
        chart("Starts in each interval", "none", starts, "1h")
        .draw_style(GraphDrawStyle.BARS)
        .fill_opacity(80)
        .description("A low-bandwidth site does not report its starts."),
    ]
    return _board("ghatta-cold-chain", "Ghatta: cold chain", panels)


def _sites() -> Any:
    """Only its states are shown, so that one mapping colours them all."""
    fields = {"troubles": "troubles"} | {title: state for state, title in _TROUBLES.items()}
    query = f'SELECT {_last(fields)} FROM "health" WHERE {NOW} GROUP BY "site"'
    made = latest("Sites, the worst first", query, "troubles", hidden=True)
    made.mappings(mapping(_good_or_bad("no", "YES"))).no_value("unknown")
    made.color_scheme(fixed_colour("transparent"))
    made.cell_options(TableColoredBackgroundCellOptions())
    to_site = "/d/ghatta-site?var-site=${__data.fields.site:percentencode}"
    return made.data_links([dashboard.DashboardLink("Open").url(to_site)]).description(_UNSEEN)


def _contact() -> Any:
    fields = {"last heard, s ago": "heard_ago_s", "clock behind, s": "clock_s"}
    fields |= {"messages waiting": "backlog", "feeders shed": "feeders_off"}
    query = f'SELECT {_last(fields | {"standing alarm": "reason"})} FROM "health" WHERE {NOW}'
    return latest(
        "Sites, the longest unheard first", f'{query} GROUP BY "site"', "last heard, s ago"
    )


def fleet() -> Any:
    def how_many(state: str) -> str:
        each = f'SELECT last("{state}") AS "bad" FROM "health" WHERE {NOW} GROUP BY "site"'
        return f'SELECT sum("bad") FROM ({each}) WHERE {NOW}'

    each = select({state: f'max("{state}")' for state in _HEALTH})
    sums = select({title: f'sum("{state}")' for state, title in _TROUBLES.items()})
    inner = f'SELECT {each} FROM "health" WHERE $timeFilter GROUP BY time($__interval), "site"'
    history = (
        f"SELECT {sums} FROM ({inner}) WHERE $timeFilter GROUP BY time($__interval) fill(null)"
    )
    warm = over_time('max("warmest_k") AS "the warmest site"', "telemetry", "$timeFilter")
    panels = [
        *(now(title, how_many(state), counts=True) for state, title in _TROUBLES.items()),
        _sites(),
        _contact(),
        chart("Sites in trouble", "none", InfluxQl(history, "$col"), SAMPLES).decimals(0),
        chart(f"Food above its set point; {WARM_K:g} K is too warm", "kelvin", warm, SAMPLES),
        _events("$timeFilter"),
    ]
    return _board("ghatta-fleet", "Ghatta: fleet", panels, per_site=False)


def files() -> dict[str, str]:
    contents = {
        "dashboards/site.json": site(),
        "dashboards/cold-chain.json": cold_chain(),
        "dashboards/fleet.json": fleet(),
        "provisioning/alerting/ghatta.json": alerts(),
    }
    encoder = JSONEncoder(sort_keys=True, indent=1)
    return {name: encoder.encode(content) + "\n" for name, content in contents.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
