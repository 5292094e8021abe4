// The 3D view: a camera that orbits the posed model, and whose view can be copied to the shot.

import { Outlines } from "./outlines.js";
import { asText } from "./toml.js";
import { fitCanvas } from "./viewer.js";

/** @import {Side} from "./side.js" */

/** The rotation for each pixel of a drag, in radians. */
const TURN = 0.008;
/** The largest pitch up or down, in radians. */
const STEEPEST = 1.55;

/** The fraction of the canvas that the shot's frame fills. */
const FRAME_FILL = 0.88;

/** @type {Record<string, number[]>} The yaw and the pitch of the view along each axis, in radians. */
const AXIS_VIEWS = { front: [0, 0], right: [Math.PI / 2, 0], back: [Math.PI, 0], left: [-Math.PI / 2, 0], top: [0, STEEPEST] };

export class Orbit {
  method = "fins";
  /** @type {Outlines | null} */
  #outlines = null;
  /** The shot camera's eye, its target, and its displacement from following a node. */
  #shot = [[0, 0, 1], [0, 0, 0], [0, 0, 0]];
  #target = [0, 0, 0];
  #yaw = 0;
  #pitch = 0;
  /** The distance from the eye to the target, or 0 until a pose has been loaded. */
  #distance = 0;
  #fov = 35;
  /** The width of the shot's frame over its height. */
  #aspect = 16 / 9;
  #version = 0;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} border The element that outlines what the shot's frame would hold.
   */
  constructor(canvas, border) {
    this.canvas = canvas;
    this.border = border;
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
      if (buttons === 1 && !shiftKey) {
        this.#yaw -= TURN * movementX;
        this.#pitch = Math.min(Math.max(this.#pitch + TURN * movementY, -STEEPEST), STEEPEST);
      } else if (buttons) {
        const [[right, up], unit] = [this.#axes(this.#yaw), (2 * this.#distance) / this.#focal / canvas.clientHeight];
        this.#target = this.#target.map((own, axis) => own + unit * (up[axis] * movementY - right[axis] * movementX));
      }
      if (buttons) this.draw();
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.#distance *= Math.exp(event.deltaY / 600);
      this.draw();
    };
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  /**
   * Shows the model in the pose of a frame.
   * @param {Side} side
   * @param {number} frame
   * @returns {Promise<boolean>} False if the browser has no WebGL2.
   */
  async show(side, frame) {
    const [gl, shot] = [this.canvas.getContext("webgl2", { preserveDrawingBuffer: true }), side.shot];
    if (!gl || !shot) return Boolean(gl);
    const outlines = (this.#outlines ??= new Outlines(gl));
    const bytes = async (/** @type {string} */ what) => (await side.part(what, frame))?.arrayBuffer();
    const isNew = shot.version !== this.#version;
    const [mesh, pose, details] = await Promise.all([isNew ? bytes("mesh") : null, bytes("pose"), this.method === "curves" ? side.details(frame) : null]);
    if (!pose || (isNew && !mesh)) return true;
    if (mesh) outlines.setMesh(new Uint32Array(mesh));
    const numbers = new Float32Array(pose);
    outlines.setPose(numbers.subarray(9), details?.strokes.map((stroke) => stroke.world) ?? []);
    this.#shot = [0, 3, 6].map((start) => [...numbers.subarray(start, start + 3)]);
    [this.#version, this.#fov, this.#aspect] = [shot.version, shot.values["camera.fov"] ?? 35, shot.size[0] / shot.size[1]];
    if (this.#distance === 0) this.goToShot();
    this.draw();
    return true;
  }

  goToShot() {
    const [eye, target] = this.#shot;
    const [x, y, z] = eye.map((own, axis) => own - target[axis]);
    [this.#target, this.#distance] = [target, Math.hypot(x, y, z)];
    [this.#yaw, this.#pitch] = [Math.atan2(x, z), Math.atan2(y, Math.hypot(x, z))];
    this.draw();
  }

  /** @param {string} name */
  lookAlongAxis(name) {
    [this.#yaw, this.#pitch] = AXIS_VIEWS[name];
    this.draw();
  }

  /**
   * Returns the edits that give the shot this view at a frame, allowing for the camera's own orbit
   * and displacement.
   * @param {Side} side
   * @param {number} frame
   */
  asEdits({ shot }, frame) {
    const orbit = shot?.values["camera.orbit"] ?? 0;
    const turned = (((orbit * Math.PI) / 180) * frame) / (shot?.fps ?? 1);
    const place = (/** @type {number[]} */ point) => asText(point.map((own, axis) => own - this.#shot[2][axis]));
    const edits = { "camera.eye": place(this.#eye(this.#yaw - turned)), "camera.target": place(this.#target) };
    return shot?.values["camera.eye"] ? edits : { ...edits, "camera.fov": asText(this.#fov) };
  }

  draw() {
    if (this.canvas.hidden || this.#distance === 0) return;
    fitCanvas(this.canvas);
    Object.assign(this.border.style, { width: `${this.#frameHeight * this.#aspect}px`, height: `${this.#frameHeight}px` });
    const [eye, axes] = [this.#eye(this.#yaw), this.#axes(this.#yaw).flat()];
    this.#outlines?.draw({ eye, axes, focal: this.#focal, near: this.#distance / 200, shotEye: this.#shot[0] }, this.method);
  }

  /** The height of the shot's frame on the canvas, in CSS pixels. */
  get #frameHeight() {
    return FRAME_FILL * Math.min(this.canvas.clientHeight, this.canvas.clientWidth / this.#aspect);
  }

  get #focal() {
    return this.#frameHeight / this.canvas.clientHeight / Math.tan((this.#fov * Math.PI) / 360);
  }

  /**
   * Returns the camera's right, up and forward directions in world space.
   * @param {number} yaw
   */
  #axes(yaw) {
    const [sin, cos, rise, run] = [Math.sin(yaw), Math.cos(yaw), Math.sin(this.#pitch), Math.cos(this.#pitch)];
    return [[cos, 0, -sin], [-sin * rise, run, -cos * rise], [-sin * run, -rise, -cos * run]];
  }

  /** @param {number} yaw */
  #eye(yaw) {
    return this.#axes(yaw)[2].map((ahead, axis) => this.#target[axis] - ahead * this.#distance);
  }
}
