// The panel that lists the shot's rules for parts and its edits of lines.

import { button, make, rebuilding } from "./dom.js";
import { form } from "./fields.js";

/** @import {Binding, Schema} from "./fields.js" */
/** @import {Side} from "./side.js" */

/** @type {(description: string, schema: Schema) => Schema} */
const optional = (description, schema) => ({ description, anyOf: [schema, { type: "null" }] });
/** @type {(minimum: number, maximum: number, placeholder?: number) => Schema} */
const number = (minimum, maximum, placeholder) => ({ type: "number", minimum, maximum, placeholder });
const [NAMES, KINDS] = [{ $ref: "Patterns" }, { type: "array", items: { $ref: "Kind" } }];
const FACTORS = { width: optional("A factor on the width of the lines.", number(0, 20, 1)), opacity: optional("A factor on their opacity.", number(0, 1, 1)) };

/** @type {Record<string, {title: string, empty: string, properties: Schema, describe: (table: any) => string}>} */
const TABLES = {
  part: {
    title: "Rules for parts",
    empty: "Click a part of the picture to give it a rule.",
    describe: ({ nodes = [], materials = [] }) => [nodes, materials].flat().join(", ") || "everything",
    properties: {
      ...FACTORS,
      nodes: optional("The nodes or joints that the rule is for.", NAMES),
      materials: optional("The materials that the rule is for.", NAMES),
      kinds: optional("The kinds of line that the part has, in place of the shot's.", KINDS),
      crease_angle: optional("Faces that turn by more than this meet in a crease.", number(1, 180)),
      group: optional("Parts with the same group have no seams between them.", { type: "string", placeholder: "none" }),
      through: optional("The nodes or materials that the part shows through.", { ...NAMES, placeholder: "nothing" }),
      casts: optional("Whether the part casts shadows.", { type: "boolean" }),
    },
  },
  edit: {
    title: "Edits of lines",
    empty: "Click a line to erase, thicken or recolour it. Shift-click further along it to choose a stretch.",
    describe: ({ erase, color, node }) => `${erase ? "erased" : color ? "recoloured" : "reweighted"} on ${node}`,
    properties: {
      erase: { description: "Whether the lines are left out.", type: "boolean" },
      ...FACTORS,
      color: optional("The colour that the lines take.", { $ref: "Colour" }),
      frames: optional("The first and the last frame in which the edit holds.", { type: "array", items: { type: "integer" }, placeholder: "all" }),
      ease: optional("The number of frames before and after those in which it comes and goes.", { ...number(0, 100, 6), type: "integer" }),
      radius: { description: "How far around its place the edit reaches, in the mesh's units.", type: "number" },
      kinds: optional("The kinds of line that it changes.", KINDS),
    },
  },
};

/** @type {Record<string, number>} The index of the entry of each list that is unfolded. */
const unfolded = {};

/**
 * @param {Side} side
 * @param {string} list
 * @returns {Record<string, unknown>[]}
 */
const tablesOf = (side, list) => side.value(list) ?? side.shot?.look[list] ?? [];

/**
 * Appends rules or edits to the shot, and unfolds the last.
 * @param {Side} side
 * @param {"part" | "edit"} list
 * @param {Record<string, unknown>[]} tables
 */
export function append(side, list, tables) {
  const all = [...tablesOf(side, list), ...tables];
  unfolded[list] = all.length - 1;
  side.set({ [list]: all });
}

/**
 * @param {() => Side} tuned
 * @param {string} list
 * @param {number} index
 * @param {(() => void)[]} shows
 */
function entry(tuned, list, index, shows) {
  const [tables, title] = [() => tablesOf(tuned(), list), make("span", {})];
  /** @type {Binding} */
  const binding = {
    id: `${list}.${index}`,
    get: (key) => tables()[index][key],
    set: (key, value) => tuned().set({ [list]: tables().with(index, { ...tables()[index], [key]: value }) }, `${list}.${index}.${key}`),
    canReset: (key) => key !== "radius" && (tables()[index][key] ?? null) !== null,
    problem: () => "",
  };
  shows.push(() => (title.textContent = TABLES[list].describe(tables()[index])));
  const remove = button("✕", `Remove this ${list === "part" ? "rule" : "edit"}`, () => tuned().set({ [list]: tables().toSpliced(index, 1) }));
  return make("details", { className: "entry", open: unfolded[list] === index }, make("summary", {}, title, remove), ...form(TABLES[list], binding, shows));
}

/**
 * Fills the panel, and returns a function that updates it from the side that is being tuned.
 * @param {HTMLElement} panel
 * @param {() => Side} tuned
 */
export function buildParts(panel, tuned) {
  const updates = Object.entries(TABLES).map(([list, { title, empty }]) => {
    const [body, refusal] = [make("div", {}), make("p", { className: "refusal", role: "alert" })];
    panel.append(make("details", { open: true }, make("summary", {}, title), make("p", { className: "hint" }, empty), refusal, body));
    const show = rebuilding(body, (shows) => tablesOf(tuned(), list).map((_, index) => entry(tuned, list, index, shows)));
    return () => {
      refusal.textContent = tuned().problem(list);
      show([tuned().name, tablesOf(tuned(), list).length]);
    };
  });
  return () => updates.forEach((update) => update());
}
