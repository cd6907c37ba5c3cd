// The monitor's page. Not knowing is shown as plainly as an alarm: while blind or cut off, it shows no number.

import { ask } from "./api.js";
import { roundStep } from "./clock.js";
import { box, byId, clamp, clear, count, html, say, svg, text, upright } from "./dom.js";
import { Sound } from "./sound.js";
import { drawTraces, fitGain, unpackRows } from "./traces.js";

const PATIENCE = 4000; // ms without an answer, after which the connection counts as lost
const main = document.querySelector("main");
const sound = new Sound(showSound);

let outlook = null; // the latest answer
let countedAt = 0; // Date.now() when the monitor last counted the warning down
let lostAt = null; // when the connection was lost, until it is back
let lossIsAcknowledged = false;
let silenceIsAcknowledged = false;
let acknowledged = 0; // the number of the latest notice that was acknowledged here
let gainIsSet = false;

const notices = () => outlook?.unacknowledged.filter(({ number }) => number > acknowledged) ?? [];
/** The monitor answers, but has ended or is overdue. No notice tells of that. */
const isSilent = () => Boolean(outlook?.blind) && outlook.blind !== outlook.status?.reason;

function showSound() {
  say(byId("sound"), sound.allowed ? "Test the sound" : "Sound is off: turn it on");
  byId("sound").classList.toggle("off", !sound.allowed);
}

function showState(id, headline, detail, isNew = false) {
  const state = byId(id);
  state.hidden = !detail;
  state.classList.toggle("new", isNew);
  say(state.firstElementChild, headline);
  say(state.lastElementChild, detail || "");
}

/** The page goes on counting when the monitor no longer does, since the warning still holds. */
function warning() {
  const minutes = outlook ? Math.ceil((outlook.warning_seconds_left - Math.max(Date.now() - countedAt, 0) / 1000) / 60) : 0;
  return minutes > 0 ? `A seizure is more likely within the next ${minutes} min.` : "";
}

function showStates() {
  const alarms = notices().filter(({ alarm }) => alarm);
  const spell = notices().find(({ alarm }) => !alarm);
  const cutOff = lostAt !== null && !outlook?.ended;
  const newlyCutOff = cutOff && !lossIsAcknowledged;
  const blind = cutOff ? null : outlook.blind;
  const newlyBlind = !cutOff && (Boolean(spell) || (isSilent() && !silenceIsAcknowledged));
  const warned = warning();

  const raised = alarms.slice(-1).map(({ text }) => (alarms.length > 1 ? `${text}, after ${count(alarms.length - 1, "earlier alarm")}.` : `${text}.`));
  if (!alarms.length && warned) raised.push(`The alarm was raised at ${outlook.alarms[0].when}.`);
  if (warned) raised.push(warned);
  showState("alarm", alarms.length ? "Alarm" : "Under warning", raised.join(" "), alarms.length > 0);
  showState("lost", "No connection", cutOff && `The monitor has not answered since ${lostAt}. No alarm can reach this page.`, newlyCutOff);
  if (blind) showState("blind", "Blind", `${blind[0].toUpperCase()}${blind.slice(1)}. No alarm can be raised.`, newlyBlind);
  else showState("blind", "Was blind", !cutOff && spell && `${spell.text}. The signal is back.`, true);
  const calm = ["alarm", "lost", "blind"].every((id) => byId(id).hidden);
  if (outlook?.status) showState("calm", "Watching", calm && "No alarm. That does not rule a seizure out.");
  else showState("calm", "Starting", calm && "Nothing is known until the first window is complete.");

  const playing = alarms.length ? "alarm" : newlyCutOff || newlyBlind ? "trouble" : null;
  sound.play(playing);
  byId("acknowledge").hidden = !playing;
  document.title = `${document.querySelector(".state:not([hidden]) h2").textContent} · ${byId("patient").textContent} · preictal monitor`;
  main.classList.toggle("stale", cutOff);
}

function showFigures() {
  const current = lostAt === null && outlook.quality !== null;
  say(byId("value"), current && !outlook.blind ? outlook.status.probability.toFixed(outlook.threshold < 0.1 ? 3 : 2) : "unknown");
  say(byId("quality"), current ? `${Math.round(100 * outlook.quality)}%` : "unknown");
  const faulty = current ? outlook.rows.filter(({ fault }) => fault).map(({ name, fault }) => `${name} (${fault})`) : [];
  const listed = faulty.slice(0, 4).join(", ") + (faulty.length > 4 ? ` and ${faulty.length - 4} more` : "");
  say(byId("faulty"), `The share of good channels. ${faulty.length ? `Faulty now: ${listed}.` : ""}`);
}

function showAlarms() {
  const lines = outlook.alarms.length ? outlook.alarms.map(({ when, ago }) => `${when}, ${ago} ago`) : ["None so far."];
  const list = byId("alarms");
  while (list.children.length < lines.length) list.append(html("li")); // they stay, and so does the scrolling
  lines.forEach((line, at) => say(list.children[at], line));
}

function drawTrend() {
  const { trend, now, threshold } = outlook;
  const drawing = byId("trend");
  const [left, top, bottom] = [28, 14, 84];
  const right = clear(drawing, bottom + 16) - 14;
  const seconds = clamp(roundStep(now - (trend[0]?.[1] ?? now)), 300, Number(main.dataset.trendSeconds));
  const highest = trend.reduce((most, [, , value]) => Math.max(most, value ?? 0), 2 * threshold);
  const ceiling = [0.01, 0.02, 0.05, 0.1, 0.2].find((round) => round >= highest) ?? 1;
  const x = (time) => clamp(right - ((now - time) / seconds) * (right - left), left, right);
  const y = (value) => bottom - Math.min(value / ceiling, 1) * (bottom - top);
  const step = roundStep(Math.max((seconds * 70) / (right - left), 60));
  for (let ago = 0; ago <= seconds; ago += step) {
    drawing.append(upright("grid", x(now - ago), top, bottom), text(x(now - ago), bottom + 13, ago ? `−${ago / 60} min` : "now", "middle"));
  }
  let line = "";
  let steps = `M${left} ${y(trend[0]?.[4] ?? threshold)}`; // under a budget, the threshold moves
  trend.forEach(([start, end, value, alarm, inForce], at) => {
    if (inForce !== null) steps += `H${x(start)}V${y(inForce)}`;
    const [next, previous] = [trend[at + 1], trend[at - 1]];
    if (value === null) drawing.append(box("blind-spell", x(start ?? end), x(start === null ? (next?.[0] ?? next?.[1] ?? now) : end), top, bottom));
    else line += `${previous && previous[2] !== null ? "L" : "M"}${x(end)} ${y(value)}h0`;
    if (alarm) drawing.append(upright("alarm-line", x(end), top, bottom), text(x(end), top - 3, "Alarm", "middle", "alarm-text"));
  });
  drawing.append(
    svg("path", { class: "grid", d: `M${left} ${bottom}H${right}M${left} ${top}H${right}` }),
    svg("path", { class: "threshold", d: `${steps}H${right}` }),
    svg("path", { class: "output", d: line }),
    text(left - 5, top + 4, `${ceiling}`, "end"),
    text(left - 5, bottom + 2, "0", "end"),
  );
}

function drawEeg() {
  const { rows, now, seconds } = outlook;
  gainIsSet ||= Boolean(outlook.status) && fitGain(byId("gain"), rows);
  drawTraces(byId("traces"), {
    rows,
    start: now - seconds,
    seconds,
    gain: Number(byId("gain").value),
    negativeUp: true,
    height: Math.max(innerHeight - 400, 300),
    ticks: (step) => Array.from({ length: Math.floor(seconds / step) + 1 }, (_, at) => now - at * step),
    label: (time) => `−${Math.round(now - time)} s`,
  });
}

async function refresh() {
  try {
    const answer = await ask("outlook", { signal: AbortSignal.timeout(PATIENCE) });
    if (!outlook?.ended) [outlook, countedAt] = [{ ...answer, rows: unpackRows(answer.rows) }, Date.now()];
    else Object.assign(outlook, { unacknowledged: answer.unacknowledged, problems: answer.problems });
    lostAt = null;
    lossIsAcknowledged = false;
    silenceIsAcknowledged &&= isSilent();
  } catch {
    lostAt ??= outlook?.when ?? "the page was opened";
  }
  showStates();
  showFigures();
  if (lostAt !== null) return new Promise((resolve) => setTimeout(resolve, 1000));
  say(byId("source"), outlook.title);
  say(byId("clock"), outlook.when.split(" (")[0]);
  say(byId("threshold"), `The threshold is ${Number(outlook.threshold.toPrecision(3))}.`);
  byId("drift").hidden = !outlook.drift;
  say(byId("drift"), outlook.drift ?? "");
  showAlarms();
  byId("problems").hidden = !outlook.problems.length;
  byId("problems").replaceChildren(...outlook.problems.map((problem) => html("li", {}, problem)));
  drawTrend();
  drawEeg();
}

byId("acknowledge").onclick = () => {
  acknowledged = Math.max(acknowledged, ...notices().map(({ number }) => number));
  lossIsAcknowledged = lostAt !== null;
  silenceIsAcknowledged = isSilent();
  showStates();
  ask(`acknowledge/${acknowledged}`, { body: {} }).catch(() => {}); // a lost connection is shown already
};
byId("sound").onclick = () => sound.test();
byId("gain").onchange = () => (gainIsSet = true);
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => sound.allow());

showSound();
while (true) await refresh().catch(reportError); // a fault in drawing must not end the watch
