// Marks, alarms and annotations as lines over the traces.

import { box, clamp, pointerX, shortened, svg, text, upright } from "../dom.js";
import { SAME_TIME } from "./marks.js";
import { attempt } from "./messages.js";

const LETTER = 7.4; // pixels
const CAPTION_LINES = 8;
const MOST_ANNOTATIONS = 100; // on one page

/** Gives captions that keep clear of each other: one that would cover another goes a line lower, if there is one. */
function captioner({ left, right, top, x }) {
  const lines = Array.from({ length: CAPTION_LINES }, () => []);
  return (time, words) => {
    const at = clamp(x(time), left, right);
    const leftwards = at > right - Math.min(words.length * LETTER, 130);
    const shown = shortened(words, (leftwards ? at : right - at) / LETTER);
    const [from, to] = leftwards ? [at - shown.length * LETTER - 4, at] : [at, at + shown.length * LETTER + 4];
    const line = lines.findIndex((taken) => taken.every(([start, end]) => end < from || start > to));
    if (line < 0) return "";
    lines[line].push([from, to]);
    return text(at + (leftwards ? -4 : 4), top - 6 + 14 * line, shown, leftwards ? "end" : "start", "halo");
  };
}

/** Draws what lies in the frame. A mark's edges can be dragged if `editable`. */
export function drawEvents(drawing, frame, { marks, alarms, annotations, editable }) {
  const { left, right, top, bottom, x } = frame;
  const inFrame = (time) => x(time) >= left && x(time) <= right;
  const reachesFrame = ({ onset, offset }) => x(offset) >= left && x(onset) <= right;
  const span = ({ onset, offset }, until) => box("span", Math.max(x(onset), left), Math.min(x(offset), right), top, until);
  const [caption, shown, groups] = [captioner(frame), marks.shown.filter(reachesFrame), []];
  for (const mark of shown) {
    const group = svg("g", { class: `event ${mark.status} ${mark === marks.selected ? "selected" : ""}` }, span(mark, bottom));
    group.append(caption(mark.onset, marks.name(mark) + (mark.note && `: ${mark.note}`)));
    for (const edge of ["onset", "offset"].filter((name) => inFrame(mark[name]))) {
      const line = upright("edge", x(mark[edge]), edge === "onset" ? top - 16 : top, bottom);
      group.append(line);
      if (editable) group.append(handle(drawing, frame, line, marks, mark, edge));
    }
    groups.push(group);
  }
  for (const { time, kind, word } of alarms.filter((alarm) => inFrame(alarm.time))) {
    groups.push(svg("g", { class: `event ${kind}` }, upright("edge", x(time), top - 16, bottom), caption(time, `Alarm: ${word.toLowerCase()}`)));
  }
  const isMark = ({ onset, words }) => shown.some((mark) => mark.note === words && Math.abs(mark.onset - onset) < SAME_TIME);
  for (const annotation of annotations.filter((found) => reachesFrame(found) && !isMark(found)).slice(0, MOST_ANNOTATIONS)) {
    const { onset, words } = annotation;
    const line = inFrame(onset) ? upright("edge", x(onset), top - 16, bottom) : "";
    groups.unshift(svg("g", { class: "annotation" }, svg("title", {}, words), span(annotation, top + 3), line, caption(onset, words)));
  }
  drawing.querySelector(".foot").before(...groups);
}

function handle(drawing, frame, line, marks, mark, edge) {
  const grip = upright(`handle ${edge}`, frame.x(mark[edge]), frame.top, frame.bottom);
  grip.onpointerdown = (down) => {
    const place = (event) => clamp(pointerX(drawing, event), frame.left, frame.right);
    down.stopPropagation(); // it is no measurement
    grip.setPointerCapture(down.pointerId);
    grip.onpointermove = (event) => ["x1", "x2"].forEach((end) => line.setAttribute(end, place(event)));
    grip.onpointerup = (event) => {
      marks.select(mark);
      if (Math.abs(event.clientX - down.clientX) > 2) attempt(() => marks.setEdge(mark, edge, frame.time(place(event))));
    };
  };
  return grip;
}
