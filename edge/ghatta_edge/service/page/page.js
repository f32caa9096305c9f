// Asks the site every second, in the reader's language, and turns the demo's knobs.

import { showFigures, showHistory, showRecords } from "./engineer.js";
import { showEvents, showLabels, showLoads, showNow, showState } from "./operator.js";
import { byId, flowText, make } from "./parts.js";

const LANGUAGES = [...byId("language").options].map((option) => option.value);
const catalogues = {};
let latest = null;
let chosen = remembered() || new URLSearchParams(location.search).get("lang");

// A browser may forbid all storage.
function remembered(language) {
  try {
    return language ? localStorage.setItem("language", language) : localStorage.getItem("language");
  } catch {
    return null;
  }
}

function language() {
  const phones = navigator.languages.map((each) => each.split("-")[0]);
  return [chosen, latest && latest.language, ...phones, "en"].find((each) => LANGUAGES.includes(each));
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

async function useLanguage() {
  const code = language();
  catalogues[code] = catalogues[code] || (await ask(`words/${code}.json`));
  document.documentElement.lang = code;
  if (document.activeElement !== byId("language")) byId("language").value = code;
  showLabels(catalogues[code]);
}

function show(state) {
  const code = document.documentElement.lang;
  const words = catalogues[code];
  for (const section of document.querySelectorAll(".needs-sample")) section.hidden = !(state && state.sample);
  if (!state) {
    byId("uplink").textContent = "";
    if (words) showState(words, "offline", "bad", [{ advice: "phone" }]);
    return;
  }
  document.title = `${state.site} · Ghatta`;
  byId("site").textContent = state.site;
  showState(words, state.state, state.tone, state.to_do);
  if (state.sample) {
    showNow(words, state);
    showLoads(words, state);
    showFigures(state);
  }
  showEvents(words, state.events, code === "en" ? "en-GB" : code);
  showRecords(state);
  byId("demo").hidden = !state.demo;
  if (state.demo) showDemo(state.demo, state.flow_unit);
}

function motorButton(name) {
  const button = Object.assign(make("button", "", `Ask to start ${name}`), { type: "button" });
  button.addEventListener("click", () => change({ motor: name }));
  return button;
}

function showDemo(demo, unit) {
  byId("truth").textContent =
    `Brownouts: ${demo.brownouts}. Starts: ${demo.starts}. Failed starts: ${demo.failed_starts}.`;
  byId("flow-shown").textContent = flowText(demo.flow, unit);
  byId("warm-food").hidden = !demo.next_fed;
  byId("warm-food").textContent = `Put warm food in ${demo.next_fed}`;
  if (!byId("buttons").children.length) byId("buttons").append(...demo.motors.map(motorButton));
  byId("sequencer").checked = demo.sequencer;
  if (document.activeElement !== byId("flow")) byId("flow").value = demo.flow_percent;
}

async function refresh(round) {
  try {
    latest = await ask("api/state");
    await useLanguage();
    show(latest);
    if (round % (latest.demo ? 1 : 10) === 0) showHistory(latest, await ask("api/history"));
  } catch {
    show(null);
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
byId("language").addEventListener("change", (event) => {
  chosen = event.target.value;
  remembered(chosen);
});
refresh(0);
