// The plot of unsteady ink in each frame. A drag scrubs, and a click goes to the nearest spike.

import { blankContext } from "./viewer.js";

/** @import {Figures} from "./server.js" */

/**
 * The plotted metrics, in the order of a frame's `Figures`. A percentage is plotted as a line. A
 * count is plotted as a dot along the top, in each frame where it is not 0.
 */
export const SERIES = [
  { name: "jumped", colour: "#ff6b5e", isCount: false },
  { name: "stretched", colour: "#f0b429", isCount: false },
  { name: "popped", colour: "#4fb8ff", isCount: false },
  { name: "pops", colour: "#d98cff", isCount: true },
];

/** The margin around the plot, in CSS pixels. */
const MARGIN = 10;
/** How far to either side of a click a spike is looked for, in CSS pixels. */
const REACH = 8;

export class Timeline {
  /** @type {Figures[]} */
  #figures = [];
  #frames = 1;
  #frame = 0;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(frame: number, series?: number) => void} chosen
   */
  constructor(canvas, chosen) {
    this.canvas = canvas;
    let dragged = false;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      dragged = false;
    };
    canvas.onpointermove = (event) => {
      dragged ||= event.buttons === 1 && event.movementX !== 0;
      if (dragged && event.buttons === 1) chosen(this.#frameAt(event.offsetX));
    };
    canvas.onpointerup = (event) => dragged || chosen(...this.#spikeAt(event.offsetX, event.offsetY));
    new ResizeObserver(() => this.show(this.#figures, this.#frames, this.#frame)).observe(canvas);
  }

  /**
   * @param {Figures[]} figures
   * @param {number} frames
   * @param {number} frame
   */
  show(figures, frames, frame) {
    [this.#figures, this.#frames, this.#frame] = [figures, frames, frame];
    const [{ context, height }, top] = [blankContext(this.canvas), this.#top()];
    context.fillStyle = "#5a8f62";
    const step = this.#x(1) - this.#x(0);
    figures.forEach((own, index) => own && context.fillRect(this.#x(index) - step / 2, height - 3, step + 1, 3));
    SERIES.forEach(({ colour, isCount }, series) => {
      if (isCount) return this.#drawDots(context, series);
      context.beginPath();
      figures.forEach((own, index) => own && context[figures[index - 1] ? "lineTo" : "moveTo"](this.#x(index), this.#y(own[series], top)));
      Object.assign(context, { strokeStyle: colour, lineWidth: 1.5, lineJoin: "round" }).stroke();
    });
    context.fillStyle = "#a5aab5";
    context.fillText(`${top}% of ink`, MARGIN + 4, 14);
    context.fillStyle = "white";
    context.fillRect(this.#x(frame) - 1, 0, 2, height);
  }

  /**
   * Draws a dot for each frame in which a count is not 0. A greater count has a larger dot.
   * @param {CanvasRenderingContext2D} context
   * @param {number} series
   */
  #drawDots(context, series) {
    context.fillStyle = SERIES[series].colour;
    this.#figures.forEach((own, index) => {
      if (!own || own[series] === 0) return;
      context.beginPath();
      context.arc(this.#x(index), MARGIN, Math.min(1.5 + Math.sqrt(own[series]), MARGIN / 2), 0, 2 * Math.PI);
      context.fill();
    });
  }

  /** Returns the percentage at the top of the plot. */
  #top() {
    const percentages = this.#figures.flatMap((own) => (own || []).filter((_, series) => !SERIES[series].isCount));
    const most = percentages.reduce((most, percent) => Math.max(most, percent), 0);
    return [2, 5, 10, 20, 50].find((top) => top >= most) ?? 100;
  }

  /** @param {number} frame */
  #x(frame) {
    return MARGIN + ((this.canvas.clientWidth - 2 * MARGIN) * frame) / Math.max(this.#frames - 1, 1);
  }

  /**
   * @param {number} percent
   * @param {number} top
   */
  #y(percent, top) {
    return MARGIN + (this.canvas.clientHeight - 2 * MARGIN) * (1 - percent / top);
  }

  /** @param {number} x */
  #frameAt(x) {
    return Math.min(Math.max(Math.round((x - MARGIN) / (this.#x(1) - MARGIN)), 0), this.#frames - 1);
  }

  /**
   * Returns the frame and series of the plotted point nearest to a click, within `REACH` to either
   * side. If there is no such point, returns only the frame under the click.
   * @param {number} x
   * @param {number} y
   * @returns {[number, number?]}
   */
  #spikeAt(x, y) {
    /** @type {[number, number?]} */
    let found = [this.#frameAt(x)];
    let nearest = Infinity;
    for (let frame = this.#frameAt(x - REACH), top = this.#top(); frame <= this.#frameAt(x + REACH); frame++) {
      (this.#figures[frame] || []).forEach((value, series) => {
        const distance = Math.hypot(this.#x(frame) - x, (SERIES[series].isCount ? MARGIN : this.#y(value, top)) - y);
        if (value > 0 && distance < nearest) [found, nearest] = [[frame, series], distance];
      });
    }
    return found;
  }
}
