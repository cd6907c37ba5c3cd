// Going through a stay without choosing each page: automatic paging, and the most seizure-like unmarked stretches.

import { byId } from "../dom.js";
import { overlap } from "./marks.js";
import { notify, notifyInPlace } from "./messages.js";

const LONGEST_DOUBT = 600; // seconds
let playing = null; // stands for the run of pages that is going on

export function stopPaging() {
  playing = null;
  byId("play").ariaPressed = false;
}

/** No page is skipped: each is drawn before its time starts. Any other move of the reader ends it. */
export async function togglePaging(reader) {
  if (playing) return stopPaging();
  const run = (playing = {});
  byId("play").ariaPressed = true;
  while (playing === run && (await reader.turn(1))) {
    const shown = reader.requests;
    await new Promise((resolve) => setTimeout(resolve, 1000 / Number(byId("speed").value)));
    if (reader.requests !== shown) break;
  }
  if (playing === run) stopPaging();
}

/** Such as a whole file that may hold a seizure. The stretches within it are still worth a look. */
const isVague = (mark) => mark.status === "doubtful" && mark.offset - mark.onset > LONGEST_DOUBT;

/** Reads the whole stay. Resolves to nothing if the reader stops that. */
async function fetchStretches(reader) {
  let [answer, stopped] = [{ share_read: 0 }, false];
  reader.searching = true;
  const stop = { Stop: () => (stopped = true) };
  while (!answer.stretches && !stopped) {
    notifyInPlace(`Reading the stay for its most seizure-like stretches: ${Math.floor(100 * answer.share_read)}% …`, stop);
    answer = await reader.ask("stretches");
  }
  notify("");
  return stopped ? null : { ranked: answer.stretches, at: -1 };
}

/** Offers the stretch of the next rank, or with a negative `direction` the one before. Those with a mark are passed. */
export async function stepToStretch(reader, direction) {
  if (reader.searching) return;
  reader.stretches ??= await fetchStretches(reader).finally(() => (reader.searching = false));
  if (!reader.stretches) return;
  const { stretches, marks } = reader;
  const decided = marks.all.filter((mark) => (mark.status !== "rejected" || mark.row !== null) && !isVague(mark));
  const isOpen = (stretch, at) => direction * (at - stretches.at) > 0 && !decided.some((mark) => overlap(mark, stretch));
  const at = direction > 0 ? stretches.ranked.findIndex(isOpen) : stretches.ranked.findLastIndex(isOpen);
  if (at < 0) {
    if (direction > 0) notify("No further stretch is ranked. That does not show that the rest of the stay has no seizure.");
    return;
  }
  const { onset, offset } = stretches.ranked[(stretches.at = at)];
  marks.offer(onset, offset, `Unmarked stretch ${at + 1} of ${stretches.ranked.length}`);
  await reader.open(marks.offered);
}
