// The panel of the shot's settings: coherence, paths, lines, timing and camera.

import { make } from "./dom.js";
import { row, ticksField } from "./fields.js";
import { asText, withPoint } from "./toml.js";

/** @import {Binding, Field} from "./fields.js" */
/** @import {Side} from "./side.js" */
/**
 * The description of one control. A slider has a `range` of [minimum, maximum, step], a menu has
 * `choices` with any `names` to show for them, and a set of checkboxes has `ticks`. Any other
 * control is a text box.
 * @typedef {{key: string, label: string, meaning: string, range?: number[], choices?: string[], names?: Record<string, string>, ticks?: string[]}} Control
 */

const KINDS = "contour boundary mark crease intersection contact material loose shadow suggestive apparent-ridge ridge valley isophote hatch";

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
    { key: "lines.contour", label: "Contours", choices: ["mesh", "interpolated", "smooth"], meaning: "Along the mesh's edges, by its blended normals, or on its limit surface." },
    {
      key: "lines.invisibility",
      label: "Hidden lines",
      choices: ["0", "[0, 1]", "[0, 2]", "all"],
      names: { 0: "none", "[0, 1]": "behind one face", "[0, 2]": "behind two faces" },
      meaning: "Which lines are drawn although they are hidden.",
    },
  ],
  Noise: [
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
 * Creates the inputs of a control, which take and show the text of its value.
 * @param {Control} control
 * @param {() => Side} tuned
 * @param {(text: string | null) => void} set
 * @returns {Field}
 */
function fields({ key, label, range, choices, ticks, names = {} }, tuned, set) {
  if (ticks) {
    const [input, below, show] = ticksField(ticks, (value) => set(JSON.stringify(value)));
    return [input, below, (text) => show(text.split(/[^a-z-]+/))];
  }
  if (choices) {
    const select = make("select", { onchange: () => set(select.value || null) });
    /** @param {string} text */
    const show = (text) => {
      const all = tuned().shot?.choices[key] ?? [...new Set([...choices, text || choices[0]])];
      const options = all.map((name) => new Option(names[name] ?? name, key === "clip" ? JSON.stringify(name) : name));
      if (key === "clip") options.unshift(new Option("as in the shot", ""));
      if (select.textContent !== options.map((option) => option.text).join("")) select.replaceChildren(...options);
      [select.value, select.disabled] = [text, all.length === 0];
    };
    return [select, [], show];
  }
  const box = make("input", { type: "text", className: /eye|target/.test(key) ? "wide" : "", onchange: () => set(withPoint(box.value) || null) });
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
 */
export function buildControls(panel, tuned) {
  /** @type {(() => void)[]} */
  const shows = [];
  /** @type {Binding} */
  const binding = {
    id: "",
    get: (key) => tuned().edits[key] ?? asText(tuned().shot?.values[key]),
    set: (key, text) => tuned().edit({ [key]: /** @type {string | null} */ (text) }),
    canReset: (key) => key in tuned().edits,
    problem: (key) => tuned().problem(key),
  };
  for (const [name, controls] of Object.entries(GROUPS)) {
    const group = make("details", { open: shows.length === 0 }, make("summary", {}, name));
    for (const control of controls) {
      const { key, label, meaning } = control;
      group.append(row({ key, label, help: meaning, id: key }, fields(control, tuned, (text) => binding.set(key, text)), binding, shows));
      shows.push(() => (group.open ||= binding.problem(key) !== ""));
    }
    panel.append(group);
  }
  return () => shows.forEach((show) => show());
}
