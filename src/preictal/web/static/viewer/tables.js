// The tables of marks, alarms and annotations.

import { duration } from "../clock.js";
import { byId, count, html } from "../dom.js";
import { SYMBOLS } from "./overview.js";

const STATUSES = { seizure: "a seizure", doubtful: "doubtful", rejected: "no seizure" };
const ROWS_AT_ONCE = 200;

const moment = (clock, time) => html("td", {}, clock.when(time), html("small", {}, clock.where(time)));

/** A stay of months has more rows than a page should hold at once. */
function fillTable(table, items, row) {
  const shown = Number(table.dataset.shown ?? ROWS_AT_ONCE);
  table.tBodies[0].replaceChildren(...items.slice(0, shown).map(row));
  table.hidden = !items.length;
  if (items.length <= shown) return;
  const onclick = () => {
    table.dataset.shown = shown + ROWS_AT_ONCE;
    fillTable(table, items, row);
  };
  const more = html("button", { class: "link", onclick }, `Show more: ${count(items.length - shown, "row")} left`);
  table.tBodies[0].append(html("tr", {}, html("td", { colspan: 7 }, more)));
}

/** `open(mark)` shows a mark's EEG. */
export function listMarks(marks, clock, editable, open) {
  const aside = marks.of("rejected");
  byId("aside").hidden = !aside.length;
  byId("aside").lastElementChild.textContent = `Also list the ${count(aside.length, "mark")} excluded`;
  const isListed = (mark) => mark.status !== "rejected" || byId("show-aside").checked || mark === marks.selected;
  byId("no-marks").hidden = marks.all.some(isListed);
  fillTable(byId("marks"), marks.all.filter(isListed), (mark) => markRow(marks, mark, clock, editable, open));
}

function markRow(marks, mark, clock, editable, open) {
  const name = marks.name(mark);
  const labelled = (key) => ({ disabled: !editable, "aria-label": `${name}: ${key}` });
  const statuses = Object.entries({ ...(mark.status === "unlisted" && { unlisted: "to be reviewed" }), ...STATUSES });
  const options = statuses.map(([value, words]) => html("option", { value, selected: value === mark.status }, words));
  const status = html("select", { ...labelled("status"), onchange: ({ target }) => marks.decide(mark, target.value) }, ...options);
  const printedNote = html("span", { class: "paper" }, mark.note);
  const oninput = ({ target }) => {
    printedNote.textContent = target.value;
    marks.typeNote(mark, target.value);
  };
  const note = html("input", { ...labelled("note"), oninput, type: "text", class: "screen", value: mark.note });
  const tick = ({ target }) => marks.update(mark, { checked: target.checked });
  const checked = html("input", { ...labelled("checked"), onchange: tick, type: "checkbox", checked: mark.checked });
  const onclick = ({ detail }) => detail < 2 && marks.remove(mark); // the second of two clicks would meet the next row
  const remove = { class: "link screen", hidden: !editable, "aria-label": `Remove ${name}`, onclick };
  return html(
    "tr",
    { class: mark === marks.selected ? "selected" : "" },
    html("td", {}, html("button", { class: "link", onclick: () => open(mark) }, name)),
    moment(clock, mark.onset),
    html("td", {}, duration(mark.offset - mark.onset), html("small", {}, mark.guessedEnd ? "a guess: set its end" : "")),
    html("td", {}, status),
    html("td", {}, note, printedNote, html("small", {}, mark.remark ?? "")),
    html("td", {}, html("label", {}, checked)),
    html("td", {}, html("button", remove, "Remove")),
  );
}

/** `open(alarm)` shows an alarm's EEG. */
export function listAlarms(alarms, terms, clock, open) {
  byId("alarm-terms").textContent = alarms.length ? terms : "This run raised no alarm.";
  fillTable(byId("alarms"), alarms, (alarm, index) =>
    html(
      "tr",
      {},
      html("td", {}, html("button", { class: "link", onclick: () => open(alarm) }, `Alarm ${index + 1}`)),
      moment(clock, alarm.time),
      html("td", { class: alarm.kind }, `${SYMBOLS[alarm.kind]} ${alarm.word}`),
    ),
  );
}

/** Those that hold the words in the search field. `open(annotation)` shows an annotation's EEG. */
export function listAnnotations(annotations, clock, open) {
  const sought = byId("annotation-search").value.trim().toLowerCase();
  const found = annotations.filter(({ words }) => words.toLowerCase().includes(sought));
  byId("annotations").closest("section").hidden = !annotations.length;
  fillTable(byId("annotations"), found, (annotation) =>
    html(
      "tr",
      {},
      html("td", {}, html("button", { class: "link", onclick: () => open(annotation) }, annotation.words)),
      moment(clock, annotation.onset),
      html("td", {}, annotation.offset > annotation.onset ? duration(annotation.offset - annotation.onset) : ""),
    ),
  );
}
