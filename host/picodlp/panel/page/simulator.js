// Only for a simulator: the picture on the wall, and the faults that can be injected.

import { byId, element, setText } from "./dom.js";
import { order } from "./link.js";
import { clearWayDown, showWayDown } from "./way-down.js";

const FRAME_MS = 80; // between two fetches of the wall while a video plays

let faults = null;
let latest = {};
let fetchedKey = null;
let isFetching = false;
let restedAt = null;

export function build({ board }) {
  const chosen = byId("fault").value;
  faults = board.faults;
  fetchedKey = restedAt = null;
  clearWayDown();
  byId("simulator").hidden = !faults;
  document.querySelector("main").classList.toggle("simulated", Boolean(faults));
  if (!faults) return;
  byId("wall-frame").style.aspectRatio = board.picture.join(" / ");
  const option = (value, text) => element("option", { value }, text);
  byId("fault").replaceChildren(...faults.map((f) => option(f.name, `${f.name}: ${f.summary}`)));
  byId("rail").replaceChildren(...board.rails.map((rail) => option(rail, rail.toUpperCase())));
  byId("fault").value = chosen || faults[0].name;
  byId("rail").value = "vbias";
}

export function show(reading) {
  if (!faults) return;
  const { status, simulation } = reading;
  latest = reading;
  byId("faults").disabled = !status;
  byId("injected").hidden = !simulation?.injected.length;
  const names = simulation?.injected.join(", ");
  setText(byId("injected-names"), `Injected: ${names}. Clear does not undo the damage.`);
  setText(byId("wall-note"), wallNote(status));
  if (!status) {
    byId("wall").hidden = true;
    fetchedKey = null;
    return;
  }
  followWall();
  if (simulation.at_rest_us !== null && simulation.at_rest_us !== restedAt) {
    restedAt = simulation.at_rest_us;
    showWayDown();
  }
}

function wallNote(status) {
  if (!status) return "No contact";
  if (status.state === "off") return "The projector is off. Press On, or drop a picture here.";
  if (status.state === "fault") return "A fault has stopped the projector.";
  if (status.state === "on" && status.settings.curtain) {
    return "The curtain is closed. Choose a pattern, or drop a picture here.";
  }
  return "";
}

/** All that the wall depends on. It is null during a video, when the wall changes all the time. */
function wallKey({ status, show, pictures }) {
  const key = [status.state, status.settings, status.leds, pictures];
  return show?.state === "playing" ? null : JSON.stringify(key);
}

/** The page asks for each picture in turn, so that a slow network builds up no backlog. */
async function followWall() {
  if (isFetching) return;
  isFetching = true;
  try {
    while (latest.status && !document.hidden) {
      const key = wallKey(latest);
      if (key && key === fetchedKey) break;
      await Promise.all([fetchWall(), new Promise((resolve) => setTimeout(resolve, FRAME_MS))]);
      fetchedKey = latest.status ? key : null;
    }
  } catch {
    byId("wall").hidden = true; // the next reading tries again, or says what is wrong
    fetchedKey = null;
  }
  isFetching = false;
}

async function fetchWall() {
  const wall = byId("wall");
  const before = wall.src;
  wall.src = URL.createObjectURL(await (await fetch("wall.jpg")).blob());
  URL.revokeObjectURL(before);
  await wall.decode();
  wall.hidden = !latest.status;
}

byId("fault").onchange = () => {
  byId("rail").hidden = !faults[byId("fault").selectedIndex].takes_rail;
};
byId("inject").onclick = () =>
  order("inject", { fault: byId("fault").value, rail: byId("rail").value });
byId("repair").onclick = () => order("reconnect");
