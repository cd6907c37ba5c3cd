// The whole stay in lanes. However long the stay, a lane is a few paths.

import { roundStep } from "../clock.js";
import { box, clamp, clear, svg, text, upright } from "../dom.js";

export const SYMBOLS = { true: "●", early: "◆", late: "◆", false: "✕", ictal: "○" };
const LANE = 11;
const LANE_GAP = 3;
const NARROW = 600; // pixels
const SNAP = 6; // pixels within which a click means a mark or an alarm

export const gutter = (width) => (width < NARROW ? 52 : 77);

/** Between times and pixels. Blocks stand side by side, since the time between them is unknown. */
export function makeAxis(blocks, centre, seconds, left, right) {
  const recorded = blocks.reduce((sum, block) => sum + block.end - block.start, 0);
  const between = blocks.length > 1 ? Math.min(0.012, 0.15 / blocks.length) * recorded : 0;
  let total = -between;
  const placed = blocks.map((block) => {
    const place = total + between;
    total = place + block.end - block.start;
    return { ...block, place };
  });
  const placeOf = (time) => {
    const block = placed.findLast((found) => found.start <= time) ?? placed[0];
    return block.place + clamp(time, block.start, block.end) - block.start;
  };
  const shown = Math.min(seconds, total);
  const first = clamp(placeOf(centre) - shown / 2, 0, total - shown);
  const time = (at) => {
    const place = first + (clamp(at - left, 0, right - left) / (right - left)) * shown;
    const block = placed.findLast((found) => found.place <= place) ?? placed[0];
    return Math.min(block.start + place - block.place, block.end);
  };
  const x = (moment) => left + ((placeOf(moment) - first) / shown) * (right - left);
  return { left, right, x, time, secondsPerPixel: shown / (right - left) };
}

/** One path for many stretches of time. Each is at least `least` pixels wide, and those that touch are joined. */
function bars(kind, spans, axis, top, bottom, least = 1) {
  const joined = [];
  for (const [start, end] of spans) {
    const [from, to] = [axis.x(start), axis.x(end)];
    if (to < axis.left || from > axis.right) continue;
    const left = clamp(from, axis.left, axis.right - least);
    const right = clamp(to, left + least, axis.right);
    if (joined.length && left >= joined.at(-1)[0] && left <= joined.at(-1)[1]) joined.at(-1)[1] = Math.max(joined.at(-1)[1], right);
    else joined.push([left, right]);
  }
  return svg("path", { class: kind, d: joined.map(([left, right]) => `M${left} ${top}H${right}V${bottom}H${left}z`).join("") });
}

export function markBars(marks, axis, top, bottom) {
  return ["unlisted", "doubtful", "seizure"].map((status) => {
    const spans = marks.filter((mark) => mark.status === status).map((mark) => [mark.onset, mark.offset]);
    return bars(`tick ${status}`, spans, axis, top, bottom, 3);
  });
}

/** Neighbouring files differ in shade, unless they are too narrow to be told apart. */
function fileBars(recordings, axis, top, bottom) {
  const numbers = new Map([...new Set(recordings.map(({ name }) => name))].map((name, number) => [name, number]));
  const isOdd = ({ name, start, end }) => numbers.get(name) % 2 && end - start > 3 * axis.secondsPerPixel;
  const spans = (some) => some.map(({ start, end }) => [start, end]);
  return [bars("file", spans(recordings), axis, top, bottom), bars("file odd", spans(recordings.filter(isOdd)), axis, top, bottom)];
}

/** For each column of pixels, the highest and the mean value, and the threshold, which may change over time. */
function outputShapes(output, axis, top, bottom) {
  const columns = new Map();
  for (let at = 0; at < output.end.length; at++) {
    if (Number.isNaN(output.mean[at])) continue;
    const from = Math.floor(Math.max(axis.x(output.start[at]), axis.left));
    for (let x = from; x < Math.min(axis.x(output.end[at]), axis.right); x++) {
      const { highest = 0, sum = 0, windows = 0 } = columns.get(x) ?? {};
      const threshold = output.threshold[at];
      columns.set(x, { highest: Math.max(highest, output.highest[at]), sum: sum + output.mean[at], windows: windows + 1, threshold });
    }
  }
  const y = (value) => bottom - 1 - Math.min(value / output.ceiling, 1) * (bottom - top - 1);
  const hasThreshold = (x) => columns.has(x) && !Number.isNaN(columns.get(x).threshold);
  const steps = (draw) => Array.from(columns, ([x, column]) => draw(x, column)).join("");
  return [
    svg("path", { class: "highest", d: steps((x, { highest }) => `M${x} ${bottom}V${y(highest)}h1V${bottom}z`) }),
    svg("path", { class: "mean", d: steps((x, { sum, windows }) => `M${x} ${bottom}V${y(sum / windows)}h1V${bottom}z`) }),
    svg("path", { class: "threshold", d: steps((x, { threshold }) => (hasThreshold(x) ? `${hasThreshold(x - 1) ? "L" : "M"}${x} ${y(threshold)}h1` : "")) }),
    text(axis.left - 4, top + 8, `${output.ceiling}`, "end"),
    text(axis.left - 4, bottom, "0", "end"),
  ];
}

function alarmSymbols(alarms, axis, bottom) {
  const inView = alarms.filter(({ time }) => axis.x(time) >= axis.left && axis.x(time) <= axis.right);
  const distinct = new Map(inView.map((alarm) => [`${alarm.kind} ${Math.round(axis.x(alarm.time) / 3)}`, alarm]));
  const trueOnTop = [...distinct.values()].sort((a, b) => (a.kind === "true") - (b.kind === "true"));
  return trueOnTop.map(({ time, kind }) => text(axis.x(time), bottom - 1, SYMBOLS[kind], "middle", `symbol ${kind}`));
}

function timeAxis(clock, axis, bottom) {
  const step = roundStep(70 * axis.secondsPerPixel);
  const [first, last] = [axis.time(axis.left), axis.time(axis.right)];
  const shapes = [];
  let free = -Infinity;
  for (const block of clock.blocks.filter(({ start, end }) => start <= last && end >= first)) {
    if (block.start > first) shapes.push(upright("unknown-gap", axis.x(block.start) - 2, 0, bottom));
    for (const time of clock.ticks(Math.max(block.start, first), Math.min(block.end, last), step)) {
      const x = axis.x(time);
      if (x < free || x > axis.right - 18) continue;
      shapes.push(upright("grid", x, bottom - LANE_GAP, bottom + 1), text(x, bottom + 11, clock.tickLabel(time, step), "middle"));
      free = x + 50;
    }
  }
  return shapes;
}

/** Draws the lanes, `seconds` wide around `centre`. Returns the axis. */
export function drawOverview(drawing, { stay, clock, marks, faults, sleep, output, annotations, centre, seconds }) {
  const spansWith = (kind, spans, words) => (axis, top, bottom) => [
    bars(kind, spans, axis, top, bottom, 2),
    text(axis.left + 4, bottom - 2, words, "start", spans.length ? "halo" : ""),
  ];
  const faultSpans = (faults ?? []).map(({ start, end }) => [start, end]);
  const lanes = [
    ["Files", LANE, (...place) => fileBars(stay.recordings, ...place)],
    ["Faults", LANE, spansWith("faults", faultSpans, faults ? (faults.length ? "" : "none found") : "searching …")],
    ["Sleep", LANE, spansWith("sleep", sleep.spans, sleep.words)],
    ["Seizures", LANE + 3, (...place) => [bars("unknown", stay.unknown, ...place), ...markBars(marks, ...place)]],
  ];
  if (annotations.length) {
    const name = drawing.clientWidth < NARROW ? "Annot." : "Annotations";
    lanes.push([name, LANE - 3, (...place) => [bars("tick annotation", annotations.map(({ onset }) => [onset, onset]), ...place)]]);
  }
  if (stay.run) {
    lanes.push([stay.run.scale, 36, (...place) => (output ? outputShapes(output, ...place) : [])]);
    lanes.push(["Alarms", LANE + 1, (axis, top, bottom) => alarmSymbols(stay.run.alarms, axis, bottom)]);
  }
  if (output?.drift.includes(1)) {
    const spans = Array.from(output.start, (start, at) => [start, output.end[at]]).filter((_, at) => output.drift[at]);
    lanes.push(["Drift", LANE - 3, (...place) => [bars("drift", spans, ...place)]]);
  }
  const height = lanes.reduce((sum, lane) => sum + lane[1] + LANE_GAP, LANE_GAP);
  const width = clear(drawing, height + 15);
  const axis = { ...makeAxis(stay.blocks, centre, seconds, gutter(width), width - 1), height };
  let top = LANE_GAP;
  for (const [name, tall, draw] of lanes) {
    const bottom = top + tall;
    drawing.append(box("lane", axis.left, axis.right, top, bottom), text(0, (top + bottom) / 2 + 4, name));
    drawing.append(...draw(axis, top, bottom));
    top = bottom + LANE_GAP;
  }
  drawing.append(...timeAxis(clock, axis, height));
  return axis;
}

/** Outlines the page that is open. */
export function outlinePage(drawing, axis, start, end) {
  drawing.querySelector(".here")?.remove();
  const left = clamp(axis.x(start), axis.left, axis.right - 3);
  drawing.append(box("here", left, clamp(axis.x(end), left + 3, axis.right), 1, axis.height - 1));
}

/** Of these events, the one that lies nearest to a pixel, if any is near. */
export function eventNear(axis, x, events) {
  const distance = (event) => Math.abs(axis.x(event.onset ?? event.time) - x);
  return events.filter((event) => distance(event) <= SNAP).sort((a, b) => distance(a) - distance(b))[0];
}
