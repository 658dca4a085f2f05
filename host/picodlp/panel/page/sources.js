// What the projector shows: a dropped file, the focus chart, or one of the controller's patterns.

import { byId, element, inWords, setText } from "./dom.js";
import { forThePage, order, showRefusal, upload } from "./link.js";

let board;
let sending = null; // the upload in progress
let latest = {};

export function build(opening) {
  board = opening.board;
  byId("video").hidden = !board.takes_video;
  byId("pattern-controls").hidden = !board.abilities.includes("pattern");
  byId("patterns").replaceChildren(...Object.keys(board.patterns).map(patternButton));
  const colors = board.colors.filter((name) => Object.values(board.patterns).flat().includes(name));
  byId("colors").replaceChildren(...colors.map(colorButton));
}

export function show(reading) {
  latest = reading;
  const { state, settings } = reading.status ?? {};
  byId("sources").disabled = !state || state === "fault";
  const pattern = state === "on" && settings.source === "pattern" && settings.pattern;
  for (const button of byId("patterns").children) {
    button.setAttribute("aria-pressed", button.value === pattern);
  }
  const isBeingChosen = byId("colors").contains(document.activeElement);
  for (const radio of byId("colors").children) {
    radio.disabled = Boolean(pattern) && !board.patterns[pattern].includes(radio.value);
    if (pattern && !isBeingChosen && radio.value === settings.pattern_color) radio.checked = true;
  }
  if (!sending) showProgress(reading);
}

function showProgress({ status, show }) {
  const isPlaying = show?.state === "playing";
  const isVideoUp = status?.state === "on" && status.settings.source === "video";
  const isUp = isPlaying || (isVideoUp && ["still", "ended"].includes(show?.state));
  if (isPlaying && show.frames) {
    setProgress(show.name, `${show.frame} / ${show.frames}`, show.frame / show.frames);
  } else if (isPlaying) setProgress(show.name, show.frame ? `frame ${show.frame}` : "", null);
  else if (isUp) setProgress(show.name, show.state === "ended" ? "ended" : "", 1);
  else setProgress(status ? "No file" : "–", "", 0);
  byId("stop").disabled = !isUp;
  byId("loop").disabled = isPlaying;
  if (isPlaying && show.frame > 1) byId("loop").checked = show.loop;
  setText(byId("show-note"), status?.fault ? "" : forThePage(show?.note ?? ""));
  byId("show-note").classList.toggle("broken", show?.state === "failed");
}

/** A share of null is progress towards an unknown end. */
function setProgress(name, count, share) {
  setText(byId("show-name"), name);
  setText(byId("show-count"), count);
  if (share === null) byId("progress").removeAttribute("value");
  else byId("progress").value = share;
}

function patternButton(name) {
  const button = element("button", { type: "button", value: name }, inWords(name));
  button.onclick = () => choosePattern(name);
  return button;
}

function colorButton(name) {
  const attributes = { type: "radio", name: "color", value: name, title: name, "aria-label": name };
  const radio = element("input", attributes);
  radio.style.setProperty("--color", name === "green" ? "lime" : name);
  radio.checked = name === "white";
  radio.onchange = () => {
    const pressed = byId("patterns").querySelector("[aria-pressed=true]");
    if (pressed) choosePattern(pressed.value);
  };
  return radio;
}

function choosePattern(pattern) {
  const chosen = byId("colors").querySelector(":checked").value;
  const color = board.patterns[pattern].includes(chosen) ? chosen : "white";
  order("configure", { settings: { pattern, pattern_color: color } });
}

function play(files) {
  const [file] = files;
  if (!board.takes_video) return showRefusal("This board takes no video. Choose a pattern.");
  if (latest.status?.fault) return showRefusal("Nothing can be shown until the fault is cleared.");
  if (files.length > 1) return showRefusal("Drop one file at a time, or a zip of pictures.");
  if (sending) return showRefusal("A file is still being sent. Wait for it, or press Stop.");
  if (file.size > board.most_upload_bytes) {
    return showRefusal(
      `${file.name} is over the limit of ${board.most_upload_bytes / 2 ** 30} GiB. ` +
        "Copy it to the projector's machine, and use `picodlp play`.",
    );
  }
  const onProgress = (share) => setProgress(file.name, `${Math.floor(100 * share)} % sent`, share);
  onProgress(0);
  byId("stop").disabled = false;
  sending = upload(file, byId("loop").checked, onProgress, () => {
    sending = null;
    show(latest);
  });
}

byId("focus").onclick = () => order("focus");
byId("choose").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => {
  if (target.files.length) play([...target.files]);
  target.value = ""; // so that the same file can be chosen again
};
byId("stop").onclick = () => {
  sending?.abort();
  order("stop");
};

// Only files are taken. A dragged link is ignored, and does not take the browser off this page.
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  if (board && event.dataTransfer.files.length) play([...event.dataTransfer.files]);
};
