// What a click on the picture selects, a stretch of line and a part, and what can be done to those.

import { button, make } from "./dom.js";
import { addEntry } from "./look.js";
import { append } from "./parts.js";

/** @import {Details, Stroke} from "./server.js" */
/** @import {Side} from "./side.js" */
/**
 * A stretch of a stroke. `clicked` is the index of its point that was clicked first, and `ends` are
 * those of the stretch's first and last point.
 * @typedef {{stroke: Stroke, clicked: number, ends: number[]}} Stretch
 */

/**
 * Returns the distance from an image point to the segment between two others.
 * @param {number[]} point
 * @param {number[]} start
 * @param {number[]} end
 */
function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const t = Math.min(Math.max(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2), 0), 1) || 0;
  return Math.hypot(x0 + t * (x1 - x0) - x, y0 + t * (y1 - y0) - y);
}

/**
 * Returns the whole of the stroke that is nearest to an image point, if one is within `reach` image
 * units. With an `earlier` stretch, returns the part of its stroke between the two clicks.
 * @param {Stroke[]} strokes
 * @param {number[]} at
 * @param {number} reach
 * @param {Stretch | null} earlier
 * @returns {Stretch | null}
 */
export function stretchAt(strokes, at, reach, earlier) {
  let [found, nearest] = [/** @type {Stretch | null} */ (null), earlier ? Infinity : reach];
  for (const stroke of earlier ? [earlier.stroke] : strokes) {
    for (let index = 0; index + 1 < stroke.points.length; index++) {
      const distance = distanceToSegment(at, stroke.points[index], stroke.points[index + 1]);
      const clicked = earlier?.clicked ?? index;
      const ends = earlier ? [Math.min(clicked, index), Math.max(clicked, index) + 1] : [0, stroke.points.length - 1];
      if (distance < nearest) [found, nearest] = [{ stroke, clicked, ends }, distance];
    }
  }
  return found;
}

/** @param {Stroke} stroke */
function describe({ id, kind, node, age, matches }) {
  const parents = [...new Set(matches.map(([parent]) => parent))];
  const lengths = parents.map((parent) => matches.reduce((sum, [own, length]) => sum + (own === parent ? length : 0), 0));
  const matched = parents.map((parent, index) => `stroke ${parent} (${lengths[index]} px)`).join(", ");
  return `Stroke ${id}: ${kind} of ${node}, ${age} frames old. Matches in the frame before: ${matched || "none"}.`;
}

/**
 * Returns the elements that describe a stretch of line, and edit it.
 * @param {Side} side
 * @param {number} frame
 * @param {Details} details
 * @param {Stretch} stretch
 * @param {(tab: string, problem?: string) => void} done
 */
export function lineActions(side, frame, { stride, total }, { stroke, ends }, done) {
  /** @param {Record<string, unknown>} change */
  const edit = async (change) => {
    const range = ends.map((end) => Math.min(stroke.range[0] + end * stride, stroke.range[1]));
    const places = await side.ask("places", { frame: side.within(frame), kind: stroke.kind, range, total });
    if (!places?.length) return done("", "That frame has been drawn anew. Click the line again.");
    append(side, "edit", places.map((/** @type {object} */ place) => ({ ...change, ...place })));
    done("parts");
  };
  const well = make("input", { type: "color", value: "#d62828", ariaLabel: "Colour of the line" });
  return make(
    "div",
    {},
    make("p", {}, describe(stroke)),
    button("Erase", "Erase", () => edit({ erase: true })),
    button("Thicken", "Thicken", () => edit({ width: 2 })),
    button("Thin", "Thin", () => edit({ width: 0.5 })),
    button("Recolour", "Recolour", () => edit({ color: well.value })),
    well,
    make("small", {}, "Shift-click further along the line for a stretch of it."),
  );
}

/**
 * Returns the elements that name a part, and give it a rule or a layer.
 * @param {Side} side
 * @param {Record<string, string | null>} part The names of its node, material and joint.
 * @param {(tab: string) => void} done
 */
export function partActions(side, part, done) {
  const kinds = ["node", "joint", "material"].filter((kind) => part[kind]);
  const menu = make("select", { ariaLabel: "Part" }, ...kinds.map((kind) => new Option(`${kind} ${part[kind]}`, kind)));
  const selector = () => ({ [menu.value === "material" ? "materials" : "nodes"]: part[menu.value] });
  const addRule = () => {
    append(side, "part", [selector()]);
    done("parts");
  };
  const addLayer = () => {
    const { width = 3, color = "#000000" } = side.shot?.look.layer.find((/** @type {any} */ layer) => layer.enabled && layer.opacity > 0.5) ?? {};
    addEntry(side, "layer", part[menu.value] ?? "", { ...selector(), replaces: true, width, color });
    done("look");
  };
  return make("div", {}, menu, button("Give it a rule", "Give it a rule", addRule), button("Give it a layer", "Give it a layer", addLayer));
}
