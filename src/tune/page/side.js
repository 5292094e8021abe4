// One of the two sets of settings that are compared, with its frames.

import { asText, get, latestOnly, post, TAB } from "./server.js";

/** @import {Details, Edits, Figures, Refusal, Shot, Status} from "./server.js" */
/** @typedef {{blob: Blob, version: number, isFinal: boolean}} Picture */

export class Side {
  /** The revision of the shot file that the edits apply to. */
  base = 0;
  /** @type {Edits} */
  edits = {};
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
   * @param {() => void} changed
   */
  constructor(name, view, changed) {
    this.name = name.toUpperCase();
    /** Asks the server to paint this side's frames with the current edits. */
    this.refresh = latestOnly(async () => {
      const answer = await post(`show/${TAB}/${name}`, { draft: this.draft, ...view() });
      this.refusal = answer.refusal ?? null;
      if (!answer.refusal) this.shot = answer;
      changed();
    });
  }

  get draft() {
    return { base: this.base, edits: { ...this.edits } };
  }

  /** @param {Record<string, string | null>} edits The new values. Null removes an edit. */
  edit(edits) {
    for (const [key, value] of Object.entries(edits)) {
      if (value === null) delete this.edits[key];
      else this.edits[key] = value;
      // Editing the camera would stop its default orbit, so the orbit is set explicitly too.
      const orbit = this.shot?.values["camera.orbit"];
      if (value !== null && key.startsWith("camera.") && orbit) this.edits["camera.orbit"] ??= asText(orbit);
    }
    this.refresh();
  }

  /** @param {Side} other */
  copy(other) {
    Object.assign(this, other.draft).refresh();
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
