// Everything is put in as text, never as HTML: names come from users.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const WARM_K = 3;
const byId = (id) => document.getElementById(id);
let latest = null;

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function number(value, digits, unit) {
  return value === undefined ? "–" : `${value.toFixed(digits)} ${unit}`;
}

function showBanner(text, tone) {
  if (byId("verdict").textContent !== text) byId("verdict").textContent = text;
  byId("banner").className = tone;
}

function showSample(state) {
  const sample = state && state.sample;
  for (const section of document.querySelectorAll(".needs-sample")) section.hidden = !sample;
  if (!sample) return;
  const reserve = sample.reserve_j || 0;
  const enough = reserve >= state.start_j;
  byId("reserve-fill").style.width = `${Math.min((50 * reserve) / (state.start_j || 1), 100)}%`;
  byId("reserve-fill").className = enough ? "" : "short";
  byId("reserve").textContent =
    `${number(reserve / 1000, 1, "kJ")}: ${enough ? "enough" : "too little"} for the largest ` +
    `start, which needs ${number(state.start_j / 1000, 1, "kJ")}.`;
  const figures = [
    ["Load", number(sample.load_w / 1000, 2, "kW")],
    ["Water gives", number(sample.firm_w / 1000, 2, "kW")],
    ["Dumped", number(sample.dump_w / 1000, 2, "kW")],
    ["Flow", number(sample.flow, 2, state.flow_unit)],
    ["Shaft", number(sample.speed_rpm, sample.speed_rpm < 50 ? 1 : 0, "rpm")],
    sample.meter_v === undefined
      ? ["Generator", number(sample.generator_v, 0, "V")]
      : ["Bus", number(sample.meter_v, 0, "V")],
  ];
  byId("figures").replaceChildren(
    ...figures.map(([name, value]) => make("div", "", make("dt", "", name), make("dd", "", value))),
  );
  byId("feeders").replaceChildren(
    ...sample.feeders.map(({ name, on }) => make("li", `chip ${on ? "on" : "off"}`, on ? name : `${name}: off`)),
  );
  byId("appliances").replaceChildren(
    ...sample.appliances.map((each, index) =>
      make(
        "tr",
        "",
        make("td", "", each.name),
        make("td", "", make("span", `chip ${each.state}`, each.state), make("span", "why", each.reason)),
        make(
          "td",
          each.food_c > state.set_points_c[index] + WARM_K ? "warm" : "",
          `${each.probed ? "" : "≈"}${number(each.food_c, 1, "°C")}`,
        ),
      ),
    ),
  );
}

function sentence({ appliance, reason }) {
  return appliance ? `${appliance}: ${reason}` : reason;
}

function show(state) {
  document.title = `${state.site} · Ghatta`;
  byId("site").textContent = state.site;
  showBanner(state.verdict, state.tone);
  showSample(state);
  byId("learnt-section").hidden = !state.learnt.length;
  byId("learnt").replaceChildren(
    ...state.learnt.map(({ name, words }) => make("tr", "", make("td", "", name), make("td", "note", words))),
  );
  byId("alarms-section").hidden = !state.alarms.length;
  byId("alarms").replaceChildren(
    ...state.alarms.map((alarm) =>
      alarm.acknowledged
        ? make("li", "acknowledged", `${sentence(alarm)} (acknowledged)`)
        : make("li", "", sentence(alarm)),
    ),
  );
  byId("events").replaceChildren(
    ...state.events.slice(0, 12).map((event) => {
      const time = make("time", "", new Date(event.time_ms).toLocaleTimeString([], { hour12: false }));
      return make("li", "", time, make("b", "", event.event.replace("_", " ")), ` ${sentence(event)}`);
    }),
  );
  byId("uplink").textContent =
    `Uplink: ${state.uplink}.` + (state.backlog > 50 ? ` ${state.backlog} messages wait to be sent.` : "");
  byId("demo").hidden = !state.demo;
  if (state.demo) showDemo(state.demo, state.flow_unit);
}

function showDemo(demo, unit) {
  byId("truth").textContent =
    `Brownouts: ${demo.brownouts}. Starts: ${demo.starts}. Failed starts: ${demo.failed_starts}.`;
  byId("flow-shown").textContent = number(demo.flow, 2, unit);
  byId("sequencer").checked = demo.sequencer;
  if (document.activeElement !== byId("flow")) byId("flow").value = demo.flow_percent;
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

function showHistory({ rows }) {
  if (!latest || !rows.length) return;
  const spanS = 60 * Math.max(Math.ceil(rows[0][0] / 60), 1);
  byId("charts").replaceChildren(
    chart(latest.volts_label, rows, spanS, "V", (row) => row[1]),
    chart("Reserve, and the largest start", rows, spanS, "kJ", (row) => row[2] / 1000, () => latest.start_j / 1000),
    chart("Load, and what the water gives", rows, spanS, "kW", (row) => row[3] / 1000, (row) => row[4] / 1000),
    make("div", "row note", make("span", "", `${spanS / 60} min ago`), make("span", "", "now")),
  );
}

async function ask(path, options = {}) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 4000);
  try {
    const response = await fetch(path, { ...options, signal: abort.signal });
    if (!response.ok) throw new Error(response.statusText);
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

async function refresh(round) {
  try {
    show((latest = await ask("api/state")));
    if (round % (latest.demo ? 1 : 10) === 0) showHistory(await ask("api/history"));
  } catch {
    showBanner("No connection to the site", "bad");
    showSample(null);
  }
  setTimeout(refresh, 1000, round + 1);
}

function change(body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  ask("api/demo", options).then((demo) => showDemo(demo, latest.flow_unit), () => {});
}

byId("flow").addEventListener("change", (event) => change({ flow_percent: Number(event.target.value) }));
byId("sequencer").addEventListener("change", (event) => change({ sequencer: event.target.checked }));
byId("warm-food").addEventListener("click", () => change({ warm_food: true }));
refresh(0);
