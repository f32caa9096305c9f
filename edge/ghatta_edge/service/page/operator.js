// The operator's part of the page, whose words all come from the catalogue.

import { byId, icon, make, number, when } from "./parts.js";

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

function fridge(words, state, each, index) {
  const warm = each.food_c > state.set_points_c[index] + state.warm_k;
  const degrees = `${each.probed ? "" : "≈"}${number(Math.round(each.food_c), 0, "°C")}`;
  return make(
    "li",
    `${each.state}${warm ? " warm" : ""}`,
    icon(state.kinds[index] || "fridge"),
    make(
      "div",
      "",
      make("b", "", each.name),
      make("p", "degrees", warm ? `${degrees}, ${words.labels.too_warm}` : degrees),
      make("p", "doing", words.appliances[each.state]),
    ),
  );
}

export function showLoads(words, state) {
  const { appliances, feeders } = state.sample;
  const fridges = appliances.map((each, index) => fridge(words, state, each, index));
  fridges.sort((one, other) => other.classList.contains("warm") - one.classList.contains("warm"));
  byId("appliances").replaceChildren(...fridges);
  byId("appliances-section").hidden = !fridges.length;
  byId("guessed").hidden = appliances.every((each) => each.probed);
  byId("feeders").replaceChildren(
    ...feeders.map(({ name, on }) =>
      make(
        "li",
        on ? "lit" : "off",
        icon(on ? "lit" : "dark"),
        make("div", "", make("b", "", name), make("p", "doing", words.labels[on ? "on" : "off"])),
      ),
    ),
  );
}

export function showEvents(words, events, language) {
  const told = events.filter(({ event }) => event in words.events).slice(0, MOST_EVENTS);
  byId("events").replaceChildren(
    ...told.map(({ event, appliance, advice, time_ms: timeMs }) => {
      const about = [appliance, advice && words.advice[advice].what].filter(Boolean).join(": ");
      return make("li", "", when(timeMs, language), make("b", "", words.events[event]), about && ` – ${about}`);
    }),
  );
}
