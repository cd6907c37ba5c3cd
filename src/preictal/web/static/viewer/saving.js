// Saving one patient's marks, and rescuing them after a conflict or a restart of the viewer.

import { ask } from "../api.js";
import { byId, count, html } from "../dom.js";
import { applyChanges, portable, readChanges } from "./changes.js";
import { attempt, notify } from "./messages.js";

export class Saving {
  constructor(reader) {
    this.reader = reader;
    this.said = ""; // of the last save
    this.drafted = "[]";
    this.requests = Promise.resolve(); // drafts and saves reach the server in order
    if (reader.stay.draft) this.#offerDraft(reader.stay.draft);
  }

  get #changes() {
    return portable(this.reader.marks.changes, this.reader.stay);
  }

  /** Hands the unsaved changes to the server, which offers them again if this page is lost. */
  keepDraft() {
    this.requests = this.requests.then(async () => {
      const changes = this.#changes;
      if (JSON.stringify(changes) === this.drafted) return;
      this.drafted = JSON.stringify(changes);
      await ask(`${this.reader.subject}/draft`, { body: changes }).catch((error) => this.#offerRescue(error.message));
    });
  }

  save() {
    const saved = attempt(async () => {
      this.#hold(true);
      try {
        await this.#write(this.requests);
      } catch (error) {
        this.#offerRescue();
        throw error;
      } finally {
        this.#hold(false);
      }
    });
    return (this.requests = saved);
  }

  async #write(earlierRequests) {
    const { reader } = this;
    await earlierRequests;
    const { stay, message } = await reader.ask("marks", { body: { revision: reader.stay.revision, marks: reader.marks.all } });
    const [said, ...changes] = message.split("\n");
    [this.said, this.drafted] = [said, "[]"];
    notify(changes.join(" "));
    reader.take(stay);
  }

  /** An edit that was made during a save would be lost. */
  #hold(held) {
    for (const part of document.querySelectorAll(".of-patient, #notice")) part.inert = held;
    if (held) byId("saved").textContent = "Saving …";
    else this.reader.draw();
  }

  /** Applies the changes in this JSON text. */
  restore(text) {
    const { marks, clock, stay } = this.reader;
    const contested = applyChanges(marks, readChanges(text, stay)).map((onset) => clock.describe(onset));
    const warning = contested.length ? ` The list was also changed by someone else at ${contested.join(", ")}.` : "";
    notify(`Your changes are applied, and not saved yet.${warning} Check them, and save.`);
  }

  #offerDraft(text) {
    const discard = () => {
      this.drafted = null;
      this.keepDraft();
      notify("");
    };
    notify("Some changes to these marks were never saved.", { "Restore them": () => this.restore(text), "Discard them": discard });
  }

  #offerRescue(cause = "") {
    const unsaved = this.reader.marks.changes.length;
    if (this.reader.closed || !unsaved) return;
    const advice = "If the viewer was restarted, download the changes, and load them on its new page under Marks.";
    notify(`${cause} This page still holds ${count(unsaved, "change")}. ${advice}`, {
      "Read the list again, with my changes": () => this.#rebase(),
      "Download my changes": () => this.#download(),
    });
  }

  async #rebase() {
    const stay = await this.reader.ask("stay");
    const text = JSON.stringify(this.#changes);
    readChanges(text, stay); // if they do not fit, the page keeps them as they are
    this.reader.take(stay);
    this.restore(text);
  }

  #download() {
    const href = URL.createObjectURL(new Blob([JSON.stringify(this.#changes, null, 1)], { type: "application/json" }));
    html("a", { href, download: `${this.reader.stay.id}-unsaved-marks.json` }).click();
  }
}
