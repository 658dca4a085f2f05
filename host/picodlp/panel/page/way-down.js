// The simulator's trace of the last way down, and the checker's verdict on each rule.

import { byId, element, figure } from "./dom.js";
import { showRefusal } from "./link.js";
import { canvas, line, roundValues, rule, scale, tick } from "./plot.js";

export function clearWayDown() {
  byId("way-down").hidden = true;
}

export async function showWayDown() {
  let found;
  try {
    found = await (await fetch("way-down")).json();
  } catch {
    return showRefusal("The trace could not be fetched. Reload the page.");
  }
  byId("way-down").hidden = !found;
  if (!found) return;
  const broken = found.verdicts.filter(({ status }) => status === "broken").length;
  byId("verdict").textContent = summary(found.verdicts.length, broken);
  byId("verdict").className = broken ? "broken" : found.verdicts.length ? "passed" : "";
  byId("trace").replaceChildren(plot(found), ...legends(found));
  byId("rules").replaceChildren(...found.verdicts.map(verdictRow));
}

function summary(judged, broken) {
  if (!judged) return "We have no data sheet for this DMD, so this is only a typical trace.";
  if (!broken) return "No data sheet rule was broken.";
  return `Rules broken: ${broken} of ${judged}. Some injected faults always break one.`;
}

function plot({ time_ms: times, rails_v: rails, edges_ms: edges }) {
  const volts = Object.values(rails).flat();
  const [least, most] = [Math.min(...volts) - 2, Math.max(...volts) + 2];
  const [x, y] = [scale(times[0], times.at(-1)), scale(most, least)];
  const levels = roundValues(least, most, 8);
  const instants = roundValues(times[0], times.at(-1), 6);
  const pointsOf = (rail) => rails[rail].map((value, index) => [x(times[index]), y(value)]);
  return element(
    "div",
    { class: "axes" },
    canvas(
      "The rails against time, on the way down",
      ...levels.map((level) => rule(0, y(level), 100, y(level), "grid")),
      ...Object.values(edges).map((at) => rule(x(at), 0, x(at), 100, "edge")),
      ...Object.keys(rails).map((rail) => line(pointsOf(rail), rail)),
    ),
    ...levels.map((level) => tick(`${figure(level, 0)} V`, "level", { top: y(level) })),
    ...instants.map((at) => tick(`${figure(at, 0)} ms`, "instant", { left: x(at) })),
  );
}

function legends({ rails_v: rails, edges_ms: edges }) {
  const key = (name, text) => element("li", { class: name }, text);
  return [
    Object.keys(rails).map((rail) => key(rail, rail.toUpperCase())),
    Object.entries(edges).map(([words, at]) => key("edge", `${words} at ${figure(at, 1)} ms`)),
  ].map((keys) => element("ul", { class: "legend" }, ...keys));
}

function verdictRow({ rule: name, status, detail }) {
  const heading = element("summary", {}, name, element("span", { class: status }, status));
  const open = status === "broken" ? { open: "" } : {};
  return element(
    "li",
    {},
    element("details", open, heading, element("p", { class: "hint" }, detail)),
  );
}
