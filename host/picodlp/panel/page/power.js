// The state and its buttons, faults and warnings, and the protections.

import { byId, element, inWords, rebuild, setText, withCode } from "./dom.js";
import { forThePage, order } from "./link.js";

const LEVELS = {
  enforced: "picodlp itself keeps this safe.",
  watched: "picodlp can only power down after a failure.",
  hardware: "This is the circuit's job, unseen by picodlp.",
  none: "Nothing is known to protect this.",
};
const LOST =
  "No readings are arriving, so the projector's state is unknown. This page keeps trying. " +
  "If the panel was started again, open the new address that it printed.";

for (const action of ["on", "off", "clear"]) byId(action).onclick = () => order(action);

export function show({ status, error }) {
  const state = status?.state ?? "unknown";
  byId("state").dataset.state = state;
  setText(byId("state"), status ? state : "no contact");
  // Off is never disabled, because an order may get through when readings do not.
  enable(byId("on"), state === "off");
  enable(byId("clear"), state === "fault" || status?.errors.length > 0);
  rebuild(byId("notices"), noticesOf(status, error), (notices) => notices.map(notice));
  rebuild(byId("protections"), status?.protections ?? null, protections);
}

/** A disabled button would lose the keyboard's place, so that moves to the state. */
function enable(button, isEnabled) {
  if (!isEnabled && document.activeElement === button) byId("state").focus();
  button.disabled = !isEnabled;
}

function noticesOf(status, error) {
  if (error) return [{ kind: "bad", title: "Projector lost", text: error, reconnects: true }];
  if (!status) return [{ kind: "bad", title: "Connection lost", text: LOST }];
  const of = (kind, label, { name, message }) => ({
    kind,
    title: `${label}: ${name}`,
    text: capitalised(forThePage(message.replace(`${name}: `, ""))),
  });
  const warning = (title, text) => ({ kind: "warning", title, text });
  const errors = [...status.errors, ...(status.pmic?.faults ?? [])];
  return [
    status.fault && of("bad", "Fault", status.fault),
    ...status.warnings.map((each) => of("warning", "Warning", each)),
    status.dimmed && warning("Dimmed", "The LEDs are turned down until the DMD cools."),
    errors.length > 0 && warning("Errors reported by the board", errors.join(", ")),
  ].filter(Boolean);
}

/** Names such as picodlp and read_status keep their spelling. */
function capitalised(text) {
  return text.replace(/^(?!picodlp)[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
}

function notice({ kind, title, text, reconnects }) {
  const words = element("p", {}, element("strong", {}, title), ...withCode(text));
  const node = element("div", { class: `notice ${kind}` }, words);
  if (reconnects) {
    const button = node.appendChild(element("button", { type: "button" }, "Connect again"));
    button.onclick = () => order("reconnect");
  }
  return node;
}

function protections(levels) {
  if (!levels) return [element("dt", {}, "unknown"), element("dd", {}, "There is no reading.")];
  return Object.entries(LEVELS).flatMap(([level, meaning]) => {
    const names = Object.keys(levels).filter((name) => levels[name] === level);
    const listed = names.map((name) => inWords(name).replace("led ", "LED ")).join(", ");
    const details = element("dd", {}, listed, element("p", { class: "hint" }, meaning));
    return names.length ? [element("dt", { class: level }, level), details] : [];
  });
}
