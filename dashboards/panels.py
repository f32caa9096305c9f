"""The kinds of panel that the dashboards are made of."""

from typing import Any

from grafana_foundation_sdk.builders import (
    common,
    dashboard,
    stat,
    statetimeline,
    table,
    timeseries,
)
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models import dashboard as models

SOURCE = styles.DataSourceRef("influxdb", "ghatta")
# Grafana escapes the name for the pattern, so that it stays text whatever it holds.
THE_SITE = '"site" =~ /^${site:regex}$/'
ONE_SITE = f"{THE_SITE} AND $timeFilter"
NOW = "time > now() - 5m"  # the bridge writes every site's health once a minute
# No interval is shorter than a low-bandwidth site's samples, so an empty one is an outage.
SAMPLES, DETAILS = "2m", "10m"
Colours = dict[str, tuple[str, str]]  # by value: its text and its colour


class InfluxQl:
    """The SDK has no builder for these queries."""

    def __init__(self, query: str, alias: str = "", as_table: bool = False) -> None:
        self._target = {"query": query, "rawQuery": True, "alias": alias}
        self._target["resultFormat"] = "table" if as_table else "time_series"

    def build(self) -> Any:
        return self._target | {"refId": "A"}


def select(fields: dict[str, str]) -> str:
    return ", ".join(f'{expression} AS "{label}"' for label, expression in fields.items())


def panel(kind: Any, title: str, query: InfluxQl, span: int = 12, height: int = 8) -> Any:
    return kind.Panel().title(title).datasource(SOURCE).with_target(query).span(span).height(height)


def mapping(colours: Colours) -> list[Any]:
    results = {
        value: models.ValueMappingResult(text, colour, index=index)
        for index, (value, (text, colour)) in enumerate(colours.items())
    }
    return [models.ValueMap(results)]


def fixed_colour(colour: str) -> Any:
    return dashboard.FieldColor().mode(models.FieldColorModeId.FIXED).fixed_color(colour)


def _legend() -> Any:
    legend = common.VizLegendOptions().show_legend(True).calcs([])
    return legend.display_mode(styles.LegendDisplayMode.LIST).placement(
        styles.LegendPlacement.BOTTOM
    )


def chart(title: str, unit: str, query: InfluxQl, interval: str, span: int = 12) -> Any:
    """Its query fills with null, so that an outage is a gap at any range, and nothing else is."""
    made = panel(timeseries, title, query, span).unit(unit).interval(interval)
    return made.legend(_legend()).span_nulls(False).show_points(styles.VisibilityMode.AUTO)


def over_time(values: str, measurement: str, where: str, tag: str = "") -> InfluxQl:
    groups = f', "{tag}"' if tag else ""
    query = f'SELECT {values} FROM "{measurement}" WHERE {where} '
    query += f"GROUP BY time($__interval){groups} fill(null)"
    return InfluxQl(query, f"$tag_{tag}" if tag else "$col")


def lines(title: str, unit: str, fields: dict[str, str]) -> Any:
    return chart(title, unit, over_time(select(fields), "telemetry", ONE_SITE), SAMPLES)


def timeline(title: str, query: InfluxQl, colours: Colours, interval: str, height: int = 8) -> Any:
    made = panel(statetimeline, title, query, 24, height).interval(interval).legend(_legend())
    # With thresholds for its colours, a timeline would ignore the mapping.
    made.color_scheme(fixed_colour("gray"))
    return made.mappings(mapping(colours)).merge_values(True).fill_opacity(90)


def now(title: str, query: str, counts: bool = False) -> Any:
    """What is not known is grey, and says so. One that `counts` is green only at none."""
    steps = [models.Threshold(None, "gray")]
    steps += [models.Threshold(0, "green"), models.Threshold(1, "red")] if counts else []
    limits = dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps)
    made = panel(stat, title, InfluxQl(query), 8, 3).no_value("unknown").thresholds(limits)
    made = made.graph_mode(styles.BigValueGraphMode.NONE)
    return made.color_mode(styles.BigValueColorMode.BACKGROUND)


def listing(title: str, query: str, height: int = 10) -> Any:
    return panel(table, title, InfluxQl(query, as_table=True), 24, height).no_value("–")


def latest(title: str, query: str, greatest_first: str = "", hidden: bool = False) -> Any:
    """Beside several selectors InfluxDB puts the range's start for a time, so it is left out."""
    made, left_out = listing(title, query), {"Time": True}
    if greatest_first:
        order = {"sort": [{"field": greatest_first, "desc": True}]}
        made.with_transformation(models.DataTransformerConfig("sortBy", options=order))
        left_out[greatest_first] = hidden
    options = {"excludeByName": left_out}
    return made.with_transformation(models.DataTransformerConfig("organize", options=options))
