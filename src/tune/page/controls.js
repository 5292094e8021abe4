// The panel of controls. Each control has a line of help, a reset button, and an error message.

import { asText } from "./server.js";

/** @import {Side} from "./side.js" */
/**
 * The description of one control. A slider has a `range` of [minimum, maximum, step], a menu has
 * `choices`, and a set of checkboxes has `ticks`. Any other control is a text box.
 * @typedef {{key: string, label: string, meaning: string, range?: number[], choices?: string[], ticks?: string[]}} Control
 */

const KINDS = "contour boundary crease intersection contact material loose suggestive apparent-ridge ridge valley isophote hatch";

/** @type {Record<string, Control[]>} */
const GROUPS = {
  Coherence: [
    { key: "coherence.rigidity", label: "Rigidity", range: [0, 1, 0.01], meaning: "Raise it if the pattern swims; lower it if it stretches." },
    { key: "coherence.radius", label: "Search radius", range: [1, 30, 0.5], meaning: "How far a line is looked for. Raise it for fast, round shapes." },
    { key: "coherence.healing", label: "Healing", range: [0, 10, 0.1], meaning: "How fast strokes that meet drift into phase and join." },
    { key: "coherence.window", label: "Window", range: [1, 240, 1], meaning: "How many frames are looked ahead." },
    { key: "coherence.method", label: "Method", choices: ["spacetime", "propagate", "off"], meaning: "Look ahead, go frame by frame, or do not track." },
    { key: "coherence.cycle", label: "Cycle", choices: ["true", "false"], meaning: "Whether the last frame leads back to the first." },
  ],
  Paths: [
    { key: "paths.shortest", label: "Shortest stroke", range: [0, 200, 1], meaning: "Loose lines shorter than this are left out. Raise it against crumbs." },
    { key: "paths.smoothing", label: "Smoothing", range: [0, 4, 0.1], meaning: "How far smoothing may move a point." },
    { key: "paths.spacing", label: "Spacing", range: [0, 20, 0.5], meaning: "In a crowd, lines closer than this give way." },
    { key: "paths.corner_angle", label: "Corner angle", range: [1, 180, 1], meaning: "Paths split where they turn by more than this." },
    { key: "paths.chaining", label: "Chaining", choices: ["junction", "silhouette"], meaning: "Whether the near line goes on at a junction, or the outline." },
  ],
  Lines: [
    { key: "lines.kinds", label: "Kinds", ticks: KINDS.split(" "), meaning: "Which lines are drawn." },
    { key: "lines.crease_angle", label: "Crease angle", range: [1, 180, 1], meaning: "Faces that turn by more than this meet in a crease." },
    { key: "curvature.scale", label: "Curvature scale", range: [0, 0.05, 0.001], meaning: "Smaller bumps than this share of a mesh are ignored." },
    { key: "lines.subdivide", label: "Subdivide", range: [0, 3, 1], meaning: "Each level is smoother, with four times the faces." },
    { key: "lines.contour", label: "Contours", choices: ["mesh", "interpolated"], meaning: "Along the mesh's edges, or by its blended normals." },
  ],
  Style: [
    { key: "style", label: "Preset", choices: [], meaning: "Dashed shows best how still strokes hold." },
    { key: "style.seed", label: "Seed", range: [0, 50, 1], meaning: "Another seed gives other noise." },
    { key: "style.boil", label: "Boil", range: [0, 12, 1], meaning: "Noise is drawn anew after this many frames; at 0, never." },
    { key: "style.hold", label: "Hold", range: [1, 6, 1], meaning: "Each drawing is shown for this many frames." },
  ],
  Clip: [
    { key: "clip", label: "Clip", choices: [], meaning: "Plays just one of the model's animations." },
    { key: "fps", label: "Frames a second", meaning: "A number, or a fraction such as 24000/1001." },
    { key: "duration", label: "Duration", meaning: "In seconds. Past its end the clip repeats." },
  ],
  Camera: [
    { key: "camera.eye", label: "Eye", meaning: "Three numbers, or set it from the 3D view." },
    { key: "camera.target", label: "Target", meaning: "The point that it looks at." },
    { key: "camera.fov", label: "Field of view", range: [5, 120, 1], meaning: "Vertical, in degrees." },
    { key: "camera.orbit", label: "Orbit", range: [-90, 90, 1], meaning: "Degrees a second round the target." },
  ],
};

/**
 * Creates an element with these properties and children.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(/** @type {object} */ (element), properties);
  element.append(...children);
  return element;
}

/**
 * Creates the inputs of a control. Returns the element beside its label, the elements below, and a
 * function that shows a value in them.
 * @param {Control} control
 * @param {(text: string | null) => void} set
 * @returns {[HTMLElement, HTMLElement[], (text: string, side: Side) => void]}
 */
function fields({ key, label, range, choices, ticks }, set) {
  if (ticks) {
    const boxes = ticks.map((value) => make("input", { type: "checkbox", value }));
    const list = make("div", { className: "ticks", id: key }, ...boxes.map((box) => make("label", {}, box, ` ${box.value}`)));
    list.onchange = () => set(JSON.stringify(boxes.filter((box) => box.checked).map((box) => box.value)));
    return [make("span", {}), [list], (text) => boxes.forEach((box) => (box.checked = text.split(/[^a-z-]+/).includes(box.value)))];
  }
  if (choices) {
    const select = make("select", { id: key, onchange: () => set(select.value || null) });
    /** @type {(text: string, side: Side) => void} */
    const show = (text, side) => {
      const names = side.shot?.choices[key] ?? choices;
      const options = names.map((name) => new Option(name, key === "clip" ? JSON.stringify(name) : name));
      if (key === "style" || key === "clip") options.unshift(new Option("as in the shot", ""));
      if (select.textContent !== options.map((option) => option.text).join("")) select.replaceChildren(...options);
      [select.value, select.disabled] = [text, names.length === 0];
    };
    return [select, [], show];
  }
  const box = make("input", { type: "text", id: key, className: /eye|target/.test(key) ? "wide" : "", onchange: () => set(box.value || null) });
  const [min, max, step] = (range ?? []).map(String);
  const slider = make("input", { type: "range", min, max, step, ariaLabel: `${label} slider`, oninput: () => set(slider.value) });
  /** @type {(text: string) => void} */
  const show = (text) => {
    if (document.activeElement !== box) box.value = text;
    slider.value = text;
  };
  return [box, range ? [slider] : [], show];
}

/**
 * Fills the panel, and returns a function that updates it from the side that is being tuned.
 * @param {HTMLElement} panel
 * @param {() => Side} tuned
 * @param {() => void} edited
 */
export function buildControls(panel, tuned, edited) {
  /** @type {((side: Side) => void)[]} */
  const updates = [];
  for (const [name, controls] of Object.entries(GROUPS)) {
    const group = make("details", { open: updates.length === 0 || name === "Style" }, make("summary", {}, name));
    for (const control of controls) {
      const { key, label, meaning } = control;
      /** @type {(text: string | null) => void} */
      const set = (text) => {
        tuned().edit({ [key]: text });
        edited();
      };
      const [field, below, show] = fields(control, set);
      const reset = make("button", { title: "Back to the shot's own value", ariaLabel: `Reset ${label}`, onclick: () => set(null) }, "↺");
      const refusal = make("p", { className: "refusal", role: "alert" });
      const row = make("div", { className: "control" }, make("label", { htmlFor: key, title: key }, label), field, reset, ...below, make("small", {}, meaning), refusal);
      group.append(row);
      updates.push((side) => {
        show(side.edits[key] ?? asText(side.shot?.values[key]), side);
        reset.disabled = !row.classList.toggle("changed", key in side.edits);
        refusal.textContent = side.refusal?.key === key ? side.refusal.problem : "";
        group.open ||= side.refusal?.key === key;
      });
    }
    panel.append(group);
  }
  return () => updates.forEach((update) => update(tuned()));
}
