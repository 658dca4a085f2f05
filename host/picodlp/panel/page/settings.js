// The sliders and switches. Each shows what the controller read back, unless a hand is on it.

import { byId, element, figure, setText } from "./dom.js";
import { order } from "./link.js";

const LEDS = ["Red", "Green", "Blue"];
// Each switch's setting, its label, and the ability that the board needs for it.
const TOGGLES = [
  ["flip_horizontal", "Flip ↔", "flips"],
  ["flip_vertical", "Flip ↕", "flips"],
  ["freeze", "Freeze", "freeze"],
  ["curtain", "Curtain", "curtain"],
];
const SETTLING_MS = 700; // a reading that was taken before an order may still be on its way

let controls = []; // functions that show a status
let waiting = null; // the settings that came while an order was on its way
let isSending = false;
let quietUntil = 0;

export function build({ board }) {
  byId("sliders").replaceChildren();
  byId("toggles").replaceChildren();
  controls = [brightness(), ...LEDS.map(led)];
  if (board.abilities.includes("keystone")) controls.push(keystone(board.keystone_degrees));
  for (const [name, label, ability] of TOGGLES) {
    if (board.abilities.includes(ability)) controls.push(toggle(name, label));
  }
}

export function show({ status }) {
  const isOn = status?.state === "on";
  byId("settings").disabled = !isOn;
  setText(
    byId("picture-note"),
    status?.state === "off" ? "A picture or a pattern turns it on" : "",
  );
  if (isOn && (isSending || Date.now() < quietUntil)) return;
  for (const control of controls) control(isOn ? status.settings : {}, status);
}

/** A dragged slider makes more values than a slow link can take, so only the newest is sent. */
async function send(settings) {
  if ("leds" in settings) delete waiting?.brightness; // the two cannot go in one order
  if ("brightness" in settings) delete waiting?.leds;
  waiting = { ...waiting, ...settings };
  if (isSending) return;
  isSending = true;
  while (waiting) {
    const next = waiting;
    waiting = null;
    await order("configure", { settings: next });
  }
  isSending = false;
  quietUntil = Date.now() + SETTLING_MS;
}

function slider(label, range, format, settingsFor) {
  const input = element("input", { type: "range", "aria-label": label, ...range });
  const output = element("span", { class: "figure" });
  const row = element("label", { class: `slider ${label.toLowerCase()}` }, label, input, output);
  byId("sliders").append(row);
  const describe = (text) => {
    setText(output, text);
    input.setAttribute("aria-valuetext", text);
  };
  input.oninput = () => {
    describe(format(input.valueAsNumber));
    send(settingsFor(input.valueAsNumber));
  };
  /** A value that is not known is shown as a dash. */
  function set(value) {
    input.value = value ?? 0;
    describe(value === undefined ? "–" : format(value));
  }
  return { row, input, set };
}

const hasOwnLight = (status) => status.warnings.some(({ name }) => name === "own-light");

function brightness() {
  const { row, set } = slider(
    "Brightness",
    { min: 0, max: 100 },
    (percent) => `${figure(percent, 0)} %`,
    (percent) => ({ brightness: percent / 100 }),
  );
  return (settings, status) => {
    if (status) row.hidden = hasOwnLight(status);
    if (settings.brightness !== undefined) return set(100 * settings.brightness);
    if (!settings.leds) return set(undefined);
    const [least, most] = status.led_range; // the LEDs were set one by one, so follow the brightest
    set((100 * Math.max(0, Math.max(...settings.leds) - least)) / (most - least || 1));
  };
}

let codes = [0, 0, 0];

function led(label, index) {
  let least = 0;
  // The slider's first step, just under the board's least code, turns this LED off.
  const codeOf = (value) => (value < least ? 0 : value);
  const { row, input, set } = slider(
    label,
    {},
    (value) => `${codeOf(value) || "off"}`,
    (value) => {
      codes = codes.map((code, each) => (each === index ? codeOf(value) : code));
      return { leds: codes };
    },
  );
  return (settings, status) => {
    if (status) {
      [least, input.max] = status.led_range;
      input.min = Math.max(0, least - 1);
      row.hidden = hasOwnLight(status);
    }
    const isKnown = "brightness" in settings || "leds" in settings;
    codes = settings.leds ?? status?.leds ?? [0, 0, 0];
    set(isKnown ? codes[index] : undefined);
  };
}

function keystone([min, max]) {
  const { set } = slider(
    "Keystone",
    { min, max, step: 0.5 },
    (degrees) => `${figure(degrees, 1)}°`,
    (degrees) => ({ keystone: degrees }),
  );
  return (settings) => set(settings.keystone);
}

function toggle(name, label) {
  const input = element("input", { type: "checkbox", "aria-label": name.replace("_", " ") });
  byId("toggles").append(element("label", { class: "toggle" }, input, label));
  input.onchange = () => send({ [name]: input.checked });
  return (settings) => {
    input.checked = Boolean(settings[name]);
  };
}
