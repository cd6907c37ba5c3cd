// Unsaved changes in a form that outlasts the page, and applying them to a list that may have changed meanwhile.

import { FIELDS, SAME_TIME, overlap } from "./marks.js";

const STATUSES = ["seizure", "doubtful", "unlisted", "rejected"];

/** Times count from a recording, since the timeline shifts when an earlier file is added. */
export function portable(changes, { id, recordings }) {
  const placed = (mark) => {
    const { name, file_start, start } = recordings.findLast((found) => found.start <= mark.onset) ?? recordings[0];
    const { status, note, checked } = mark;
    return { file: name, file_start, onset: mark.onset - start, offset: mark.offset - start, status, note, checked };
  };
  return changes.map(({ before, after }) => ({ patient: id, before: before && placed(before), after: after && placed(after) }));
}

/** The changes in a JSON text that `portable` gave, on this stay's timeline. */
export function readChanges(text, { id, recordings }) {
  const foreign = new Error("These are no changes that the viewer wrote. Choose the file that it downloaded.");
  const onTimeline = ({ file, file_start, onset, offset, status, note, checked }) => {
    if (!(Number.isFinite(onset + offset) && onset <= offset && STATUSES.includes(status) && typeof note === "string")) throw foreign;
    const recording = recordings.find((found) => found.name === file && found.file_start === file_start);
    if (!recording) throw new Error(`The changes count from ${file}, which this patient lacks. Put that file back.`);
    return { onset: recording.start + onset, offset: recording.start + offset, status, note, checked: Boolean(checked) };
  };
  let changes;
  try {
    changes = JSON.parse(text);
  } catch {
    throw foreign;
  }
  if (!Array.isArray(changes) || !changes.every((change) => change?.before || change?.after)) throw foreign;
  const other = changes.find(({ patient }) => patient !== id);
  if (other) throw new Error(`These changes are for the patient ${other.patient}, not ${id}. Open that patient first.`);
  return changes.map(({ before, after }) => ({ before: before && onTimeline(before), after: after && onTimeline(after) }));
}

const same = (one, other, field) => one[field] === other[field] || (["onset", "offset"].includes(field) && Math.abs(one[field] - other[field]) < SAME_TIME);
const alike = (one, other, fields = FIELDS) => fields.every((field) => same(one, other, field));

/**
 * Applies changes as one step to undo. Of a mark, only what was changed is set, so that another person's work stays.
 * Returns the onsets of the marks that both have changed in the same respect.
 */
export function applyChanges(marks, changes) {
  const [untouched, results, contested] = [new Set(marks.all), [], []];
  const find = (mark, ...tests) => tests.map((test) => [...untouched].find((other) => test(mark, other))).find(Boolean);
  const counts = (mark, other) => overlap(mark, other) && (other.status !== "rejected" || other.row !== null);
  for (const { before, after } of changes) {
    const now = (before && find(before, alike)) ?? (after && find(after, alike)) ?? (before && find(before, counts));
    untouched.delete(now);
    if (!now) {
      if (after) results.push(marks.make(after));
      if (after && before) contested.push(after.onset);
    } else if (!after) {
      if (alike(now, before)) continue;
      results.push(now);
      contested.push(now.onset);
    } else {
      const mine = FIELDS.filter((field) => before && !same(before, after, field));
      const merged = { ...now, ...Object.fromEntries(mine.map((field) => [field, after[field]])) };
      if (merged.onset > merged.offset) Object.assign(merged, { onset: after.onset, offset: after.offset });
      if (mine.some((field) => !same(now, before, field) && !same(now, after, field))) contested.push(merged.onset);
      results.push(merged);
    }
  }
  marks.become([...untouched, ...results]);
  return contested;
}
