// The page's entry point: the two sides, the frame that is shown, the keys, and saving.

import { buildControls } from "./controls.js";
import { element, make } from "./dom.js";
import { useDefinitions } from "./fields.js";
import { buildLook } from "./look.js";
import { Orbit } from "./orbit.js";
import { buildParts } from "./parts.js";
import { lineActions, partActions, stretchAt } from "./selection.js";
import { get, latestOnly, post, TAB } from "./server.js";
import { Side } from "./side.js";
import { SERIES, Timeline } from "./timeline.js";
import { Viewer } from "./viewer.js";

/** @import {Stretch} from "./selection.js" */
/** @import {News, Render} from "./server.js" */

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

const TABS = ["look", "parts", "controls"];

let [frame, isPlaying, message, updates] = [0, false, "", 0];

/** The latest revision of the shot file that the page has been told of. */
let known = 0;

/** @type {Stretch | null} The stretch of line that is selected. */
let selected = null;

/** @type {Render | null} The latest render of the final frames. */
let render = null;

const view = () => ({ frame, debug: element("debug").value });
const sides = [new Side("a", view, update, () => say("")), new Side("b", view, update, () => say(""))];
const tuned = () => sides[Number(element("side-b").checked)];
const shown = () => (["beside", "wipe"].includes(element("mode").value) ? sides : [tuned()]);
const frames = () => Math.max(...shown().map((side) => side.shot?.frames ?? 1));

const [viewer, orbit] = [new Viewer(element("picture"), inspect), new Orbit(element("model"), element("border"))];
const timeline = new Timeline(element("timeline"), goToSpike);
const schema = await (await get("schema"))?.json();
useDefinitions(schema);
const panels = [buildLook(element("look"), schema, tuned), buildParts(element("parts"), tuned), buildControls(element("controls"), tuned)];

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
  viewer.canvas.ariaBusy = String(update !== updates || panes.some((own) => own.state) || shown().some((side) => side.isWaiting));
});

function update() {
  const [side, mode] = [tuned(), element("mode").value];
  const [{ frames: figures, notes }, isModel] = [side.status, mode === "model"];
  frame = Math.min(frame, frames() - 1);
  [viewer.canvas.hidden, orbit.canvas.hidden, element("tools").hidden, viewer.isWiped] = [isModel, !isModel, !isModel, mode === "wipe"];
  [orbit.border.hidden, element("progress").hidden, element("progress").value] = [!isModel, !render || Boolean(render.outcome), render?.fraction ?? 0];
  [element("undo").disabled, element("redo").disabled, element("render").disabled] = [!side.history.undo.length, !side.history.redo.length, !element("progress").hidden];
  for (const [id, names] of Object.entries(side.shot?.names ?? {})) {
    if (element(id).children.length !== names.length) element(id).replaceChildren(...names.map((name) => new Option(name)));
  }
  const [done, all] = [figures.filter(Boolean).length, side.shot?.frames ?? 1];
  const refusal = side.refusal ? [side.refusal.key ? `${side.refusal.key}: ${side.refusal.problem}` : `${side.refusal.problem}\n${side.refusal.remedy}`] : [];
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
  const plotted = [side, ...shown().filter((other) => other !== side)];
  timeline.show(plotted.map(({ name, status }) => ({ name, figures: isMeasured ? status.frames : [] })), frames(), frame);
  [updates, viewer.canvas.ariaBusy] = [updates + 1, "true"];
  panels.forEach((show) => show());
  showFrame();
}

/** @param {string} text */
function say(text) {
  message = text;
  update();
}

/** @param {number} wanted */
function goTo(wanted) {
  [frame, viewer.mark, selected, element("stroke").hidden] = [(wanted + frames()) % frames(), null, null, true];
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
  showPopup(make("p", {}, `Marked: ${isCount ? `the ${name}` : `the ink that ${name}`} in frame ${wanted}.`));
  viewer.draw();
}

/** @param {HTMLElement[]} contents */
function showPopup(...contents) {
  element("stroke").replaceChildren(...contents);
  element("stroke").hidden = contents.length === 0;
}

/**
 * Selects the part at a clicked point, and the stroke within `reach` of it, both in image units.
 * @param {number} pane
 * @param {number[]} at
 * @param {number} reach
 * @param {boolean} withShift Whether to select the stretch from the last click to this one.
 */
async function inspect(pane, at, reach, withShift) {
  const [side, earlier, clickedFrame] = [shown()[pane], withShift ? selected : null, frame];
  stopAt(frame);
  const [details, part] = await Promise.all([side.details(frame), side.ask("part", [side.within(frame), at])]);
  if (frame !== clickedFrame) return;
  selected = stretchAt(details?.strokes ?? [], at, reach, earlier);
  /** @type {(tab: string, problem?: string) => void} */
  const done = (tab, problem = "") => {
    if (tab) showTab(tab);
    element(`side-${side.name.toLowerCase()}`).checked = true;
    message = problem;
    goTo(frame);
  };
  const named = part ?? (selected && { node: selected.stroke.node });
  showPopup(...(details && selected ? [lineActions(side, frame, details, selected, done)] : []), ...(named ? [partActions(side, named, done)] : []));
  const line = selected?.stroke.points.slice(selected.ends[0], selected.ends[1] + 1);
  viewer.mark = { pane, colour: "#e0218a", line, places: line || !part ? [] : [at] };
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
    // Undoing past a change from elsewhere, and saving that, would overwrite the change.
    if (!saved) own.history = { undo: [], redo: [] };
    (changed ?? Object.keys(own.edits)).forEach((/** @type {string} */ key) => delete own.edits[key]);
  }
  say(saved ? `Saved ${saved}.` : "Not saved: the shot file was changed elsewhere. The page now shows that file, with your other changes. Save again to keep those.");
  refresh();
}

async function saveStyle() {
  const name = prompt("Save the look as a style file beside the shot, called:", "look");
  if (name === null) return;
  const { saved, refusal } = await post("save-style", { draft: tuned().draft, name });
  say(refusal ? `Not saved: ${refusal.problem}\n${refusal.remedy}` : `Saved ${saved}. Any shot can use it as its style.`);
}

async function startRender() {
  const { refusal } = await post("render", tuned().draft);
  say(refusal ? `Not rendered: ${refusal.problem}\n${refusal.remedy}` : "");
}

/** @param {string} name */
function showTab(name) {
  TABS.forEach((tab) => ([element(tab).hidden, element(`tab-${tab}`).ariaSelected] = [tab !== name, String(tab === name)]));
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
    if (last && news.render?.outcome && news.render.outcome !== render?.outcome) message = news.render.outcome;
    render = news.render;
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
  "save-style": saveStyle,
  render: startRender,
  undo: () => tuned().travel("undo"),
  redo: () => tuned().travel("redo"),
  copy: () => tuned().copy(sides[Number(tuned() === sides[0])]),
  "from-shot": () => orbit.goToShot(),
  "to-shot": () => {
    tuned().edit(orbit.asEdits(tuned(), frame));
    element("mode").value = "one";
    update();
  },
};

/** @type {Record<string, () => void>} */
const KEYS = {
  " ": ACTIONS.play,
  ArrowLeft: ACTIONS.back,
  ArrowRight: ACTIONS.onward,
  ",": ACTIONS.back,
  ".": ACTIONS.onward,
  Escape: () => goTo(frame),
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
TABS.forEach((tab) => (element(`tab-${tab}`).onclick = () => showTab(tab)));
element("axes").onclick = (/** @type {any} */ event) => event.target.value && orbit.lookAlongAxis(event.target.value);
["mode", "side-a", "side-b"].forEach((id) => (element(id).onchange = changeView));
element("debug").onchange = refresh;
element("outlines").onchange = () => {
  orbit.method = element("outlines").value;
  update();
};
onkeydown = (event) => {
  // Shortcuts do not apply to keys that the focused input uses itself.
  const field = event.key.length > 1 ? "input, select, textarea" : event.key === " " ? "[type=text], [type=checkbox], textarea, summary, select" : "[type=text], textarea";
  const isFree = !event.altKey && !(event.target instanceof Element && event.target.matches(field));
  /** @type {Record<string, unknown>} */
  const commands = { s: save, z: isFree && ACTIONS[event.shiftKey ? "redo" : "undo"], y: isFree && ACTIONS.redo };
  const action = event.ctrlKey || event.metaKey ? commands[event.key.toLowerCase()] : isFree && KEYS[event.key];
  if (typeof action !== "function") return;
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
