// The two banners: what went wrong, and what the reader should know or decide.

import { byId, html } from "../dom.js";

/** Thrown in place of an answer that concerns a patient who is no longer on the screen. */
export class Superseded extends Error {}

export function report(error) {
  if (error instanceof Superseded) return;
  byId("trouble").textContent = error.message;
  byId("trouble").hidden = false;
  byId("trouble").scrollIntoView({ block: "nearest" });
}

/** Does what the reader asked for. Its failure takes the place of any earlier one. */
export async function attempt(work) {
  byId("trouble").hidden = true;
  try {
    return await work();
  } catch (error) {
    report(error);
  }
}

/** New words are scrolled into view, since the tables, and on a phone the buttons too, lie far below the banner. */
export function notify(words, choices = { Close: () => notify("") }) {
  const isNew = words !== byId("notice").firstChild?.textContent;
  notifyInPlace(words, choices);
  if (isNew) byId("notice").scrollIntoView({ block: "nearest" });
}

/** `choices` gives each button's work by its words. Without words, the banner goes. */
export function notifyInPlace(words, choices) {
  const buttons = Object.entries(choices).map(([title, work]) => html("button", { onclick: () => attempt(work) }, title));
  byId("notice").replaceChildren(html("span", {}, words), ...buttons);
  byId("notice").hidden = !words;
}
