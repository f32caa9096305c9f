// Everything is put in as text, never as HTML: names come from users.

export const SVG = "http://www.w3.org/2000/svg";
export const byId = (id) => document.getElementById(id);

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export function number(value, digits, unit) {
  return value === undefined ? "–" : `${value.toFixed(digits)} ${unit}`;
}

export function estimate(value, digits, unit) {
  return value === undefined ? "–" : `≈${number(value, digits, unit)}`;
}

// In cubic metres, a small turbine's flow would read 0.00.
export function flowText(flow, unit) {
  return unit === "m³/s" && flow < 1 ? number(1000 * flow, flow < 0.1 ? 1 : 0, "l/s") : number(flow, 2, unit);
}

// Each row is a name and what to show. One that shows nothing is left out.
export function showPairs(id, rows) {
  const shown = rows.filter(([, value]) => value && value !== "–");
  byId(id).replaceChildren(...shown.map(([name, ...value]) => make("div", "", make("dt", "", name), make("dd", "", ...value))));
}

// One of the symbols in index.html. The words beside it say the same.
export function icon(name) {
  const picture = document.createElementNS(SVG, "svg");
  const use = document.createElementNS(SVG, "use");
  use.setAttribute("href", `#i-${name}`);
  picture.setAttribute("class", "icon");
  picture.setAttribute("aria-hidden", "true");
  picture.append(use);
  return picture;
}

export function when(timeMs, language) {
  const date = new Date(timeMs);
  const style = { year: "numeric", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const element = make("time", "", date.toLocaleString([language, "en-GB"], style));
  element.dateTime = date.toISOString();
  return element;
}
