// One patient on the screen: where the reader is, what has been fetched, and drawing it.

import { ask, unpack } from "../api.js";
import { Clock } from "../clock.js";
import { byId, clamp, upright } from "../dom.js";
import { PIXELS_PER_MM, drawTraces, fitGain, unpackRows } from "../traces.js";
import { drawEvents } from "./events.js";
import { Marks, SAME_TIME, inOrder, overlap } from "./marks.js";
import { Superseded, attempt, report } from "./messages.js";
import { drawOverview, outlinePage } from "./overview.js";
import { FILTERS, describeEditing, describePage, describeStay, offerChannels } from "./panel.js";
import { Saving } from "./saving.js";
import { drawStrips, unpackStrips } from "./strips.js";
import { listAlarms, listAnnotations, listMarks } from "./tables.js";

const LEAD_IN = { signal: 0.3, features: 0.8 }; // the share of a page that precedes an event
const STRIP_SECONDS = 2400;
const STRIP_GRID = 300; // the strips move in steps of so many seconds
const PAUSE = 400; // ms
const LEAST_SPACING = 12; // pixels; with more rows than fit so, the traces scroll

export class Reader {
  constructor(subject, stay) {
    Object.assign(this, { subject, stay, start: 0, cursor: null, gainIsSet: false, closed: false, requests: 0 });
    Object.assign(this, { page: null, frame: null, annotations: [], hidden: new Set() });
    this.saving = new Saving(this);
    this.#adopt(stay);
  }

  #adopt(stay) {
    this.stay = stay;
    this.clock = new Clock(stay.recordings, stay.blocks);
    this.alarms = (stay.run?.alarms ?? []).map((alarm, id) => ({ ...alarm, id, word: stay.run.words[alarm.kind] }));
    this.visited = null;
    const edited = (draw) => () => {
      draw();
      this.saving.keepDraft();
    };
    this.marks = new Marks(stay.marks, edited(() => this.draw()), edited(() => this.drawPage()));
    describeStay(stay);
    if (stay.run) listAlarms(this.alarms, stay.run.terms, this.clock, (alarm) => this.reveal(alarm));
  }

  /** Takes the stay as it is on disk now. If its files have changed, all that was fetched is fetched again. */
  take(stay) {
    const [hasMoved, was] = [stay.timeline !== this.stay.timeline, this.marks.selected];
    this.#adopt(stay);
    if (hasMoved) this.begin(this.start).catch(report);
    else this.visited = was && this.marks.of(was.status).find(({ onset }) => Math.abs(onset - was.onset) < SAME_TIME);
    this.marks.selectedId = this.visited?.id;
  }

  /** Opens the first page, and then fetches what concerns the whole stay. */
  async begin(start) {
    const { sleep, run } = this.stay;
    Object.assign(this, { page: null, faults: null, strips: null, stripStart: null, stretches: null, annotations: [] });
    this.sleep = { spans: sleep ?? [], words: sleep ? (sleep.length ? "" : "none") : "not stated" };
    this.draw();
    this.listAnnotations();
    byId("go-to").placeholder = `Go to: ${this.clock.when(0) || this.clock.where(0)}`;
    await this.goTo(start);
    await Promise.all([run && this.fetchOutput(), this.fetchAnnotations(), this.fetchFaults(false)]);
  }

  get seconds() {
    return Number(byId("seconds").value);
  }

  get leadIn() {
    return LEAD_IN[this.stay.has_signal ? "signal" : "features"] * this.seconds;
  }

  get marksOnPage() {
    return this.marks.shown.filter((mark) => overlap(mark, { onset: this.start, offset: this.start + this.seconds }));
  }

  /** Once another patient is opened, neither an answer nor an error comes through. */
  async ask(path, { query, body } = {}) {
    const refuseIfClosed = () => {
      if (this.closed) throw new Superseded();
    };
    refuseIfClosed();
    return ask(`${this.subject}/${path}`, { query: { ...query, timeline: this.stay.timeline }, body }).finally(refuseIfClosed);
  }

  async fetchOutput() {
    const packed = await this.ask("output");
    const read = (key) => unpack(packed[key], key === "start" || key === "end" ? Float64Array : Float32Array);
    this.output = Object.fromEntries(Object.keys(packed).map((key) => [key, read(key)]));
    const greatest = (values) => values.reduce((most, value) => (value > most ? value : most), 0);
    const highest = Math.max(greatest(this.output.highest), greatest(this.output.threshold));
    this.output.ceiling = [0.01, 0.02, 0.05, 0.1, 0.2].find((round) => round >= highest) ?? 1;
    this.drawOverview();
  }

  async fetchAnnotations() {
    const { annotations } = await this.ask("annotations");
    this.annotations = annotations.map(([onset, seconds, words], id) => ({ onset, offset: onset + Math.max(seconds, 0), words, id }));
    if (!annotations.length) return;
    this.listAnnotations();
    this.drawOverview();
    this.drawPage();
  }

  listAnnotations() {
    listAnnotations(this.annotations, this.clock, (annotation) => this.reveal(annotation));
  }

  async fetchFaults(whole) {
    byId("survey-all").hidden = true;
    byId("surveyed").textContent = whole ? "Searching all for faults …" : "";
    const { stretches, share_read: share } = await this.ask("faults", { query: whole ? { whole } : {} });
    this.faults = stretches;
    byId("surveyed").textContent = share < 1 ? `Faults: a sample of ${+(100 * share).toPrecision(2)}%.` : "";
    byId("survey-all").hidden = share >= 1;
    this.drawOverview();
  }

  async estimateSleep() {
    const show = (sleep) => {
      this.sleep = sleep;
      this.drawOverview();
    };
    byId("estimate-sleep").hidden = true;
    show({ spans: [], words: "estimating …" });
    const { spans, why_unknown: why } = await this.ask("sleep");
    show({ spans, words: spans.length ? "estimated from slow waves" : "cannot be estimated" });
    if (!spans.length) throw new Error(why);
  }

  async fetchStrips() {
    const start = Math.round(this.start / STRIP_GRID) * STRIP_GRID - STRIP_SECONDS / 2;
    if (this.stripStart === start) return;
    this.stripStart = start;
    byId("activity").ariaBusy = true;
    const { answer, error } = await settled(this.ask("activity", { query: { start } }));
    if (this.stripStart !== start || this.closed) return;
    this.strips = answer && unpackStrips(start, answer);
    this.drawStrips();
    byId("activity").ariaBusy = false;
    if (error) throw error;
  }

  /** Opens the page that starts here. Only the latest request is drawn. Resolves to true if this one was. */
  goTo(start) {
    const { recordings } = this.stay;
    const earliest = Math.min(recordings[0].start, this.marks.all[0]?.onset ?? Infinity);
    const latest = Math.max(recordings.at(-1).end, this.marks.all.at(-1)?.offset ?? 0);
    this.start = clamp(start, earliest, Math.max(earliest, latest - this.seconds / 10));
    const [request, wanted] = [++this.requests, { start: this.start, seconds: this.seconds }];
    const settings = Object.fromEntries(["montage", ...FILTERS].map((id) => [id, byId(id).value]));
    const outputAt = wanted.start + this.leadIn - 0.01; // in the window that raised an alarm, if one was opened
    byId("traces").ariaBusy = true;
    return attempt(async () => {
      const query = { ...wanted, ...settings, ecg: byId("ecg").checked, output_at: outputAt };
      const { answer, error } = await settled(this.ask("page", { query }));
      if (request !== this.requests || this.closed) return false;
      this.#show(answer && { ...answer, ...wanted, rows: unpackRows(answer.rows) });
      if (error) throw error;
      this.#rememberPlace(wanted.start);
      if (this.stay.has_signal) this.fetchStrips().catch(report);
      return true;
    });
  }

  /** In the address, for a reload. Only once paging pauses: it is slow, and browsers refuse to do it often. */
  #rememberPlace(start) {
    const place = `#${new URLSearchParams({ subject: this.subject, start })}`;
    clearTimeout(this.remembering);
    const remember = () => this.closed || history.replaceState(null, "", place);
    // Another patient is remembered at once, or a reload would open the one before.
    if (new URLSearchParams(location.hash.slice(1)).get("subject") !== String(this.subject)) remember();
    else this.remembering = setTimeout(remember, PAUSE);
  }

  /** A page that could not be read takes the one before it off the screen, which would otherwise pass for it. */
  #show(page) {
    this.page = page;
    if (!page || this.cursor < page.start || this.cursor > page.start + page.seconds) this.cursor = null;
    if (!page) {
      this.strips = this.stripStart = null;
      this.drawStrips();
    } else if (!this.gainIsSet) {
      const millimetresPerRow = byId("sheet").clientHeight / PIXELS_PER_MM / (page.rows.length + 4);
      this.gainIsSet = fitGain(byId("gain"), page.rows, clamp(millimetresPerRow, 4, 7));
    }
    this.drawPage();
    byId("traces").ariaBusy = false;
    if (byId("zoom").value === "Infinity") this.outline();
    else this.drawOverview();
  }

  /** Opens the page around a moment, on a whole second of the clock. */
  goNear(time) {
    const start = time - this.leadIn;
    return this.goTo(start - (this.clock.reading(time) % 1));
  }

  /** Opens a mark, an alarm or an annotation. */
  open(event) {
    const opened = this.goNear(event.onset ?? event.time);
    this.visited = event;
    if (event.status) this.marks.select(event);
    return opened;
  }

  reveal(event) {
    byId("screen").scrollIntoView({ block: "nearest" });
    return this.open(event);
  }

  /** Turns by so many pages. A gap is crossed in one step. At either end of the stay, nothing is returned. */
  turn(pages) {
    const start = this.start + pages * this.seconds;
    const { recordings } = this.stay;
    if (recordings.some((found) => found.start < start + this.seconds && found.end > start)) return this.goTo(start);
    const beyond = pages > 0 ? recordings.find((found) => found.start > start) : recordings.findLast((found) => found.end <= start);
    if (beyond) return this.goTo(pages > 0 ? beyond.start : beyond.end - this.seconds);
  }

  /** Opens the next of these events, or with a negative `direction` the one before. Those at one time each get a turn. */
  jump(events, direction) {
    const kindOf = (event) => (event.status ? "mark" : event.kind ? "alarm" : "annotation");
    const visited = this.visited?.status ? (this.marks.shown.find(({ id }) => id === this.visited.id) ?? this.visited) : this.visited;
    const time = visited?.onset ?? visited?.time;
    const stillThere = time >= this.start && time <= this.start + this.seconds;
    const sameKind = stillThere && events.length && kindOf(visited) === kindOf(events[0]);
    const from = sameKind ? visited : { time: stillThere ? time : this.start, id: -1 };
    const isBeyond = (event) => direction * inOrder(event, from) > 0;
    const event = direction > 0 ? events.find(isBeyond) : events.findLast(isBeyond);
    if (event) return this.open(event);
  }

  /**
   * Edits go to the mark that the reader points at: the one under the cursor, or else the nearest on the page.
   * A mark on another page stays selected only if none is in view, so that it can be moved here.
   */
  placeCursor(time) {
    const { selected } = this.marks;
    const distance = (mark) => Math.max(mark.onset - time, time - mark.offset, 0);
    const inView = this.marksOnPage.filter((mark) => mark === selected || mark.status !== "rejected" || (!selected && !distance(mark)));
    const [nearest] = inView.sort((a, b) => distance(a) - distance(b) || (b === selected) - (a === selected));
    this.cursor = time;
    if (nearest && nearest !== selected && !(distance(nearest) && inView.includes(selected))) this.marks.select(nearest);
    else this.drawPage();
  }

  toggleChannel(name) {
    if (!this.hidden.delete(name)) this.hidden.add(name);
    this.drawPage();
  }

  draw() {
    this.drawOverview();
    this.drawStrips();
    this.drawPage();
    listMarks(this.marks, this.clock, !this.stay.cannot_save, (mark) => this.reveal(mark));
  }

  drawOverview() {
    const { stay, clock, faults, sleep, output, annotations } = this;
    const view = { centre: this.start, seconds: Number(byId("zoom").value) };
    this.axis = drawOverview(byId("overview"), { stay, clock, marks: this.marks.all, faults, sleep, output, annotations, ...view });
    this.outline();
  }

  drawStrips() {
    if (!this.strips) byId("activity").replaceChildren();
    this.stripAxis = this.strips && drawStrips(byId("activity"), this.strips, this.marks.all, byId("spectrogram").checked);
    this.outline();
  }

  outline() {
    if (this.axis) outlinePage(byId("overview"), this.axis, this.start, this.start + this.seconds);
    if (this.stripAxis) outlinePage(byId("activity"), this.stripAxis, this.start, this.start + this.seconds);
  }

  drawPage() {
    const drawing = byId("traces");
    describeEditing(this);
    if (!this.page) {
      this.frame = null;
      for (const element of [drawing, byId("position"), byId("settings")]) element.replaceChildren();
      delete drawing.dataset.start;
      return;
    }
    const { rows, start, seconds } = this.page;
    describePage(this);
    offerChannels([...new Set(rows.map(({ name }) => name))], this.hidden);
    const height = byId("sheet").clientHeight - 1;
    this.frame = drawTraces(drawing, {
      rows: rows.filter(({ name }) => !this.hidden.has(name)),
      start,
      seconds,
      gain: Number(byId("gain").value),
      negativeUp: byId("negative-up").checked,
      height,
      leastSpacing: LEAST_SPACING,
      ticks: (step) => this.clock.ticks(start, start + seconds, step),
      label: (time, step) => this.clock.tickLabel(time, step),
    });
    const { marks, alarms, annotations } = this;
    drawEvents(drawing, this.frame, { marks, alarms, annotations, editable: !this.stay.cannot_save });
    if (this.cursor !== null) drawing.append(upright("cursor", this.frame.x(this.cursor), this.frame.top, this.frame.bottom));
    drawing.dataset.start = start;
    if (drawing.viewBox.baseVal.height > height + 1) this.pinFoot();
  }

  /** Where the traces scroll, the time axis stays in view. */
  pinFoot() {
    const [sheet, foot] = [byId("sheet"), byId("traces").querySelector(".foot")];
    const below = byId("traces").viewBox.baseVal.height - sheet.clientHeight - sheet.scrollTop;
    foot?.setAttribute("transform", `translate(0 ${-Math.max(below, 0)})`);
  }
}

const settled = (promise) => promise.then((answer) => ({ answer }), (error) => ({ answer: null, error }));
