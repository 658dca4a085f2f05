// Each part of the page is built from what the board has, and then shows each reading.
// A reading with no `status` means that nothing is known, and no part may then show a figure.

import { byId } from "./dom.js";
import * as health from "./health.js";
import { listen } from "./link.js";
import * as power from "./power.js";
import * as settings from "./settings.js";
import * as simulator from "./simulator.js";
import * as sources from "./sources.js";

const main = document.querySelector("main");
const parts = [sources, settings, health, simulator];

function build(opening) {
  const { board, dmd, controller, simulated, picture } = opening.board;
  document.title = `${board} · picodlp`;
  byId("board").textContent = board;
  const facts = [dmd, controller, picture.join(" × "), simulated && "simulated"];
  byId("parts").textContent = facts.filter(Boolean).join(" · ");
  for (const part of parts) part.build(opening);
  main.hidden = false;
}

function show(reading) {
  const known = reading ?? {};
  main.classList.toggle("stale", !known.status);
  power.show(known);
  if (!main.hidden) for (const part of parts) part.show(known);
}

listen(build, show);
