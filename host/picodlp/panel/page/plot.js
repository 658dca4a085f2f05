// Line plots as SVG. Each fills its box, so its labels are HTML, which is not stretched.

import { element, shape } from "./dom.js";

/** Gives the function from a value to a percentage of the way from `from` to `to`. */
export const scale = (from, to) => (value) => (100 * (value - from)) / (to - from);

export function canvas(label, ...shapes) {
  const box = { viewBox: "0 0 100 100", preserveAspectRatio: "none" };
  return shape("svg", { ...box, role: "img", "aria-label": label }, ...shapes);
}

/** A null among the points leaves a gap. */
export function line(points, name = "") {
  const steps = points.map((point, index) =>
    point ? `${points[index - 1] ? "L" : "M"}${point.map((each) => each.toFixed(2))}` : "",
  );
  return shape("path", { class: `line ${name}`, d: steps.join("") });
}

export const rule = (x1, y1, x2, y2, name) => shape("line", { class: name, x1, y1, x2, y2 });

export function tick(text, name, place) {
  const label = element("span", { class: name }, text);
  for (const [side, percent] of Object.entries(place)) label.style[side] = `${percent}%`;
  return label;
}

/** Round values from `from` to `to`, at most about `count` of them. */
export function roundValues(from, to, count) {
  const least = (to - from) / count;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find((each) => each * decade >= least);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
}
