// One of the two sets of settings that are compared, with its frames.

import { get, latestOnly, post, TAB } from "./server.js";
import { asText, toToml } from "./toml.js";

/** @import {Details, Edits, Figures, Refusal, Shot, Status} from "./server.js" */
/** @typedef {{blob: Blob, version: number, isFinal: boolean}} Picture */

/** @typedef {{base: number, edits: Edits, values: Record<string, any>}} Step */

/** Changes to one control that follow each other within this many milliseconds are undone as one. */
const STEP_MS = 700;

export class Side {
  /** The revision of the shot file that the edits apply to. */
  base = 0;
  /** @type {Edits} */
  edits = {};
  /** @type {Record<string, any>} The value of each edit that was not typed as text. */
  #values = {};
  /** @type {Record<"undo" | "redo", Step[]>} The states that each direction leads to, nearest last. */
  history = { undo: [], redo: [] };
  /** The control that was changed last, and when. */
  #lastChange = { control: "", time: 0 };
  /** @type {() => void} */
  #edited;
  /** @type {string | null} The edits that the server last answered about, as JSON. */
  #answered = null;
  /** @type {Shot | null} The last edited shot that the server accepted. */
  shot = null;
  /** @type {Refusal | null} */
  refusal = null;
  /** @type {Status | null} */
  #status = null;
  /** @type {Map<number, Picture>} The newest picture that has been fetched for each frame. */
  #pictures = new Map();

  /**
   * @param {"a" | "b"} name
   * @param {() => {frame: number, debug: string}} view
   * @param {() => void} changed Is called when the server has answered.
   * @param {() => void} edited Is called when the user has changed something.
   */
  constructor(name, view, changed, edited) {
    this.#edited = edited;
    this.name = name.toUpperCase();
    /** Asks the server to paint this side's frames with the current edits. */
    this.refresh = latestOnly(async () => {
      const { draft } = this;
      const answer = await post(`show/${TAB}/${name}`, { draft, ...view() });
      this.#answered = JSON.stringify(draft.edits);
      this.refusal = answer.refusal ?? null;
      if (!answer.refusal) this.shot = answer;
      changed();
    });
  }

  get draft() {
    return { base: this.base, edits: { ...this.edits } };
  }

  /** Whether there are edits that the server has not answered about yet. */
  get isWaiting() {
    return this.#answered !== JSON.stringify(this.edits);
  }

  /** @returns {Step} */
  get #step() {
    return { ...this.draft, values: { ...this.#values } };
  }

  /**
   * @param {Record<string, string | null>} edits The text of the new values. Null removes an edit.
   * @param {Record<string, unknown>} values The values themselves, where they are known.
   * @param {string} control What was changed, so that one drag is one step to undo.
   */
  edit(edits, values = {}, control = Object.keys(edits).join()) {
    const isSameStep = control === this.#lastChange.control && performance.now() - this.#lastChange.time < STEP_MS;
    this.history = { undo: isSameStep ? this.history.undo : [...this.history.undo, this.#step], redo: [] };
    this.#lastChange = { control, time: performance.now() };
    for (const [key, text] of Object.entries(edits)) {
      if (text === null) delete this.edits[key];
      else this.edits[key] = text;
      this.#values[key] = values[key];
      // Editing the camera would stop its default orbit, so the orbit is set explicitly too.
      const orbit = this.shot?.values["camera.orbit"];
      if (text !== null && key.startsWith("camera.") && orbit) this.edits["camera.orbit"] ??= asText(orbit);
    }
    this.#edited();
    this.refresh();
  }

  /**
   * @param {Record<string, unknown>} values The new values. Null removes an edit.
   * @param {string} [control]
   */
  set(values, control) {
    const texts = Object.entries(values).map(([key, value]) => [key, value === null ? null : toToml(value)]);
    const isWholeList = Object.values(values).some(Array.isArray);
    this.edit(Object.fromEntries(texts), values, control ?? (isWholeList ? String(Math.random()) : undefined));
  }

  /**
   * Returns the value that `set` has given to a key, if that edit is pending.
   * @param {string} key
   */
  value(key) {
    return key in this.edits ? this.#values[key] : undefined;
  }

  /**
   * Returns why the edit of a key was refused, or nothing if it was not.
   * @param {string} key
   */
  problem(key) {
    return this.refusal?.key === key ? this.refusal.problem : "";
  }

  /** @param {"undo" | "redo"} direction */
  travel(direction) {
    const step = this.history[direction].pop();
    if (!step) return;
    this.history[direction === "undo" ? "redo" : "undo"].push(this.#step);
    this.#restore(step);
  }

  /** @param {Side} other */
  copy(other) {
    this.history = { undo: this.shot ? [...this.history.undo, this.#step] : [], redo: [] };
    this.#restore(other.#step);
  }

  /** @param {Step} step */
  #restore({ base, edits, values }) {
    [this.base, this.edits, this.#values, this.#lastChange.control] = [base, edits, values, ""];
    this.#edited();
    this.refresh();
  }

  /**
   * Asks the server about the shot that this side shows.
   * @param {string} what
   * @param {unknown} question
   */
  ask(what, question) {
    return post(`${what}/${this.shot?.version}`, question);
  }

  /** @param {Status | null} status */
  hear(status) {
    this.#status = status;
  }

  /** @returns {Status} The progress of the last shot that the server accepted. */
  get status() {
    const status = this.#status;
    return status && status.version === this.shot?.version ? status : { version: 0, frames: [], notes: [] };
  }

  /**
   * @param {number} frame
   * @returns {Figures}
   */
  figures(frame) {
    return this.status.frames[this.within(frame)] ?? null;
  }

  /**
   * Wraps a frame number to this side's length, so that the shorter side repeats.
   * @param {number} frame
   */
  within(frame) {
    return frame % (this.shot?.frames ?? 1);
  }

  /**
   * Returns the newest picture of a frame, and whether it is provisional or out of date.
   * @param {number} frame
   * @returns {Promise<{blob: Blob, state: "" | "provisional" | "stale"} | null>}
   */
  async picture(frame) {
    const [figures, { version }, own] = [this.figures(frame), this.status, this.within(frame)];
    let known = this.#pictures.get(own);
    if (figures !== null && (known?.version !== version || (figures && !known.isFinal))) {
      const blob = await (await get(`picture/${version}/${own}`))?.blob();
      if (blob) this.#pictures.set(own, (known = { blob, version, isFinal: figures !== false }));
    }
    if (!known) return null;
    return { blob: known.blob, state: known.version !== this.shot?.version ? "stale" : known.isFinal ? "" : "provisional" };
  }

  /**
   * @param {number} frame
   * @returns {Promise<Details | undefined>}
   */
  async details(frame) {
    return (await this.part("details", frame))?.json();
  }

  /**
   * @param {string} what
   * @param {number} frame
   */
  part(what, frame) {
    return get(`${what}/${this.shot?.version}/${this.within(frame)}`);
  }
}
