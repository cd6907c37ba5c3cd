// Measuring on the traces by dragging: the time between two points, its frequency, and the voltage.

import { duration } from "../clock.js";
import { clamp, pointerX, svg, text } from "../dom.js";

const LEAST_DRAG = 5; // pixels; less is a click

/** A drag on the drawing measures, and anything shorter is passed to `clicked`. `frameNow()` may give null. */
export function watchPointer(drawing, frameNow, clicked) {
  let [from, dragged] = [null, false];
  const point = (event, { left, right, top, bottom }) => ({
    x: clamp(pointerX(drawing, event), left, right),
    y: clamp(event.clientY - drawing.getBoundingClientRect().top, top, bottom),
  });
  drawing.onpointerdown = (event) => {
    [from, dragged] = [frameNow()?.rows.length && !event.button ? point(event, frameNow()) : null, false];
  };
  drawing.onpointermove = (event) => {
    if (!from || !event.buttons || !frameNow()) return;
    const to = point(event, frameNow());
    dragged ||= Math.hypot(to.x - from.x, to.y - from.y) >= LEAST_DRAG;
    if (!dragged) return;
    drawing.setPointerCapture(event.pointerId);
    drawCaliper(drawing, frameNow(), from, to);
  };
  drawing.onpointerup = drawing.onpointercancel = () => (from = null);
  drawing.onclick = (event) => {
    if (!dragged && frameNow()) clicked(event);
    dragged = false;
  };
}

export const removeCaliper = (drawing) => drawing.querySelector(".caliper")?.remove();

/** The height counts in the unit and at the scale of the row that lies nearest to its middle. */
function reading(frame, from, to) {
  const distance = ({ middle }) => Math.abs(middle - (from.y + to.y) / 2);
  const row = frame.rows.reduce((nearest, other) => (distance(other) < distance(nearest) ? other : nearest));
  const seconds = Math.abs(frame.time(to.x) - frame.time(from.x));
  const height = `${+Math.abs((to.y - from.y) / row.down).toPrecision(3)} ${row.unit}`;
  if (seconds >= 10) return `${height} · ${duration(seconds)}`;
  return `${height} · ${Math.round(1000 * seconds)} ms` + (seconds ? ` · ${+(1 / seconds).toPrecision(3)} Hz` : "");
}

function drawCaliper(drawing, frame, from, to) {
  const leftwards = Math.max(from.x, to.x) > frame.right - 180;
  const x = leftwards ? Math.max(Math.min(from.x, to.x) - 6, 180) : Math.max(from.x, to.x) + 6;
  const outline = svg("path", { d: `M${from.x} ${from.y}H${to.x}V${to.y}H${from.x}z` });
  const words = text(x, Math.min(from.y, to.y) - 4, reading(frame, from, to), leftwards ? "end" : "start", "halo");
  removeCaliper(drawing);
  drawing.append(svg("g", { class: "caliper", role: "status" }, outline, words));
}
