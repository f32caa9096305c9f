// The operator's part of the page, whose words all come from the catalogue.

import { byId, estimate, flowText, icon, make, number, showPairs, when } from "./parts.js";

const TONE_ICONS = { good: "good", mixed: "warning", bad: "bad" };
const MOST_EVENTS = 8;

export function showLabels(words) {
  for (const element of document.querySelectorAll("[data-label]")) {
    element.textContent = words.labels[element.dataset.label];
  }
  byId("origin").textContent = words.origin;
}

export function showState(words, state, tone, toDo) {
  const text = words.states[state];
  if (byId("verdict").textContent !== text) byId("verdict").textContent = text;
  byId("banner").className = tone;
  byId("tone").replaceChildren(icon(TONE_ICONS[tone]));
  const items = toDo.map(({ advice, names = [], reasons = [], acknowledged }) =>
    make(
      "li",
      acknowledged ? "acknowledged" : tone,
      make("b", "", words.advice[advice].what),
      make("p", "names", names.join(", ")),
      make("p", "", words.advice[advice].do),
      make("p", "note", acknowledged ? words.labels.seen : ""),
      ...reasons.map((reason) => Object.assign(make("p", "note", reason), { lang: "en" })),
    ),
  );
  byId("to-do").replaceChildren(...(items.length ? items : [make("li", "good", words.labels.nothing)]));
}

function tile(className, symbol, name, ...lines) {
  return make("li", className, icon(symbol), make("div", "", make("b", "", name), ...lines));
}

function fridge(words, state, each, index) {
  const warm = each.food_c > state.set_points_c[index] + state.warm_k;
  const food = estimate(Math.round(each.food_c), 0, "°C");
  const degrees = each.probed ? `${words.labels.air} ${number(Math.round(each.air_c), 0, "°C")}` : food;
  const warning = each.probed ? `${words.labels.food} ${food}, ${words.labels.too_warm}` : words.labels.too_warm;
  const doing = !state.powered[index] ? "unpowered" : state.bus === "unknown" ? "unknown" : each.state;
  return tile(
    `${doing}${warm ? " warm" : ""}`,
    state.kinds[index] || "fridge",
    each.name,
    make("p", "degrees", degrees),
    make("p", "", warm ? warning : ""),
    make("p", "doing", doing === "waiting" ? words.waits[state.waits[index]] : words.appliances[doing]),
  );
}

function motor(words, state, each, index) {
  const why = words.advice[state.refusals[index]];
  const lines = [words.motors[each.state], ...(why ? [why.what, why.do] : [])];
  return tile(each.state, "motor", each.name, ...lines.map((line) => make("p", "doing", line)));
}

function feeder(words, state, { name, on }) {
  const [look, doing] = {
    open: ["off", words.labels.off],
    dead: ["off", words.appliances.unpowered],
    unknown: ["unknown", words.appliances.unknown],
    weak: ["weak", words.labels.weak],
    sound: ["lit", words.labels.on],
  }[on ? state.bus : "open"];
  return tile(look, look === "off" ? "dark" : "lit", name, make("p", "doing", doing));
}

export function showLoads(words, state) {
  const { appliances, feeders, motors = [] } = state.sample;
  const fridges = appliances.map((each, index) => fridge(words, state, each, index));
  fridges.sort((one, other) => other.classList.contains("warm") - one.classList.contains("warm"));
  byId("appliances").replaceChildren(...fridges);
  byId("appliances-section").hidden = !fridges.length;
  byId("motors").replaceChildren(...motors.map((each, index) => motor(words, state, each, index)));
  byId("motors-section").hidden = !motors.length;
  byId("feeders").replaceChildren(...feeders.map((each) => feeder(words, state, each)));
}

function load(state) {
  const { meter_w: meterW, load_w: loadW, valid } = state.sample;
  if (meterW !== undefined) return number(meterW / 1000, 2, "kW");
  // The estimate holds only for a bus that is within its limits.
  const holds = loadW !== undefined && (state.monitors || (valid && state.bus === "sound"));
  return holds ? estimate(Math.max(loadW, 0) / 1000, 1, "kW") : "";
}

function pond(words, state) {
  const share = state.sample.pond_share;
  if (!state.pond_m3) return [""];
  if (share !== undefined) return [estimate(100 * share, 0, "%")];
  return [number(state.pond_m3, 0, "m³"), make("p", "note", words.labels.no_gauge)];
}

function energy(kwh, doubtKwh, measured) {
  if (kwh === undefined) return [""];
  const digits = kwh < 10 ? 2 : kwh < 1000 ? 1 : 0;
  if (measured) return [number(kwh, digits, "kWh")];
  return [estimate(kwh, digits, "kWh"), make("p", "note", `± ${number(doubtKwh, digits, "kWh")}`)];
}

export function showNow(words, state) {
  const { sample } = state;
  const { labels } = words;
  showPairs("now", [
    [labels.voltage, number(state.is_direct ? sample.generator_v : sample.meter_v, 0, "V")],
    [labels.frequency, number(state.is_direct ? sample.generator_hz : sample.meter_hz, 1, "Hz")],
    [labels.load, load(state)],
    [labels.water, sample.valid && sample.flow !== undefined && `≈${flowText(sample.flow, state.flow_unit)}`],
    [labels.pond, ...pond(words, state)],
  ]);
  byId("energy-section").hidden = sample.running_h === undefined;
  showPairs("energy", [
    [labels.made, ...energy(sample.made_kwh, sample.delivered_doubt_kwh + sample.dumped_doubt_kwh)],
    [labels.delivered, ...energy(sample.delivered_kwh, sample.delivered_doubt_kwh, sample.energy_measured)],
    [labels.dumped, ...energy(sample.dumped_kwh, sample.dumped_doubt_kwh)],
    [labels.running, number(sample.running_h, 1, "h")],
    [labels.within_limits, number(sample.within_limits_h, 1, "h")],
  ]);
}

export function showEvents(words, events, language) {
  const told = events.filter(({ event }) => event in words.events).slice(0, MOST_EVENTS);
  byId("events").replaceChildren(
    ...told.map(({ event, appliance, advice, time_ms: timeMs }) => {
      const about = [appliance, advice && words.advice[advice].what].filter(Boolean).join(": ");
      const help = make("p", "note", event === "advice" && advice ? words.advice[advice].do : "");
      return make("li", "", when(timeMs, language), make("b", "", words.events[event]), about && ` – ${about}`, help);
    }),
  );
}
