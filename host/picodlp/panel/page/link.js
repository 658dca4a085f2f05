// Talks to the panel's server. Each address is relative, so it carries the page's token.

import { byId, withCode } from "./dom.js";

const SILENCE_MS = 3000; // readings come twice a second
const RETRY_MS = 1000;
const UNREACHABLE = "The panel does not answer, so this may not have been done. Check the network.";

/** `onReading` is given null as soon as the last reading is too old to show. */
export function listen(onBoard, onReading) {
  let socket;
  let heardAt = Date.now(); // this clock, unlike a timer, goes on while a phone sleeps

  function connect() {
    socket = new WebSocket(new URL("feed", location.href.replace(/^http/, "ws")));
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      heardAt = Date.now();
      (message.board ? onBoard : onReading)(message);
    };
    socket.onclose = () => onReading(null);
  }

  function check() {
    if (Date.now() - heardAt > SILENCE_MS) {
      onReading(null);
      socket.onclose = socket.onmessage = null;
      socket.close();
      heardAt = Date.now();
    }
    if (socket.readyState >= WebSocket.CLOSING) connect();
  }

  connect();
  setInterval(check, RETRY_MS);
  document.addEventListener("visibilitychange", check);
}

/** Resolves when the order has been obeyed or refused. A refusal is shown. */
export async function order(action, details = {}) {
  showRefusal("");
  try {
    const body = JSON.stringify({ action, ...details });
    const reply = await fetch("order", { method: "POST", body });
    if (!reply.ok) showRefusal(await reply.text());
  } catch {
    showRefusal(UNREACHABLE);
  }
}

/** Returns the request, which can be aborted. `fetch` cannot report an upload's progress. */
export function upload(file, loop, onProgress, onEnd) {
  const request = new XMLHttpRequest();
  showRefusal("");
  request.open("POST", `play?${new URLSearchParams({ name: file.name, ...(loop && { loop }) })}`);
  request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
  request.onload = () => request.status >= 400 && showRefusal(request.responseText);
  request.onerror = () =>
    showRefusal(`${file.name} could not be sent. Check the network, and that it is not a folder.`);
  request.onloadend = onEnd;
  request.send(file);
  return request;
}

export function showRefusal(text) {
  byId("refusal-text").replaceChildren(...withCode(forThePage(text)));
  byId("refusal").hidden = !text;
}

/** The advice is written for the command line, but here the next step is a button. */
export function forThePage(text) {
  return text
    .replace("run `picodlp clear`", "press Clear")
    .replace(" (see `picodlp status`)", "")
    .replace(", with `picodlp on` or projector.on()", "");
}

byId("dismiss").onclick = () => showRefusal("");
