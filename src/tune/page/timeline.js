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

/** The percentages at which the plot has grid lines. Its axis is the same for every shot. */
const GRID = [1, 10, 100];
/** The axis is nearly linear below this percentage, and logarithmic above it. */
const KNEE = 0.5;

/** The margin around the plot, in CSS pixels. */
const MARGIN = 10;
/** How far to either side of a click a spike is looked for, in CSS pixels. */
const REACH = 8;

export class Timeline {
  /** @type {Figures[]} */
  #figures = [];
  /** @type {Figures[]} The figures of the side that is shown but not tuned. */
  #others = [];
  #names = ["", ""];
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
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  /**
   * @param {{name: string, figures: Figures[]}[]} sides The tuned side, and then any other.
   * @param {number} frames
   * @param {number} frame
   */
  show([tuned, other], frames, frame) {
    [this.#figures, this.#others, this.#names] = [tuned.figures, other?.figures ?? [], [tuned.name, other?.name ?? ""]];
    [this.#frames, this.#frame] = [frames, frame];
    this.#draw();
  }

  #draw() {
    const { context, width, height } = blankContext(this.canvas);
    for (const percent of GRID) {
      context.fillStyle = "#33363e";
      context.fillRect(0, this.#y(percent), width, 1);
      context.fillStyle = "#a5aab5";
      context.fillText(`${percent}%`, MARGIN + 4, this.#y(percent) + 12);
    }
    const key = this.#names[1] && `${this.#names[0]} solid, ${this.#names[1]} dashed`;
    context.fillText(key, width - MARGIN - context.measureText(key).width, this.#y(100) + 20);
    context.fillStyle = "#5a8f62";
    const step = this.#x(1) - this.#x(0);
    this.#figures.forEach((own, index) => own && context.fillRect(this.#x(index) - step / 2, height - 3, step + 1, 3));
    this.#drawSide(context, this.#others, true);
    this.#drawSide(context, this.#figures, false);
    context.fillStyle = "white";
    context.fillRect(this.#x(this.#frame) - 1, 0, 2, height);
  }

  /**
   * Draws the series of one side. A count is a dot for each frame in which it is not 0, and a
   * greater count has a larger dot.
   * @param {CanvasRenderingContext2D} context
   * @param {Figures[]} figures
   * @param {boolean} isOther Whether to draw dashes and rings, and not lines and dots.
   */
  #drawSide(context, figures, isOther) {
    SERIES.forEach(({ colour, isCount }, series) => {
      Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: isOther ? 1 : 1.5, lineJoin: "round" });
      context.setLineDash(isOther && !isCount ? [3, 3] : []);
      context.beginPath();
      figures.forEach((own, index) => {
        if (!own) return;
        if (!isCount) return context[figures[index - 1] ? "lineTo" : "moveTo"](this.#x(index), this.#y(own[series]));
        const radius = own[series] && Math.min(1.5 + Math.sqrt(own[series]), MARGIN / 2);
        context.moveTo(this.#x(index) + radius, MARGIN);
        context.arc(this.#x(index), MARGIN, radius, 0, 2 * Math.PI);
      });
      context[isCount && !isOther ? "fill" : "stroke"]();
    });
  }

  /** @param {number} frame */
  #x(frame) {
    return MARGIN + ((this.canvas.clientWidth - 2 * MARGIN) * frame) / Math.max(this.#frames - 1, 1);
  }

  /** @param {number} percent */
  #y(percent) {
    return MARGIN + (this.canvas.clientHeight - 2 * MARGIN) * (1 - Math.log1p(percent / KNEE) / Math.log1p(100 / KNEE));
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
    for (let frame = this.#frameAt(x - REACH); frame <= this.#frameAt(x + REACH); frame++) {
      (this.#figures[frame] || []).forEach((value, series) => {
        const distance = Math.hypot(this.#x(frame) - x, (SERIES[series].isCount ? MARGIN : this.#y(value)) - y);
        if (value > 0 && distance < nearest) [found, nearest] = [[frame, series], distance];
      });
    }
    return found;
  }
}
