// One of the two sets of settings that are compared, with its frames.

import { asText, get, latestOnly, post } from "./server.js";

/** @import {Details, Edits, Figures, Refusal, Shot, Status} from "./server.js" */
/** @typedef {{blob: Blob, version: number, isFinal: boolean}} Picture */

export class Side {
  /** @type {Edits} */
  edits = {};
  /** @type {Shot | null} The last that was accepted. */
  shot = null;
  /** @type {Refusal | null} */
  refusal = null;
  /** @type {Status | null} */
  #status = null;
  /** @type {Map<number, Picture>} Each stays until a newer one is there. */
  #pictures = new Map();
  /** @type {string | null} */
  #lastKey = null;

  /**
   * @param {"a" | "b"} name
   * @param {() => {frame: number, debug: string}} view
   * @param {() => void} changed
   */
  constructor(name, view, changed) {
    this.name = name.toUpperCase();
    /** Has its frames painted anew. */
    this.refresh = latestOnly(async () => {
      const answer = await post(`show/${name}`, { edits: this.edits, ...view() });
      // A fault that only the model shows is most likely that of the last edit.
      this.refusal = answer.refusal ? { ...answer.refusal, key: answer.refusal.key ?? this.#lastKey } : null;
      if (!answer.refusal) [this.shot, this.#lastKey] = [answer, null];
      changed();
    });
  }

  /** @param {Record<string, string | null>} edits Null takes an edit back. */
  edit(edits) {
    for (const [key, value] of Object.entries(edits)) {
      if (value === null) delete this.edits[key];
      else [this.edits[key], this.#lastKey] = [value, key];
    }
    this.refresh();
  }

  /**
   * Makes edits of the values that it has for some keys.
   * @param {string[]} keys
   */
  keep(keys) {
    for (const key of keys) {
      const text = asText(this.shot?.values[key]);
      if (text) this.edits[key] ??= text;
    }
  }

  /** @param {Status | null} status */
  hear(status) {
    this.#status = status;
  }

  /** @returns {Status} Of the shot that was last accepted. */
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
   * A side that is shorter than the other repeats.
   * @param {number} frame
   */
  within(frame) {
    return frame % (this.shot?.frames ?? 1);
  }

  /**
   * The newest picture of a frame, and whether that is provisional or out of date.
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
