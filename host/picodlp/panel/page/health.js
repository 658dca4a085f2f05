// The rails and temperatures against their limits, and the supervisor's events.

import { byId, element, figure, rebuild, setText, shape } from "./dom.js";
import { canvas, line, rule, scale } from "./plot.js";

const HEAT = { array: "DMD array", sensor: "Sensor", thermistor: "Thermistor" };
const GAP_S = 3; // a longer time between two samples is not drawn as a line

let board;
let history;
let spanS;

export function build(opening) {
  ({ board, history, span_s: spanS } = opening);
}

export function show({ status, sample, events }) {
  if (sample) {
    history = [...history.filter(({ time_s }) => time_s > sample.time_s - spanS), sample];
  }
  const isMeasured = (name) => history.some((each) => Number.isFinite(each[name]));
  const rails = board.rails.filter(isMeasured);
  const heats = Object.keys(HEAT).filter(isMeasured);
  byId("plots").replaceChildren(...[...rails, ...heats].map((name) => plot(name, sample, status)));
  setText(byId("health-note"), rails.length || heats.length ? aboutThePlots() : "");
  const missing = [!rails.length && "the rails", !heats.length && "a temperature"].filter(Boolean);
  const note = missing.length ? `This board gives no reading of ${missing.join(" or of ")}.` : "";
  setText(byId("unmeasured"), note);
  if (events) rebuild(byId("events"), events, eventRows);
}

function aboutThePlots() {
  const band = board.limits
    ? "The band is the data sheet's range."
    : `The ${board.dmd}'s limits are unknown.`;
  return `The last ${spanS / 60} minutes. ${band}`;
}

function plot(name, sample, status) {
  const isHeat = name in HEAT;
  const [title, unit, decimals] = isHeat ? [HEAT[name], "°C", 1] : [name.toUpperCase(), "V", 2];
  const value = sample?.[name] ?? null;
  const limits = board.limits?.[name];
  // A rail is meant to be outside its range unless the projector is on.
  const isJudged = limits && value !== null && (isHeat || status.state === "on");
  const isOutside = isJudged && (value < limits[0] || value > limits[1]);
  const range = limits?.map((limit) => figure(limit, isHeat ? 0 : 2)).join(" to ");
  const isRaw = name === "sensor" && status?.temperatures.uncalibrated;
  const unlimited = board.limits ? "no limit of its own" : "limits unknown";
  const caption = range ? `${isOutside ? "outside " : ""}${range} ${unit}` : unlimited;
  return element(
    "figure",
    { class: isOutside ? "broken" : "", "data-name": name },
    element("figcaption", {}, title),
    element("p", { class: "reading" }, value === null ? "–" : `${figure(value, decimals)} ${unit}`),
    canvas(`${title} against time`, ...(sample ? shapes(name, sample, limits) : [])),
    element("p", { class: "hint" }, isRaw ? "uncalibrated" : caption),
  );
}

/** The scale fits the limits and the present value, so that a rail's narrow range can be seen. */
function shapes(name, sample, limits) {
  const fitted = limits ? [...limits, sample[name]] : history.map((each) => each[name]);
  const known = fitted.filter(Number.isFinite);
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const margin = limits ? (most - least) / 4 : 2;
  const x = scale(sample.time_s - spanS, sample.time_s);
  const y = scale(most + margin, least - margin);
  const points = history.flatMap((each, index) => {
    const point = Number.isFinite(each[name]) ? [x(each.time_s), y(each[name])] : null;
    return each.time_s - history[index - 1]?.time_s > GAP_S ? [null, point] : [point];
  });
  if (!limits) return [line(points, name)];
  const [bottom, top] = limits.map(y);
  return [
    shape("rect", { class: "band", x: 0, y: top, width: 100, height: bottom - top }),
    ...[top, bottom].map((level) => rule(0, level, 100, level, "limit")),
    line(points, name),
  ];
}

function eventRows(events) {
  const row = ({ time_s, name, detail }) =>
    element(
      "li",
      {},
      element("span", { class: "figure" }, time_s.toFixed(3)),
      element("span", {}, element("strong", {}, name), detail ? `: ${detail}` : ""),
    );
  return events.length
    ? events.map(row).reverse()
    : [element("li", { class: "hint" }, "None yet.")];
}
