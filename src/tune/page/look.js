// The panel that edits the look: presets, layers and fills, paper and light.

import { button, make, rebuilding } from "./dom.js";
import { form, resolved } from "./fields.js";

/** @import {Binding, Schema} from "./fields.js" */
/** @import {Side} from "./side.js" */

/** @type {Record<string, {title: string, noun: string}>} The style's lists, from the top down. */
const LISTS = {
  layer: { title: "Layers of lines", noun: "layer" },
  edges: { title: "Detected edges", noun: "edges" },
  haze: { title: "Hazes", noun: "haze" },
  fill: { title: "Fills", noun: "fill" },
};

/** The keys that lead each form. The others follow in the schema's order. */
const FIRST = "width color opacity dashes texture taper tint shading shadow light bands follow nodes materials replaces kinds shadows ground direction".split(" ");

/** The keys of an entry that its heading edits, or that only a file needs. */
const OMITTED = ["name", "enabled", "new"];

/** @type {Set<string>} The dotted keys of the entries that are unfolded. */
const unfolded = new Set();

/**
 * Returns the name by which an edit addresses an entry: its own, or else its number.
 * @param {{name?: string}} entry
 * @param {number} index
 */
const address = ({ name }, index) => (name && !name.includes(".") ? name : `#${index + 1}`);

/**
 * Adds an entry at the top of one of the style's lists, and unfolds it.
 * @param {Side} side
 * @param {string} list
 * @param {string} wanted The name to give it, or to number if it is taken.
 * @param {Record<string, unknown>} values
 */
export function addEntry(side, list, wanted, values) {
  const [names, stem] = [Object.keys(LISTS).flatMap((own) => side.shot?.look[own].map(address)), wanted.replaceAll(/[.#]/g, " ").trim() || list];
  let name = stem;
  for (let count = 2; names.includes(name); count++) name = `${stem} ${count}`;
  const keys = Object.entries({ new: true, ...values }).map(([key, value]) => [`style.${list}.${name}.${key}`, value]);
  // New entries are written in the order of their names, so the order is given once there are two.
  const needsOrder = Object.keys(side.edits).some((key) => key.endsWith(".new") || key === "style.order");
  side.set({ ...Object.fromEntries(keys), ...(needsOrder && { "style.order": [...names, name].filter((own) => !own.startsWith("#")) }) });
  unfolded.clear();
  unfolded.add(`style.${list}.${name}`);
}

/**
 * @param {() => Side} tuned
 * @param {string} id The dotted key of a table of the look.
 * @param {() => Record<string, unknown> | undefined} table
 * @returns {Binding}
 */
function binding(tuned, id, table) {
  return {
    id,
    get: (key) => tuned().value(`${id}.${key}`) ?? table()?.[key],
    set: (key, value, text) => (text ? tuned().edit({ [`${id}.${key}`]: text }) : tuned().set({ [`${id}.${key}`]: value })),
    canReset: (key) => `${id}.${key}` in tuned().edits,
    problem: (key) => tuned().problem(`${id}.${key}`),
  };
}

/**
 * Returns the heading and the form of one entry of a list.
 * @param {() => Side} tuned
 * @param {string} list
 * @param {number} index
 * @param {Schema} schema
 * @param {(() => void)[]} shows
 */
function entry(tuned, list, index, schema, shows) {
  const all = () => tuned().shot?.look[list] ?? [];
  const [names, name] = [all().map(address), address(all()[index], index)];
  const id = `style.${list}.${name}`;
  const own = binding(tuned, id, () => all()[index]);
  /** @param {number} step */
  const move = (step) => {
    const moved = names.toSpliced(index, 1).toSpliced(index + step, 0, name);
    const others = Object.keys(LISTS).flatMap((other) => (other === list ? [] : tuned().shot?.look[other].map(address)));
    tuned().set({ "style.order": [...others.filter((other) => !other.startsWith("#")), ...moved] });
  };
  const remove = () => {
    const [side, order] = [tuned(), tuned().value("style.order")];
    if (!own.canReset("new")) return own.set("enabled", false);
    const keys = Object.keys(side.edits).filter((key) => key.startsWith(`${id}.`));
    side.set({ ...Object.fromEntries(keys.map((key) => [key, null])), ...(order && { "style.order": order.filter((/** @type {string} */ other) => other !== name) }) });
  };
  const shown = make("input", { type: "checkbox", ariaLabel: `Show ${name}`, onchange: () => own.set("enabled", shown.checked) });
  const [swatch, up, down] = [make("i", {}), button("↑", `Move ${name} up`, () => move(1)), button("↓", `Move ${name} down`, () => move(-1))];
  // An entry with no name is known by its number, so the list that it is in keeps its order.
  const isFixed = names.some((/** @type {string} */ other) => other.startsWith("#"));
  [up.disabled, down.disabled] = [isFixed || index === names.length - 1, isFixed || index === 0];
  const heading = make("summary", {}, shown, swatch, make("span", {}, name), up, down, button("✕", `Remove ${name}`, remove));
  const made = make("details", { className: "entry", open: unfolded.has(id), ontoggle: () => unfolded[made.open ? "add" : "delete"](id) }, heading);
  made.append(...form(schema, own, shows, { first: FIRST, omitted: OMITTED }));
  shows.push(() => {
    shown.checked = !made.classList.toggle("off", !own.get("enabled"));
    swatch.style.background = own.get("color") ?? "";
  });
  return made;
}

/**
 * @param {() => Side} tuned
 * @param {(() => void)[]} shows
 */
function presets(tuned, shows) {
  const tiles = (tuned().shot?.choices.style ?? []).map((name) => {
    // A preset starts the look anew, so the changes that were made to the last one are dropped.
    const dropped = () => Object.keys(tuned().edits).filter((key) => /^style\.(paper|order|layer|fill|haze|edges)/.test(key));
    const onclick = () => tuned().edit({ ...Object.fromEntries(dropped().map((key) => [key, null])), style: name });
    const tile = make("button", { onclick }, make("img", { src: new URL(`thumbnail/${name}`, import.meta.url).href, alt: "" }), name);
    shows.push(() => (tile.ariaPressed = String(tuned().edits.style === name)));
    return tile;
  });
  return make("div", { id: "presets" }, ...tiles);
}

/**
 * Fills the panel, and returns a function that updates it from the side that is being tuned.
 * @param {HTMLElement} panel
 * @param {Schema} root The schema of style files.
 * @param {() => Side} tuned
 */
export function buildLook(panel, root, tuned) {
  /** @type {(title: string, open: boolean, build: (shows: (() => void)[]) => Node[]) => (structure: unknown) => void} */
  const section = (title, open, build) => {
    const body = make("div", {});
    panel.append(make("details", { open }, make("summary", {}, title), body));
    return rebuilding(body, build);
  };
  const showPresets = section("Presets", true, (shows) => [presets(tuned, shows)]);
  const showLists = ["layer", "fill", "edges", "haze"].map((list) => {
    const [{ title, noun }, schema] = [LISTS[list], resolved(resolved(root.properties[list]).items)];
    const show = section(title, list === "layer" || list === "fill", (shows) => [
      ...[...(tuned().shot?.look[list] ?? []).keys()].reverse().map((index) => entry(tuned, list, index, schema, shows)),
      button(`Add ${noun}`, `Add ${noun}`, () => addEntry(tuned(), list, `new ${noun}`, list === "fill" ? { shading: "toon" } : {})),
    ]);
    return () => show([tuned().name, tuned().shot?.look[list].map(address)]);
  });
  const showTables = [["Paper", "paper", "style.paper"], ["Light", "light", "light"]].map(([title, key, id]) => {
    const own = binding(tuned, id, () => tuned().shot?.look[key]);
    return section(title, false, (shows) => form(resolved(root.properties[key]), own, shows, { first: FIRST }));
  });
  return () => {
    showPresets(tuned().shot?.choices.style ?? []);
    [...showLists, ...showTables].forEach((show) => show(0));
  };
}
