// Drawing a page of traces, for the viewer and the monitor alike.

import { unpack } from "./api.js";
import { roundStep } from "./clock.js";
import { box, clamp, clear, shortened, svg, text, upright } from "./dom.js";

export const PIXELS_PER_MM = 96 / 25.4;
const FINE = 100;
const TOP = 20;
const FOOT = 22;
const RANGE_ROOM = 92; // beside features, which state their range
const ECG_ROOM = 24; // in less, no beat can be read
const CHAIN_GAP = 0.5; // rows
const BAR_SIZES = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]; // µV

export function unpackRows(rows) {
  for (const part of rows.flatMap((row) => row.parts)) part.values = unpack(part.values);
  return rows;
}

/** The values at these shares of a row's distribution, from up to 500 of each part. */
function quantiles(row, ...shares) {
  const picked = [];
  for (const { values } of row.parts) {
    const stride = Math.ceil(values.length / 500);
    for (let at = 0; at < values.length; at += stride) if (Number.isFinite(values[at])) picked.push(values[at]);
  }
  const sample = Float32Array.from(picked).sort();
  return shares.map((share) => sample[Math.round(share * (sample.length - 1))] ?? 0);
}

function extremes(row) {
  let [low, high] = [Infinity, -Infinity];
  for (const { values } of row.parts) {
    for (const value of values.filter(Number.isFinite)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** Sets a list of gains to the one at which these rows just keep apart. Returns false if there is no EEG to go by. */
export function fitGain(list, rows, millimetresPerRow = rows.length > 12 ? 5 : 7) {
  const widths = rows.filter((row) => row.eeg && !row.fault).map((row) => {
    const [low, high] = quantiles(row, 0.02, 0.98);
    return high - low;
  });
  if (!widths.length) return false;
  const usual = widths.sort((a, b) => a - b)[widths.length >> 1];
  const gains = Array.from(list.options, (option) => Number(option.value));
  list.value = gains.find((gain) => gain >= Math.max(usual / millimetresPerRow, 7)) ?? gains.at(-1);
  return true;
}

/** For each row, how many rows' heights lie above its middle. Chains keep apart, and so does what is no EEG. */
function places(rows) {
  let place = -0.2;
  return rows.map((row, at) => (place += 1 + (at && row.chain !== rows[at - 1].chain ? CHAIN_GAP : 0)));
}

/**
 * Draws `rows` from `start` for `seconds`, at `gain` µV/mm, in about `height` pixels, with at least `leastSpacing`
 * for a row. `ticks(step)` gives the grid's times and `label(time, step)` their words. Returns the frame, in which
 * more can be drawn. Its `rows` give each row's middle, and the pixels by which one of its units moves the pen down.
 */
export function drawTraces(drawing, { rows, start, seconds, gain, negativeUp, height, ticks, label, leastSpacing = 18 }) {
  const rowPlaces = places(rows);
  const tall = (rowPlaces.at(-1) ?? 0) + 1.2;
  const spacing = clamp((height - TOP - FOOT) / tall, leastSpacing, 64);
  const bottom = rows.length ? TOP + spacing * tall : height - FOOT;
  const width = clear(drawing, bottom + FOOT);
  const [narrow, hasEeg] = [width < 600, rows.some((row) => row.eeg)];
  const longest = Math.max(0, ...rows.map((row) => row.name.length));
  const left = clamp(longest * (narrow ? 6.2 : 7.2) + 10, narrow ? 48 : 66, width * 0.3);
  const right = width - (hasEeg || !rows.length ? 0 : RANGE_ROOM);
  const x = (time) => left + ((time - start) / seconds) * (right - left);
  const time = (at) => start + ((at - left) / (right - left)) * seconds;
  const pixelsPerMicrovolt = PIXELS_PER_MM / gain;
  const scaled = (row, at) => ({ ...row, middle: TOP + spacing * rowPlaces[at], ...scaleOf(row, spacing, (negativeUp ? 1 : -1) * pixelsPerMicrovolt) });
  const frame = { left, right, width, top: TOP, bottom, x, time, rows: rows.map(scaled) };

  const foot = svg("g", { class: "foot" }, box("", 0, width, bottom, bottom + FOOT + 1), ...timeLabels(frame, seconds, ticks, label, hasEeg));
  if (hasEeg) foot.append(scaleBar(frame, pixelsPerMicrovolt));
  drawing.append(...background(frame, rows), ...grid(frame, seconds, ticks), ...frame.rows.map((row) => drawRow(frame, row)), foot);
  return frame;
}

/** EEG is drawn at the common gain about its median. Anything else fills its own row. */
function scaleOf(row, spacing, downPerMicrovolt) {
  const [low, high] = row.eeg ? quantiles(row, 0.5, 0.5) : extremes(row);
  const room = row.unit === "µV" ? Math.max(0.8 * spacing, ECG_ROOM) : 0.8 * spacing;
  return { low, high, down: row.eeg ? downPerMicrovolt : -room / (high - low || 1) };
}

/** Grey wherever nothing was recorded. */
function background({ left, right, top, bottom, x }, rows) {
  const shapes = [];
  let reached = left;
  for (const part of [...(rows[0]?.parts ?? []), null]) {
    const next = part ? x(part.start - part.step) : right;
    if (next - reached > 2) shapes.push(box("no-signal", reached, next, top, bottom));
    if (next - reached > 110) shapes.push(text((reached + next) / 2, (top + bottom) / 2, "Nothing recorded", "middle"));
    if (part) reached = x(part.start + part.step * part.values.length);
  }
  return shapes;
}

function grid({ left, right, top, bottom, x }, seconds, ticks) {
  const pixelsPerSecond = (right - left) / seconds;
  const fifths = pixelsPerSecond > 80 ? ticks(0.2) : [];
  return [
    ...fifths.map((time) => upright("grid minor", x(time), top, bottom)),
    ...ticks(roundStep(24 / pixelsPerSecond)).map((time) => upright("grid", x(time), top, bottom)),
  ];
}

function timeLabels({ left, right, bottom, x }, seconds, ticks, label, besideScaleBar) {
  const step = roundStep((70 * seconds) / (right - left));
  const fits = (time) => x(time) < right - 24 && x(time) >= left + (besideScaleBar ? 50 : 0);
  return ticks(step).filter(fits).map((time) => text(x(time), bottom + 13, label(time, step), "middle"));
}

/** What is no EEG states its range. */
function drawRow(frame, row) {
  const { middle, low, high, down } = row;
  const kind = ["row", row.side, row.eeg ? "" : "other", row.fault ? "faulty" : ""].join(" ");
  const name = shortened(row.name, (frame.left - 8) / 6);
  const group = svg("g", { class: kind }, text(frame.left - 6, middle + 4, name, "end", "name"), svg("title", {}, row.name));
  const y = (value) => clamp(middle + (value - (low + high) / 2) * down, frame.top, frame.bottom);
  for (const part of row.parts) group.append(trace(part, frame.x, y));
  if (row.fault) group.append(text(frame.left + 4, middle - 4, row.fault, "start", "fault halo"));
  if (!row.eeg && low <= high) {
    const range = `${+low.toPrecision(3)} to ${+high.toPrecision(3)} ${row.unit}`;
    group.append(text(frame.width, middle + 4, range, "end", "halo"));
  }
  return group;
}

/** In whole hundredths of a pixel, as fractions take several times as long to write. The pen lifts over NaN. */
function trace({ start, step, values }, x, y) {
  const [first, stride] = [FINE * x(start), FINE * (x(start + step) - x(start))];
  const strokes = [];
  let points = [];
  for (let at = 0; at <= values.length; at++) {
    if (at < values.length && Number.isFinite(values[at])) {
      points.push(Math.round(first + at * stride) | 0, Math.round(FINE * y(values[at])) | 0);
    } else if (points.length) {
      strokes.push(`M${points.join(" ")}${points.length === 2 ? `h${FINE}` : ""}`);
      points = [];
    }
  }
  return svg("path", { class: "trace", d: strokes.join(""), transform: `scale(${1 / FINE})`, "stroke-width": 0.8 * FINE });
}

/** In the corner below the names, where no seizure can cover it. */
function scaleBar({ left, bottom, x }, pixelsPerMicrovolt) {
  const microvolts = BAR_SIZES.find((size) => size * pixelsPerMicrovolt >= 14) ?? BAR_SIZES.at(-1);
  const [tall, long, base] = [microvolts * pixelsPerMicrovolt, x(1) - x(0), bottom + FOOT - 3];
  return svg(
    "g",
    { class: "scale-bar" },
    svg("path", { d: `M${left} ${base - tall}v${tall}h${long}` }),
    text(left - 4, base - 4, `${microvolts} µV`, "end"),
    text(left + 4, base - 4, "1 s"),
  );
}
