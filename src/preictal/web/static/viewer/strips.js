// The strips above the traces: the EEG's activity around the page, and a spectrogram of each hemisphere.

import { unpack } from "../api.js";
import { box, clear, html, svg, text } from "../dom.js";
import { gutter, makeAxis, markBars } from "./overview.js";

const ACTIVITY = 20; // pixels
const SPECTROGRAM = 22;
const MARKS = 4;
// From weak to strong. Lightness rises throughout, so that it reads in grey and without red and green.
const COLOURS = [[20, 16, 70], [50, 80, 150], [30, 150, 140], [130, 205, 80], [253, 235, 60]];

/** The server's answer, with each spectrogram as an image. All share one scale, so that the sides can be compared. */
export function unpackStrips(start, { step, values, spectra, highest_hertz: hertz }) {
  const sides = Object.entries(spectra).map(([side, packed]) => [side, unpack(packed)]);
  const known = Float32Array.from(sides.flatMap(([, decibels]) => Array.from(decibels.filter(Number.isFinite)))).sort();
  const range = [0.02, 0.998].map((share) => known[Math.floor(share * known.length)]);
  const images = sides.map(([side, decibels]) => ({ side, href: picture(decibels, hertz, ...range) }));
  return { start, step, values: unpack(values), hertz, images };
}

function picture(decibels, hertz, low, high) {
  const image = new ImageData(decibels.length / hertz, hertz);
  decibels.forEach((value, at) => {
    if (Number.isNaN(value)) return;
    const level = Math.min(Math.max((value - low) / (high - low || 1), 0), 0.999) * (COLOURS.length - 1);
    const [below, above] = COLOURS.slice(Math.floor(level));
    const colour = below.map((part, index) => part + (level % 1) * (above[index] - part));
    image.data.set([...colour, 255], 4 * ((hertz - 1 - (at % hertz)) * image.width + Math.floor(at / hertz)));
  });
  const canvas = html("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function activityBars({ start, step, values }, axis, top, bottom) {
  const known = values.filter(Number.isFinite).sort();
  const ceiling = Math.max(known.at(-1), 3 * known[known.length >> 1]) || 1;
  const wide = axis.x(start + step) - axis.left;
  const bar = (value, at) => `M${axis.x(start + at * step)} ${bottom}v${(-(bottom - top) * value) / ceiling}h${wide}V${bottom}z`;
  return svg("path", { class: "activity", d: Array.from(values, (value, at) => (Number.isFinite(value) ? bar(value, at) : "")).join("") });
}

/** Returns the axis. */
export function drawStrips(drawing, strips, marks, withSpectrograms) {
  const { start, hertz } = strips;
  const [seconds, images] = [strips.step * strips.values.length, withSpectrograms ? strips.images : []];
  const bottom = 2 + ACTIVITY + images.length * (SPECTROGRAM + 2);
  const width = clear(drawing, bottom + MARKS + 2);
  const axis = { ...makeAxis([{ start, end: start + seconds }], start, seconds, Math.max(gutter(width) - 11, 48), width - 1), height: bottom + MARKS + 2 };
  drawing.append(box("lane", axis.left, axis.right, 2, 2 + ACTIVITY), activityBars(strips, axis, 2, 2 + ACTIVITY));
  drawing.append(text(0, 11, "Activity"), text(0, 22, `${seconds / 60} min`, "start", "small"));
  images.forEach(({ side, href }, at) => {
    const y = 4 + ACTIVITY + at * (SPECTROGRAM + 2);
    const place = { x: axis.left, y, width: Math.max(axis.right - axis.left, 0), height: SPECTROGRAM, preserveAspectRatio: "none" };
    const words = `${side}: power from 1 Hz at the bottom to ${hertz} Hz at the top. Yellow is strong.`;
    drawing.append(box("lane", axis.left, axis.right, y, y + SPECTROGRAM), svg("image", { class: "spectrogram", href, ...place }, svg("title", {}, words)));
    drawing.append(text(0, y + 10, side), text(0, y + 20, `1–${hertz} Hz`, "start", "small"));
  });
  drawing.append(...markBars(marks.filter((mark) => mark.offset >= start && mark.onset <= start + seconds), axis, bottom + 1, bottom + 1 + MARKS));
  return axis;
}
