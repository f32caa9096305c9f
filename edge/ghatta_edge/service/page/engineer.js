// The engineer's part of the page: figures, charts and the controller's own words, in English.

import { SVG, byId, estimate, flowText, make, number, showPairs, when } from "./parts.js";

const MOST_EVENTS = 12;

export function showFigures(state) {
  const sample = state.sample;
  const kilo = (value, digits, unit) => (value === undefined ? "" : estimate(value / 1000, digits, unit));
  byId("reserve").textContent =
    state.start_j && sample.reserve_j !== undefined
      ? `The reserve is ${kilo(sample.reserve_j, 1, "kJ")}, and the largest start takes ` +
        `${kilo(state.start_j, 1, "kJ")}. A start that it does not cover waits, which is no fault.`
      : "";
  showPairs("figures", [
    ["Water gives", sample.valid && kilo(sample.firm_w, 2, "kW")],
    ["Dumped", kilo(sample.dump_w, 2, "kW")],
    ["Gauge", sample.gauge_flow !== undefined && flowText(sample.gauge_flow, state.flow_unit)],
    ["Shaft", number(sample.speed_rpm, sample.speed_rpm < 50 ? 1 : 0, "rpm")],
    ["Generator", number(sample.generator_v, 0, "V")],
    ["Meter", number(sample.meter_v, 0, "V")],
  ]);
  const waiting = sample.appliances.filter((each) => each.reason);
  byId("waiting").replaceChildren(...waiting.map((each) => make("li", "note", `${each.name} waits: ${each.reason}`)));
}

export function showRecords(state) {
  byId("learnt-section").hidden = !state.learnt.length;
  byId("learnt").replaceChildren(
    ...state.learnt.map(({ name, words }) => make("tr", "", make("td", "", name), make("td", "note", words))),
  );
  byId("journal").replaceChildren(
    ...state.events.slice(0, MOST_EVENTS).map(({ event, appliance, reason, time_ms: timeMs }) => {
      const sentence = appliance ? `${appliance}: ${reason}` : reason;
      return make("li", "", when(timeMs, "en-GB"), make("b", "", event.replace("_", " ")), ` ${sentence}`);
    }),
  );
  byId("uplink").textContent =
    `Uplink: ${state.uplink}.` + (state.backlog > 50 ? ` ${state.backlog} messages wait to be sent.` : "");
}

// A gap in the history stays a gap in the line.
function line(rows, valueOf, spanS, top, className) {
  const path = document.createElementNS(SVG, "path");
  const steps = rows.map((row, index) => {
    const joined = index > 0 && rows[index - 1][0] - row[0] < 90;
    return `${joined ? "L" : "M"}${(100 - (100 * row[0]) / spanS).toFixed(2)} ${(100 - (98 * valueOf(row)) / top).toFixed(1)}`;
  });
  path.setAttribute("d", steps.join(""));
  path.setAttribute("class", className);
  return path;
}

function chart(title, rows, spanS, unit, valueOf, limitOf) {
  const top = 1.08 * Math.max(...rows.map(valueOf), ...(limitOf ? rows.map(limitOf) : []), 1e-3);
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 100 100");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.append(line(rows, valueOf, spanS, top, ""));
  if (limitOf) svg.append(line(rows, limitOf, spanS, top, "limit"));
  const scale = `0 to ${number(top, top < 20 ? 1 : 0, unit)}`;
  return make("div", "", make("div", "row note", make("span", "", title), make("span", "", scale)), svg);
}

export function showHistory(latest, { rows }) {
  if (!rows.length) return;
  const spanS = 60 * Math.max(Math.ceil(rows[0][0] / 60), 1);
  byId("charts").replaceChildren(
    chart(latest.volts_label, rows, spanS, "V", (row) => row[1]),
    ...(latest.monitors
      ? [chart("Load", rows, spanS, "kW", (row) => row[3] / 1000)]
      : [
          chart("≈ Reserve, and the largest start", rows, spanS, "kJ", (row) => row[2] / 1000, () => latest.start_j / 1000),
          chart("≈ Load, and what the water gives", rows, spanS, "kW", (row) => row[3] / 1000, (row) => row[4] / 1000),
        ]),
    make("div", "row note", make("span", "", `${spanS / 60} min ago`), make("span", "", "now")),
  );
}
