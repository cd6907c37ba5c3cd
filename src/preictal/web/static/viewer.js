// The viewer's entry: opening a patient, and what the buttons, the pointer and the keys do.

import { ask } from "./api.js";
import { byId, clamp, count, pointerX } from "./dom.js";
import { removeCaliper, watchPointer } from "./viewer/caliper.js";
import { Superseded, attempt } from "./viewer/messages.js";
import { eventNear } from "./viewer/overview.js";
import { FILTERS, clearPatient, offerControls } from "./viewer/panel.js";
import { Reader } from "./viewer/reader.js";
import { stepToStretch, stopPaging, togglePaging } from "./viewer/touring.js";

let reader = null;
let openings = 0;

async function openSubject(subject, start) {
  const opening = ++openings;
  if (reader) reader.closed = true;
  reader = null;
  stopPaging();
  byId("subject").value = subject;
  clearPatient(byId("subject").selectedOptions[0].text, "Reading the files …");
  const stay = await ask(`${subject}/stay`).finally(() => {
    if (opening !== openings) throw new Superseded();
    byId("summary").textContent = "";
  });
  offerControls(stay);
  reader = new Reader(subject, stay);
  await reader.begin(start);
}

/** A save that is under way ends first. If it fails, its patient stays, and so does the reason. */
async function chooseSubject() {
  const wasSaving = document.querySelector("main").inert;
  await reader?.saving.requests;
  if (reader?.subject === byId("subject").value) return;
  const mayLeave = !reader?.marks.changes.length || (!wasSaving && confirm("The changes to the marks are not saved. Leave them?"));
  if (mayLeave) attempt(() => openSubject(byId("subject").value, 0));
  else byId("subject").value = reader.subject;
}

function stepGain(steps) {
  const list = byId("gain");
  list.selectedIndex = clamp(list.selectedIndex + steps, 0, list.length - 1);
  reader.drawPage();
}

const decide = (status) => () => reader.marks.decide(reader.marks.selected, status, { checked: true });
const STEPPERS = {
  page: (direction) => reader.turn(direction),
  seizure: (direction) => reader.jump(reader.marks.of("seizure"), direction),
  doubtful: (direction) => reader.jump(reader.marks.of("doubtful", "unlisted"), direction),
  alarm: (direction) => reader.jump(reader.alarms, direction),
  annotation: (direction) => reader.jump(reader.annotations, direction),
  stretch: (direction) => attempt(() => stepToStretch(reader, direction)),
};
const BUTTONS = {
  play: () => togglePaging(reader),
  accept: decide("seizure"),
  doubt: decide("doubtful"),
  reject: decide("rejected"),
  tick: () => reader.marks.update(reader.marks.selected, { checked: !reader.marks.selected.checked }),
  "move-mark": () => reader.marks.move(reader.marks.selected, reader.cursor),
  "set-onset": () => reader.marks.setEdge(reader.marks.selected, "onset", reader.cursor),
  "set-offset": () => reader.marks.setEdge(reader.marks.selected, "offset", reader.cursor),
  "add-mark": () => reader.marks.add(reader.cursor),
  undo: () => reader.marks.undo(),
  save: () => reader.saving.save(),
  "load-changes": () => byId("changes-file").click(),
  "estimate-sleep": () => reader.estimateSleep(),
  "survey-all": () => reader.fetchFaults(true),
};
const press = (id) => () => byId(id).closest("[hidden]") || byId(id).click();
const KEYS = {
  arrowleft: press("previous-page"),
  arrowright: press("next-page"),
  "shift+arrowleft": () => reader.turn(-0.1),
  "shift+arrowright": () => reader.turn(0.1),
  pageup: press("previous-page"),
  pagedown: press("next-page"),
  home: () => reader.goTo(reader.stay.recordings[0].start),
  end: () => reader.goTo(reader.stay.recordings.at(-1).end - reader.seconds),
  arrowup: () => stepGain(-1),
  arrowdown: () => stepGain(1),
  s: press("next-seizure"),
  "shift+s": press("previous-seizure"),
  d: press("next-doubtful"),
  "shift+d": press("previous-doubtful"),
  a: press("next-alarm"),
  "shift+a": press("previous-alarm"),
  t: press("next-annotation"),
  "shift+t": press("previous-annotation"),
  u: press("next-stretch"),
  "shift+u": press("previous-stretch"),
  p: press("play"),
  escape: () => {
    stopPaging();
    removeCaliper(byId("traces"));
  },
  y: press("accept"),
  q: press("doubt"),
  x: press("reject"),
  c: press("tick"),
  m: press("move-mark"),
  o: press("set-onset"),
  e: press("set-offset"),
  n: press("add-mark"),
  "ctrl+z": press("undo"),
  "ctrl+s": press("save"),
};

function onKey(event) {
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + (event.shiftKey ? "shift+" : "") + event.key.toLowerCase();
  const typing = event.target.matches("select, input[type=text]") && key !== "ctrl+s";
  if (!reader || typing || event.altKey || !KEYS[key] || document.querySelector("main").inert) return;
  event.preventDefault();
  KEYS[key]();
}

function onOverviewClick(event) {
  const x = pointerX(byId("overview"), event);
  const near = eventNear(reader.axis, x, [...reader.marks.of("seizure", "doubtful", "unlisted"), ...reader.alarms]);
  const annotation = eventNear(reader.axis, x, reader.annotations);
  const fault = eventNear(reader.axis, x, (reader.faults ?? []).map(({ start }) => ({ time: start })));
  if (event.target.matches(".faults") && fault) reader.goTo(fault.time);
  else if (event.target.matches(".annotation") && annotation) reader.open(annotation);
  else if (near) reader.open(near);
  else reader.goNear(reader.axis.time(x));
}

function onOverviewMove(event) {
  const [x, label] = [pointerX(byId("overview"), event), byId("pointed")];
  const time = reader.axis.time(x);
  const slack = 2 * reader.axis.secondsPerPixel;
  const fault = reader.faults?.find(({ start, end }) => start - slack <= time && time <= end + slack);
  label.textContent = reader.clock.describe(time) + (fault ? ` · ${fault.fault} on ${count(fault.channels.length, "channel")}` : "");
  label.style.left = `${clamp(x - label.offsetWidth / 2, 0, reader.axis.right - label.offsetWidth)}px`;
}

function onTracesClick(event) {
  const x = pointerX(byId("traces"), event);
  stopPaging();
  if (event.target.matches(".name")) reader.toggleChannel(event.target.parentNode.querySelector("title").textContent);
  else if (x >= reader.frame.left && x <= reader.frame.right) reader.placeCursor(reader.frame.time(x));
}

for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = () => attempt(action);
for (const [id, step] of Object.entries(STEPPERS)) {
  byId(`previous-${id}`).onclick = () => step(-1);
  byId(`next-${id}`).onclick = () => step(1);
}
for (const id of ["montage", "seconds", "ecg", ...FILTERS]) byId(id).onchange = () => reader.goTo(reader.start);
for (const id of ["gain", "negative-up", "spectrogram", "zoom", "show-aside"]) byId(id).onchange = () => reader.draw();
byId("hide").onchange = ({ target }) => reader.toggleChannel(target.value);
byId("annotation-search").oninput = () => reader.listAnnotations();
byId("changes-file").onchange = ({ target }) =>
  attempt(async () => {
    const text = await target.files[0].text().finally(() => (target.value = ""));
    scrollTo(0, 0);
    reader.saving.restore(text);
  });
// After a choice with the pointer, the arrow keys should turn pages again.
for (const list of document.querySelectorAll("select")) {
  list.onpointerdown = () => list.addEventListener("change", () => list.blur(), { once: true });
}
byId("subject").onchange = chooseSubject;
byId("go-to").onkeydown = ({ key, target }) => {
  if (key !== "Enter") return;
  attempt(async () => {
    const { time } = await reader.ask("moment", { query: { text: target.value } });
    target.blur();
    const opened = reader.goNear(time);
    reader.placeCursor(time);
    await opened;
  });
};
byId("overview").onclick = onOverviewClick;
byId("overview").onpointermove = onOverviewMove;
byId("overview").onpointerleave = () => (byId("pointed").textContent = "");
byId("activity").onclick = (event) => reader.stripAxis && reader.goNear(reader.stripAxis.time(pointerX(byId("activity"), event)));
byId("sheet").onscroll = () => reader?.pinFoot();
watchPointer(byId("traces"), () => reader?.frame, onTracesClick);
new ResizeObserver(() => reader?.drawPage()).observe(byId("sheet"));
addEventListener("keydown", onKey);
addEventListener("resize", () => reader?.draw());
addEventListener("beforeunload", (event) => reader?.marks.changes.length && event.preventDefault());

const remembered = new URLSearchParams(location.hash.slice(1));
const known = Array.from(byId("subject").options, ({ value }) => value).includes(remembered.get("subject"));
attempt(() => (known ? openSubject(remembered.get("subject"), Number(remembered.get("start")) || 0) : openSubject("0", 0)));
