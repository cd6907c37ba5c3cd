// The words and controls around the traces: what they offer for a patient, and what they say of the open page.

import { duration } from "../clock.js";
import { byId, count, html, say } from "../dom.js";

export const FILTERS = ["high_pass", "low_pass", "notch"];
const DECISIONS = ["accept", "doubt", "reject", "tick"];

const chosen = (id) => byId(id).selectedOptions[0].text;
const option = (value, words, selected = false) => html("option", { value, selected }, words);

function showOnlyIf(shown, selector) {
  for (const element of document.querySelectorAll(selector)) element.toggleAttribute("hidden", !shown);
}

/** Leaves nothing of one patient on the screen. */
export function clearPatient(title, summary) {
  showOnlyIf(false, ".of-patient, #caveat, #notice");
  for (const element of document.querySelectorAll("svg, tbody, #position, #settings, #surveyed, #pointed")) element.replaceChildren();
  for (const field of document.querySelectorAll("input[type=text]")) field.value = "";
  delete byId("traces").dataset.start;
  byId("patient").textContent = title;
  byId("summary").textContent = summary;
  document.title = "preictal viewer";
}

export function offerControls(stay) {
  byId("montage").replaceChildren(...stay.montages.map((title) => option(title, title)));
  byId("montage-label").textContent = stay.has_signal ? "Montage" : "Features";
  byId("seconds").replaceChildren(...stay.page_lengths.map((seconds) => option(seconds, duration(seconds), seconds === stay.page_length)));
  showOnlyIf(stay.sleep === null, "#estimate-sleep");
  showOnlyIf(stay.run, ".of-run, #alarm");
  showOnlyIf(stay.has_signal, ".of-signal, #stretch");
  showOnlyIf(stay.has_ecg, ".of-ecg");
  showOnlyIf(!stay.cannot_save, ".of-editing");
  showOnlyIf(false, "#survey-all");
  showOnlyIf(true, ".of-patient");
  for (const word of document.querySelectorAll("[data-kind]")) word.textContent = stay.run?.words[word.dataset.kind] ?? "";
}

export function describeStay(stay) {
  const recorded = stay.recordings.reduce((sum, { start, end }) => sum + end - start, 0);
  const files = new Set(stay.recordings.map(({ name }) => name)).size;
  const facts = [`${duration(recorded)} in ${count(files, "file")}`, count(stay.channels, "channel"), count(stay.seizures, "seizure")];
  if (stay.run) facts.push(`${count(stay.run.alarms.length, "alarm")} by ${stay.run.method}`);
  byId("patient").textContent = stay.id;
  byId("summary").textContent = facts.join(" · ");
  byId("notes").hidden = !stay.notes.length;
  byId("notes").lastElementChild.replaceChildren(...stay.notes.map((note) => html("li", {}, note)));
  document.title = `${stay.id} · preictal viewer`;
}

function outputWords(output, scale) {
  if (!output) return `${scale} not tested`;
  const words = [`${scale} ${output.probability?.toPrecision(2) ?? "unknown (blind)"}`];
  if (output.threshold !== null) words.push(`threshold ${output.threshold.toPrecision(2)}`);
  if (output.percentile !== null) words.push(`percentile ${Math.floor(100 * output.percentile)}`);
  if (output.drift) words.push("drift");
  return words.join(", ");
}

export function describePage({ page, clock, stay, hidden }) {
  const position = [clock.describe(page.start)];
  if (stay.run) position.push(outputWords(page.output, stay.run.scale.toLowerCase()));
  byId("position").textContent = position.join(" · ");
  const filters = FILTERS.map((id) => `${id.replace("_", "-")} ${chosen(id).replace("Off", "off")}`);
  const display = [...filters, byId("negative-up").checked ? "negative up" : "positive up"]; // paper has its own gain
  const settings = [...position, duration(page.seconds), chosen("montage"), ...(stay.has_signal ? display : [])];
  byId("settings").textContent = [...settings, ...(hidden.size ? [`hidden: ${[...hidden].join(", ")}`] : [])].join(" · ");
}

/** One list hides a channel, and shows it again. It is left alone while it is right, as it may be open. */
export function offerChannels(names, hidden) {
  const [list, state] = [byId("hide"), JSON.stringify([names, ...hidden])];
  if (list.dataset.state === state) return;
  list.dataset.state = state;
  const group = (label, some) => html("optgroup", { label, hidden: !some.length }, ...some.map((name) => option(name, name)));
  const shown = names.filter((name) => !hidden.has(name));
  list.replaceChildren(option("", hidden.size ? `${hidden.size} hidden` : "All shown"), group("Show again", [...hidden]), group("Hide", shown));
  list.classList.toggle("warning", hidden.size > 0);
}

function selectionWords({ marks, marksOnPage }) {
  const mark = marks.selected;
  if (!mark) return ["No mark is selected.", ""];
  const words = `${marks.name(mark)} is selected${marksOnPage.includes(mark) ? "" : ", on another page"}.`;
  if (mark.guessedEnd) return [words, "It had no length, and now has 30 s. Set its end."];
  if (mark === marks.offered) return [`${mark.title}.`, "It is busier than usual, and no mark unless you accept it."];
  return [words, `${duration(mark.offset - mark.onset)} long${mark.status === "unlisted" ? "; the seizure list lacks it" : ""}.`];
}

export function describeEditing(reader) {
  const { marks, cursor, clock, stay, marksOnPage } = reader;
  const [mark, changes] = [marks.selected, marks.changes];
  const [selection, detail] = selectionWords(reader);
  say(byId("selection"), stay.cannot_save ?? selection);
  say(byId("detail"), detail);
  say(byId("cursor"), cursor === null ? "Click the traces to place the cursor." : `Cursor: ${clock.when(cursor) || clock.where(cursor)}`);
  // With one mark selected and another in view, a key could be meant for either.
  const isPlain = mark && (marksOnPage.includes(mark) || marksOnPage.every(({ status }) => status === "rejected"));
  for (const id of DECISIONS) byId(id).disabled = !isPlain || (id === "tick" && mark === marks.offered);
  byId("tick").ariaPressed = Boolean(mark?.checked);
  for (const id of ["move-mark", "set-onset", "set-offset"]) byId(id).disabled = cursor === null || !mark;
  byId("add-mark").disabled = cursor === null;
  byId("undo").disabled = !marks.history.length;
  byId("save").disabled = !changes.length;
  say(byId("saved"), changes.length ? `${count(changes.length, "mark")} changed, not saved` : reader.saving.said);
  byId("doubtful").hidden = !marks.of("doubtful", "unlisted").length;
  byId("annotation").hidden = !reader.annotations.length;
  describeCaveats(reader, changes);
}

function describeCaveats({ stay, marks }, changes) {
  const caveats = [...stay.caveats];
  const claim = (mark) => (["seizure", "doubtful"].includes(mark?.status) ? `${mark.status} ${mark.onset} ${mark.offset}` : "");
  if (stay.run && changes.some(({ before, after }) => claim(before) !== claim(after))) {
    caveats.push("The alarms were judged by the old marks, without your changes.");
  }
  const unlisted = marks.of("unlisted").length;
  if (unlisted) caveats.push(`The seizure list lacks ${count(unlisted, "annotation")} that may name a seizure. Press D to review.`);
  say(byId("caveat"), caveats.join(" "));
  byId("caveat").hidden = !caveats.length;
}
