// The marks as they are being edited. The seizure list does not change until they are saved.

const NOUNS = { seizure: "Seizure", doubtful: "Doubtful", unlisted: "Unlisted", rejected: "Excluded" };
const NEW_SEIZURE_SECONDS = 30;
const POINT = 1; // seconds; recorders give an annotation without length one sample, or one second
export const SAME_TIME = 0.01; // seconds
export const FIELDS = ["onset", "offset", "status", "note", "checked"];

export const overlap = (one, other) => one.onset <= other.offset && other.onset <= one.offset;

/** Marks at one time keep the order in which they came. */
export const inOrder = (one, other) => (one.onset ?? one.time) - (other.onset ?? other.time) || one.id - other.id;

export class Marks {
  /** `changed` is called after each edit and each selection; while a note is typed, `noted` is called instead. */
  constructor(saved, changed, noted) {
    this.saved = this.all = saved.map((mark, id) => ({ ...mark, id }));
    this.nextId = saved.length;
    this.selectedId = null;
    this.offered = null; // a stretch that is shown like a mark, and is none until the reader decides on it
    this.history = [];
    this.changed = changed;
    this.noted = noted;
    this.typing = null; // the id of the mark whose note was the last thing to change
  }

  get shown() {
    return this.offered ? [...this.all, this.offered] : this.all;
  }

  get selected() {
    return this.shown.find((mark) => mark.id === this.selectedId);
  }

  /** Each mark that differs from the saved list, as `before` and `after`. One of them is null if it is new or gone. */
  get changes() {
    const now = new Map(this.all.map((mark) => [mark.id, mark]));
    const edited = this.saved.map((before) => ({ before, after: now.get(before.id) ?? null }));
    const added = this.all.filter(({ id }) => id >= this.saved.length).map((after) => ({ before: null, after }));
    return [...edited.filter(({ before, after }) => FIELDS.some((field) => before[field] !== after?.[field])), ...added];
  }

  of(...statuses) {
    return this.all.filter((mark) => statuses.includes(mark.status));
  }

  /** "Seizure 2": marks of one status are numbered in order of time. */
  name(mark) {
    return mark === this.offered ? mark.title : `${NOUNS[mark.status]} ${this.of(mark.status).indexOf(mark) + 1}`;
  }

  select(mark) {
    this.selectedId = mark.id;
    if (mark !== this.offered) this.offered = null;
    this.changed();
  }

  /** A mark that is not yet among the others. */
  make(fields) {
    return { status: "seizure", note: "", checked: true, ...fields, origin: null, id: this.nextId++ };
  }

  offer(onset, offset, title) {
    this.offered = this.make({ onset, offset, title, status: "offered", checked: false });
    this.select(this.offered);
  }

  /** A second click or key press at the same place adds nothing. */
  add(onset) {
    const twin = this.of("seizure").find((mark) => mark.onset === onset);
    const mark = twin ?? this.make({ onset, offset: onset + NEW_SEIZURE_SECONDS });
    [this.selectedId, this.offered] = [mark.id, null];
    if (twin) this.changed();
    else this.become([...this.all, mark]);
  }

  update(mark, changes) {
    if (mark === this.offered) {
      this.offered = changes.status ? null : { ...mark, ...changes };
      if (this.offered) this.changed();
      else this.become([...this.all, { ...mark, ...changes }]);
    } else if (Object.keys(changes).some((field) => changes[field] !== mark[field])) {
      this.become(this.#with(mark, changes));
    }
  }

  /** A seizure has a length. One that comes from a point gets that of a new mark, and says that it is a guess. */
  decide(mark, status, more = {}) {
    const lacksEnd = status === "seizure" && mark.offset - mark.onset <= POINT;
    const guess = lacksEnd && { offset: mark.onset + NEW_SEIZURE_SECONDS, guessedEnd: true };
    this.update(mark, { status, ...more, ...guess });
  }

  /** All the letters of a note are one step to undo. */
  typeNote(mark, note) {
    if (this.typing !== mark.id) this.history.push(this.all);
    this.typing = mark.id;
    this.all = this.#with(mark, { note });
    this.noted();
  }

  move(mark, onset) {
    this.update(mark, { onset, offset: onset + mark.offset - mark.onset });
  }

  /** An onset that is put after the end takes the end along, and the other way round. No edge passes a seizure. */
  setEdge(mark, edge, time) {
    const crosses = edge === "onset" ? time >= mark.offset : time <= mark.onset;
    if (crosses) return this.move(mark, edge === "onset" ? time : time - (mark.offset - mark.onset));
    const passed = this.of("seizure").find((other) => overlap(other, { ...mark, [edge]: time }) && !overlap(other, mark));
    if (passed) {
      this.changed();
      throw new Error(`${this.name(mark)} would swallow ${this.name(passed)}. Select that one instead, or remove it first.`);
    }
    this.update(mark, edge === "onset" ? { onset: time } : { offset: time, guessedEnd: false });
  }

  remove(mark) {
    this.become(this.all.filter((other) => other.id !== mark.id));
  }

  undo() {
    this.all = this.history.pop() ?? this.all;
    this.typing = null;
    this.changed();
  }

  /** One step to undo. */
  become(marks) {
    this.typing = null;
    this.history.push(this.all);
    this.all = marks.sort(inOrder);
    this.changed();
  }

  #with(mark, changes) {
    return this.all.map((other) => (other.id === mark.id ? { ...other, ...changes } : other));
  }
}
