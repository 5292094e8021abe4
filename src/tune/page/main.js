// The page's entry point: the two sides, the frame that is shown, the keys, and saving.

import { buildControls } from "./controls.js";
import { Orbit } from "./orbit.js";
import { get, latestOnly, post, TAB } from "./server.js";
import { Side } from "./side.js";
import { SERIES, Timeline } from "./timeline.js";
import { strokeAt, Viewer } from "./viewer.js";

/** @import {News, Stroke} from "./server.js" */

/** @type {Record<string, string>} */
const LEGENDS = {
  off: "",
  ids: "Each stroke keeps its colour for as long as it is tracked.",
  u: "The colours go round once in 120 px of u. They should stay put on the surface.",
  age: "Red strokes are new, and blue ones are 24 frames old or more.",
  matches: "Arrows come from the frame before: blue from the same stroke, red from another.",
  singular: "Green: crossing. Orange: curtain fold. Blue: junction. Magenta: bifurcation. Red: piercing. Cyan: cut.",
  invisibility: "Black lines are visible. Red, orange, green and blue are behind 1 to 4 faces, and grey behind more.",
  faces: "Yellow faces are seen from the front, and blue ones from behind.",
  onion: "Red is the frame before, and cyan the next.",
  model: "Drag to orbit, with Shift to pan; the wheel moves in and out.",
  curves: "Red lines are the shot's. Yellow faces are turned to its camera, and blue ones away. Drag to see them from the side.",
};

/** @type {(id: string) => any} */
const element = (id) => document.getElementById(id);

let [frame, isPlaying, message, updates] = [0, false, "", 0];

/** The latest revision of the shot file that the page has been told of. */
let known = 0;

const view = () => ({ frame, debug: element("debug").value });
const sides = [new Side("a", view, update), new Side("b", view, update)];
const tuned = () => sides[Number(element("side-b").checked)];
const shown = () => (["beside", "wipe"].includes(element("mode").value) ? sides : [tuned()]);
const frames = () => Math.max(...shown().map((side) => side.shot?.frames ?? 1));

const [viewer, orbit] = [new Viewer(element("picture"), inspect), new Orbit(element("model"))];
const timeline = new Timeline(element("timeline"), goToSpike);
const showControls = buildControls(element("controls"), tuned, () => say(""));

const showFrame = latestOnly(async () => {
  const [at, update] = [frame, updates];
  if (element("mode").value === "model") {
    if (!(await orbit.show(tuned(), at))) element("legend").textContent = "This browser has no WebGL2, which the 3D view needs.";
    return;
  }
  const pane = async (/** @type {Side} */ side) => {
    const picture = await side.picture(at);
    return { name: side.name, bitmap: picture && (await createImageBitmap(picture.blob)), state: picture?.state ?? "drawing…" };
  };
  const panes = await Promise.all(shown().map(pane));
  viewer.panes.forEach((old) => old.bitmap?.close());
  viewer.panes = panes;
  viewer.draw();
  viewer.canvas.dataset.frame = String(at);
  viewer.canvas.ariaBusy = String(update !== updates || panes.some((own) => own.state));
});

function update() {
  const [side, mode] = [tuned(), element("mode").value];
  const [{ frames: figures, notes }, isModel] = [side.status, mode === "model"];
  frame = Math.min(frame, frames() - 1);
  [viewer.canvas.hidden, orbit.canvas.hidden, element("tools").hidden, viewer.isWiped] = [isModel, !isModel, !isModel, mode === "wipe"];
  const [done, all] = [figures.filter(Boolean).length, side.shot?.frames ?? 1];
  const refusal = side.refusal && !side.refusal.key ? [side.refusal.problem, side.refusal.remedy] : [];
  const texts = {
    file: side.shot?.file ?? "",
    frame: `frame ${frame} of 0–${frames() - 1}`,
    state: done < all ? `drawing ${done}/${all}` : "",
    play: isPlaying ? "Pause" : "Play",
    save: sides[1].shot ? `Save ${side.name}` : "Save",
    copy: `Copy ${side === sides[0] ? "B" : "A"} here`,
    legend: LEGENDS[isModel ? (orbit.method === "curves" ? "curves" : "model") : view().debug],
    message: [message, ...refusal, ...notes].filter(Boolean).join("\n"),
  };
  Object.entries(texts).forEach(([id, text]) => element(id).textContent !== text && (element(id).textContent = text));
  const isMeasured = !["singular", "invisibility", "onion"].includes(view().debug);
  SERIES.forEach(({ name, isCount }, series) => {
    const own = isMeasured && side.figures(frame);
    element("figures").children[series].textContent = `${name} ${own ? own[series].toFixed(isCount ? 0 : 1) : "–"}${isCount ? "" : "%"}`;
  });
  element("save").classList.toggle("due", side.base !== known || Object.keys(side.edits).length > 0);
  element("copy").hidden = !sides[1].shot;
  timeline.show(isMeasured ? figures : [], frames(), frame);
  [updates, viewer.canvas.ariaBusy] = [updates + 1, "true"];
  showControls();
  showFrame();
}

/** @param {string} text */
function say(text) {
  message = text;
  update();
}

/** @param {number} wanted */
function goTo(wanted) {
  [frame, viewer.mark, element("stroke").hidden] = [(wanted + frames()) % frames(), null, true];
  update();
}

/** @param {number} wanted */
function stopAt(wanted) {
  isPlaying = false;
  goTo(wanted);
}

/** Starts or stops playback. Playback follows the clock, so late frames are skipped. */
function togglePlaying() {
  isPlaying = !isPlaying;
  let [last, due] = [performance.now(), 0];
  const tick = () => {
    due += ((performance.now() - last) / 1000) * (tuned().shot?.fps ?? 24);
    last = performance.now();
    if (!isPlaying) return;
    if (due >= 1) goTo(frame + Math.floor(due));
    due %= 1;
    requestAnimationFrame(tick);
  };
  tick();
  update();
}

/**
 * Stops at a frame, and marks where its ink is unsteady in the chosen series, if there is one.
 * @param {number} wanted
 * @param {number} [series]
 */
async function goToSpike(wanted, series) {
  stopAt(wanted);
  const details = series === undefined ? null : await tuned().details(wanted);
  if (series === undefined || !details || frame !== wanted) return;
  const { name, colour, isCount } = SERIES[series];
  viewer.mark = { pane: shown().indexOf(tuned()), colour, places: details.troubles[name] };
  Object.assign(element("stroke"), { hidden: false, textContent: `Marked: ${isCount ? `the ${name}` : `the ink that ${name}`} in frame ${wanted}.` });
  viewer.draw();
}

/** @param {Stroke} stroke */
function describe({ id, kind, node, age, matches }) {
  const parents = [...new Set(matches.map(([parent]) => parent))];
  const lengths = parents.map((parent) => matches.reduce((sum, [own, length]) => sum + (own === parent ? length : 0), 0));
  const matched = parents.map((parent, index) => `stroke ${parent} (${lengths[index]} px)`).join(", ");
  return `Stroke ${id}: ${kind} of ${node}, ${age} frames old.\nMatches in the frame before: ${matched || "none"}.`;
}

/**
 * Highlights and describes the stroke within `reach` of a clicked point, both in image units.
 * @param {number} pane
 * @param {number[]} at
 * @param {number} reach
 */
async function inspect(pane, at, reach) {
  stopAt(frame);
  const stroke = strokeAt((await shown()[pane].details(frame))?.strokes ?? [], at, reach);
  if (!stroke) return;
  viewer.mark = { pane, colour: "#e0218a", line: stroke.points };
  Object.assign(element("stroke"), { hidden: false, textContent: describe(stroke) });
  viewer.draw();
}

async function save() {
  // Blurring commits the value that is being typed, so that it is saved too.
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
  const side = tuned();
  const { base, saved, changed, refusal } = await post("save", { draft: side.draft, known });
  if (refusal) return say(`Not saved: ${refusal.problem}\n${refusal.remedy}`);
  known = base;
  for (const own of saved ? [side] : sides) {
    own.base = base;
    (changed ?? Object.keys(own.edits)).forEach((/** @type {string} */ key) => delete own.edits[key]);
  }
  say(saved ? `Saved ${saved}.` : "Not saved: the shot file was changed elsewhere. The page now shows that file, with your other changes. Save again to keep those.");
  refresh();
}

function refresh() {
  sides.filter((side) => side === sides[0] || side.shot).forEach((side) => side.refresh());
}

/** Applies a change of mode or side. Side B starts as a copy of A when it is first shown. */
function changeView() {
  if (!sides[1].shot && shown().includes(sides[1])) sides[1].copy(sides[0]);
  goTo(frame);
}

/** Polls the server for new frames and for changes to the model, until the server stops. */
async function listen() {
  /** @type {News | undefined} */
  let last;
  for (;;) {
    /** @type {News | undefined} */
    const news = await get(`news/${TAB}/${last?.revision}`).then((response) => response?.json(), () => undefined);
    if (!news) return say("steadyink has stopped. Run steadyink tune again, and open the address that it prints.");
    if (last && news.stamp !== last.stamp) refresh();
    sides.forEach((side, index) => side.hear(news.sides[index]));
    if (news.revision !== last?.revision) update();
    last = news;
    await new Promise((resolve) => setTimeout(resolve, 15));
  }
}

/** @type {Record<string, () => void>} */
const ACTIONS = {
  play: togglePlaying,
  back: () => stopAt(frame - 1),
  onward: () => stopAt(frame + 1),
  fit: () => viewer.fit(),
  save,
  copy: () => tuned().copy(sides[Number(tuned() === sides[0])]),
  "from-shot": () => orbit.goToShot(),
  "to-shot": () => {
    tuned().edit(orbit.asEdits(tuned(), frame));
    element("mode").value = "one";
  },
};

/** @type {Record<string, () => void>} */
const KEYS = {
  " ": ACTIONS.play,
  ArrowLeft: ACTIONS.back,
  ArrowRight: ACTIONS.onward,
  ",": ACTIONS.back,
  ".": ACTIONS.onward,
  Home: () => stopAt(0),
  End: () => stopAt(frames() - 1),
  "+": () => viewer.zoomBy(1.25),
  "=": () => viewer.zoomBy(1.25),
  "-": () => viewer.zoomBy(0.8),
  0: ACTIONS.fit,
  1: () => viewer.zoomToFullSize(),
  a: () => element("side-a").click(),
  b: () => element("side-b").click(),
};

Object.entries(ACTIONS).forEach(([id, action]) => (element(id).onclick = action));
["mode", "side-a", "side-b"].forEach((id) => (element(id).onchange = changeView));
element("debug").onchange = refresh;
element("outlines").onchange = () => {
  orbit.method = element("outlines").value;
  update();
};
onkeydown = (event) => {
  // Shortcuts do not apply to keys that the focused input uses itself.
  const field = event.key.length > 1 ? "input, select" : event.key === " " ? "[type=text], [type=checkbox], summary, select" : "[type=text]";
  const isFree = !event.altKey && !(event.target instanceof Element && event.target.matches(field));
  const action = event.ctrlKey || event.metaKey ? event.key === "s" && save : isFree && KEYS[event.key];
  if (!action) return;
  event.preventDefault();
  action();
};
onbeforeunload = (event) => {
  if (sides.some((side) => Object.keys(side.edits).length > 0)) event.preventDefault();
};

const opened = await post("open", {});
[known, sides[0].base, element("debug").value] = [opened.base ?? 0, opened.base ?? 0, opened.debug ?? "off"];
message = opened.refusal ? `${opened.refusal.problem}\n${opened.refusal.remedy}` : "";
refresh();
listen();
