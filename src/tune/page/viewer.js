// The canvas that shows frames: one, two side by side, or two under a wipe. It zooms, pans, and
// highlights strokes and points.

/** @typedef {{name: string, bitmap: ImageBitmap | null, state: string}} Pane */
/**
 * @typedef {{pane: number, colour: string, places?: number[][], line?: number[][]}} Mark
 *   A highlight of points or of a polyline, in image units.
 */

const FRAME_HEIGHT = 1080;

/** How near a click must be to a stroke or to the wipe, in CSS pixels. */
const NEAR = 12;
/** How far the pointer may move before a click becomes a drag, in CSS pixels. */
const SLIP = 4;

/**
 * Matches a canvas's resolution to the screen's, and returns its size in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function fitCanvas(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return [canvas.clientWidth, canvas.clientHeight];
}

/**
 * Fits and clears a canvas, and returns its size and a context that draws in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function blankContext(canvas) {
  const [[width, height], context] = [fitCanvas(canvas), /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"))];
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

export class Viewer {
  /** @type {Pane[]} */
  panes = [];
  /** @type {Mark | null} */
  mark = null;
  isWiped = false;
  #wipe = 0.5;
  /** The magnification, where 1 fits the frame to the canvas. */
  #zoom = 1;
  /** The image point at the centre of each pane. */
  #centre = [0, 0];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(pane: number, at: number[], reach: number, withShift: boolean) => void} clicked
   */
  constructor(canvas, clicked) {
    this.canvas = canvas;
    /** @type {{start: number[], wipes: boolean, moved: boolean} | null} */
    let drag = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      drag = { start: [event.offsetX, event.offsetY], wipes: this.#isAtWipe(event), moved: false };
    };
    canvas.onpointermove = (event) => {
      canvas.style.cursor = this.#isAtWipe(event) ? "ew-resize" : "grab";
      if (!drag || !(drag.moved ||= Math.hypot(event.offsetX - drag.start[0], event.offsetY - drag.start[1]) > SLIP)) return;
      if (drag.wipes) this.#wipe = Math.min(Math.max(event.offsetX / canvas.clientWidth, 0.02), 0.98);
      else this.#centre = [this.#centre[0] - event.movementX / this.#scale, this.#centre[1] - event.movementY / this.#scale];
      this.draw();
    };
    canvas.onpointerup = (event) => {
      if (drag && !drag.moved) clicked(this.#paneAt(event), this.#imagePoint(event), Math.max(NEAR / this.#scale, 6), event.shiftKey);
      drag = null;
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const before = this.#imagePoint(event);
      this.zoomBy(Math.exp(-event.deltaY / 400));
      this.#centre = this.#imagePoint(event).map((after, axis) => this.#centre[axis] + before[axis] - after);
      this.draw();
    };
    canvas.ondblclick = () => this.fit();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  fit() {
    [this.#zoom, this.#centre] = [1, [0, 0]];
    this.draw();
  }

  /** @param {number} factor */
  zoomBy(factor) {
    this.#zoom = Math.min(Math.max(this.#zoom * factor, 0.25), 64);
    this.draw();
  }

  /** Zooms so that one pixel of the frame covers one pixel of the screen. */
  zoomToFullSize() {
    this.zoomBy((this.panes[0]?.bitmap?.height ?? FRAME_HEIGHT) / FRAME_HEIGHT / devicePixelRatio / this.#scale);
  }

  draw() {
    const { context, width, height } = blankContext(this.canvas);
    const split = width * (this.isWiped ? this.#wipe : 1 / this.panes.length);
    this.panes.forEach(({ name, bitmap, state }, pane) => {
      const [left, right] = pane === 0 ? [0, split] : [split + 2, width];
      context.save();
      context.beginPath();
      context.rect(left, 0, right - left, height);
      context.clip();
      context.translate(this.#middle(pane), height / 2);
      context.scale(this.#scale, this.#scale);
      context.translate(-this.#centre[0], -this.#centre[1]);
      if (bitmap) this.#drawFrame(context, bitmap, state);
      if (this.mark?.pane === pane) this.#drawMark(context, this.mark);
      context.restore();
      const label = [this.panes.length > 1 ? name : "", state === "stale" ? "out of date" : state].filter(Boolean).join(" · ");
      context.fillStyle = "#24262be8";
      context.fillRect(left, 0, label ? context.measureText(label).width + 16 : 0, 24);
      context.fillStyle = "white";
      context.fillText(label, left + 8, 16);
    });
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {ImageBitmap} bitmap
   * @param {string} state
   */
  #drawFrame(context, bitmap, state) {
    const width = (FRAME_HEIGHT * bitmap.width) / bitmap.height;
    context.imageSmoothingQuality = "high";
    context.imageSmoothingEnabled = this.#scale * FRAME_HEIGHT < 2 * bitmap.height;
    context.globalAlpha = state === "stale" ? 0.85 : 1;
    context.drawImage(bitmap, -width / 2, -FRAME_HEIGHT / 2, width, FRAME_HEIGHT);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Mark} mark
   */
  #drawMark(context, { colour, places = [], line = [] }) {
    const radius = 9 / this.#scale;
    Object.assign(context, { globalAlpha: 0.5, fillStyle: colour, strokeStyle: colour, lineWidth: radius, lineCap: "round", lineJoin: "round" });
    context.beginPath();
    line.forEach(([x, y]) => context.lineTo(x, y));
    context.stroke();
    context.beginPath();
    for (const [x, y] of places) {
      context.moveTo(x, y);
      context.arc(x, y, radius, 0, 2 * Math.PI);
    }
    context.fill();
  }

  /** The CSS pixels in one image unit. */
  get #scale() {
    const { width = 16, height = 9 } = this.panes[0]?.bitmap ?? {};
    const paneWidth = this.canvas.clientWidth / (this.isWiped ? 1 : Math.max(this.panes.length, 1));
    return (this.#zoom * Math.min(this.canvas.clientHeight, (paneWidth * height) / width)) / FRAME_HEIGHT;
  }

  /** @param {number} pane */
  #middle(pane) {
    return this.canvas.clientWidth * (this.isWiped ? 0.5 : (pane + 0.5) / this.panes.length);
  }

  /** @param {MouseEvent} event */
  #paneAt(event) {
    return Number(this.panes.length > 1 && event.offsetX > this.canvas.clientWidth * (this.isWiped ? this.#wipe : 0.5));
  }

  /** @param {MouseEvent} event */
  #isAtWipe(event) {
    return this.isWiped && Math.abs(event.offsetX - this.#wipe * this.canvas.clientWidth) < NEAR;
  }

  /** @param {MouseEvent} event */
  #imagePoint(event) {
    const offsets = [event.offsetX - this.#middle(this.#paneAt(event)), event.offsetY - this.canvas.clientHeight / 2];
    return offsets.map((offset, axis) => this.#centre[axis] + offset / this.#scale);
  }
}
