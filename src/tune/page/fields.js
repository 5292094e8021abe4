// Builds the rows of a form from a JSON schema: an input that suits each key, with its help.

import { button, make } from "./dom.js";
import { asText, readWord, toToml, withPoint } from "./toml.js";

/** @typedef {Record<string, any>} Schema */
/**
 * How a form reads and writes the keys of one table.
 * @typedef {object} Binding
 * @property {string} id The start of the ids of the form's inputs.
 * @property {(key: string) => any} get
 * @property {(key: string, value: unknown, text?: string) => void} set Null resets the key. `text`
 *   is the value's TOML, if the user typed that.
 * @property {(key: string) => boolean} canReset
 * @property {(key: string) => string} problem Why the key's value was refused, or nothing.
 */
/**
 * The element beside a row's label, the elements below that, and a function that shows a value.
 * @typedef {[HTMLElement, HTMLElement[], (value: any) => void]} Field
 */
/** @typedef {(value: unknown, text?: string) => void} Setter */

/** The most that a slider spans. A larger number can still be typed. */
const SLIDER_SPAN = 400;

/** @type {Schema} The named schemas that `$ref` refers to. */
let definitions = {};

/** @param {Schema} root The schema of style files. */
export function useDefinitions(root) {
  definitions = root.definitions;
}

/**
 * Follows a schema's references, and takes out the choice of null.
 * @param {Schema} schema
 * @returns {Schema}
 */
export function resolved({ $ref, allOf, anyOf, ...rest }) {
  const choices = anyOf?.filter((/** @type {Schema} */ choice) => choice.type !== "null");
  const inner = $ref ? definitions[$ref.split("/").pop()] : (allOf?.[0] ?? (choices?.length === 1 ? choices[0] : null));
  const isOptional = choices?.length < anyOf?.length || Array.isArray(rest.type);
  const own = { ...rest, ...(isOptional && { isOptional }), ...(Array.isArray(rest.type) && { type: rest.type[0] }) };
  return inner ? { ...resolved(inner), ...own } : { ...own, choices };
}

/**
 * Returns the names that a schema allows or suggests, if it is a choice among names.
 * @param {Schema} schema
 * @returns {string[] | undefined}
 */
function namesOf(schema) {
  return schema.enum ?? schema.examples ?? schema.oneOf?.flatMap((/** @type {Schema} */ one) => one.enum ?? [one.const]);
}

/**
 * Returns a text box that shows `format(value)`, unless it is being typed in.
 * @param {Record<string, unknown>} properties
 * @param {(value: any) => string} format
 * @param {(text: string) => void} typed
 * @returns {[HTMLInputElement, HTMLElement[], (value: any) => void]}
 */
function textField(properties, format, typed) {
  const box = make("input", { type: "text", spellcheck: false, ...properties, onchange: () => typed(box.value.trim()) });
  return [box, [], (value) => document.activeElement !== box && (box.value = value == null ? "" : format(value))];
}

/**
 * Returns a box and a slider. The slider is finer at its low end if its range is wide.
 * @param {Schema} schema
 * @param {string} label
 * @param {Setter} set
 * @returns {Field}
 */
function numberField({ minimum, maximum, type, placeholder = "" }, label, set) {
  const [box, , show] = textField({ inputMode: "decimal", placeholder }, asText, (text) => set(text === "" ? null : readWord(withPoint(text))));
  const span = Math.min(maximum - minimum, SLIDER_SPAN);
  const power = minimum >= 0 && span >= 20 ? 2 : 1;
  const slider = make("input", { type: "range", min: 0, max: 1, step: 0.001, ariaLabel: `${label} slider` });
  slider.oninput = () => set(Number((minimum + span * slider.valueAsNumber ** power).toFixed(type === "integer" ? 0 : span > 20 ? 1 : 2)));
  /** @param {number | undefined} value */
  const showBoth = (value) => {
    show(value);
    if (document.activeElement !== slider) slider.value = String((((value ?? (Number(placeholder) || minimum)) - minimum) / span) ** (1 / power));
  };
  return [box, span > 0 ? [slider] : [], showBoth];
}

/**
 * @param {unknown[]} values
 * @param {boolean} isOptional
 * @param {Setter} set
 * @returns {Field}
 */
function menuField(values, isOptional, set) {
  const options = values.map((value) => new Option(typeof value === "boolean" ? (value ? "yes" : "no") : String(value), String(value)));
  const menu = make("select", { onchange: () => set(menu.value === "" ? null : readWord(menu.value)) }, ...(isOptional ? [new Option("automatic", "")] : []), ...options);
  return [menu, [], (value) => (menu.value = String(value ?? ""))];
}

/**
 * @param {string[]} names
 * @param {Setter} set
 * @returns {Field}
 */
export function ticksField(names, set) {
  const boxes = names.map((value) => make("input", { type: "checkbox", value }));
  const list = make("div", { className: "ticks" }, ...boxes.map((box) => make("label", {}, box, ` ${box.value}`)));
  list.onchange = () => set(boxes.filter((box) => box.checked).map((box) => box.value));
  return [make("span", {}), [list], (value) => boxes.forEach((box) => (box.checked = Boolean(value?.includes(box.value))))];
}

/**
 * Returns a form for each table of a list, such as a layer's ramps, and buttons to add and remove.
 * @param {Schema} schema The schema of one table.
 * @param {string} id
 * @param {Setter} set
 * @returns {Field}
 */
function tablesField(schema, id, set) {
  /** @type {Record<string, any>[]} */
  let tables = [];
  /** @type {(() => void)[]} */
  let shows = [];
  const list = make("div", { className: "tables" });
  const blank = Object.fromEntries(schema.required.map((/** @type {string} */ key) => [key, namesOf(resolved(schema.properties[key]))?.[0]]));
  /** @param {number} index */
  const build = (index) => {
    /** @type {Binding} */
    const binding = {
      id: `${id}.${index}`,
      get: (key) => tables[index][key] ?? schema.properties[key].default,
      set: (key, value) => set(tables.with(index, { ...tables[index], [key]: value }).map((table) => withoutDefaults(table, schema))),
      canReset: (key) => !(key in blank) && key in withoutDefaults(tables[index], schema),
      problem: () => "",
    };
    const title = make("span", {});
    shows.push(() => (title.textContent = Object.keys(blank).map((key) => `${key} ${tables[index][key]}`).join(", ")));
    const remove = button("✕", "Remove this ramp", () => set(tables.toSpliced(index, 1)));
    return make("details", { className: "entry" }, make("summary", {}, title, remove), ...form(schema, binding, shows));
  };
  /** @param {Record<string, any>[] | undefined} value */
  const show = (value) => {
    tables = (value ?? []).map((table) => withoutDefaults(table, schema));
    if (tables.length !== list.children.length) {
      shows = [];
      list.replaceChildren(...tables.map((_, index) => build(index)));
    }
    shows.forEach((own) => own());
  };
  return [button("Add", "Add a ramp", () => set([...tables, blank])), [list], show];
}

/**
 * @param {Record<string, any>} table
 * @param {Schema} schema
 */
function withoutDefaults(table, schema) {
  return Object.fromEntries(Object.entries(table).filter(([key, value]) => value !== null && toToml(value) !== toToml(schema.properties[key].default)));
}

/**
 * Returns the inputs that suit one key.
 * @param {Schema} schema
 * @param {string} key
 * @param {string} id
 * @param {Setter} set
 * @returns {Field}
 */
function field(schema, key, id, set) {
  const [names, items] = [namesOf(schema), schema.items && resolved(schema.items)];
  if (names) return menuField(names, schema.isOptional, set);
  if (schema.type === "boolean" && schema.isOptional) return menuField([true, false], true, set);
  if (schema.type === "boolean") {
    const box = make("input", { type: "checkbox", onchange: () => set(box.checked) });
    return [box, [], (value) => (box.checked = Boolean(value))];
  }
  if (schema.format === "color") {
    const well = make("input", { type: "color", oninput: () => set(well.value) });
    const sixDigits = (/** @type {string} */ text) => text.replace(/^#(.)(.)(.)$/, "#$1$1$2$2$3$3");
    return [well, [], (value) => well.classList.toggle("unset", !value) || (well.value = sixDigits(value))];
  }
  if (schema.type === "number" || schema.type === "integer") return numberField(schema, key, set);
  if (items && namesOf(items)) return ticksField(namesOf(items) ?? [], set);
  if (items?.properties) return tablesField(items, id, set);
  if (items?.type === "object") {
    const area = make("textarea", { rows: 3, spellcheck: false, placeholder: "{ time = 0, opacity = 0 }\n{ time = 1, opacity = 1 }", ariaLabel: key });
    area.onchange = () => set(undefined, `[${area.value.split("\n").filter((line) => line.trim()).join(", ")}]`);
    return [make("span", {}), [area], (value) => document.activeElement !== area && (area.value = (value ?? []).map(toToml).join("\n"))];
  }
  const isNames = schema.choices?.some((/** @type {Schema} */ choice) => resolved(choice).type === "array");
  const words = (/** @type {string} */ text) => text.split(isNames ? "," : /[\s,]+/).map((word) => word.trim()).filter(Boolean);
  /** @param {string} text */
  const read = (text) => (items ? words(text).map(readWord) : isNames && text !== "true" ? words(text) : readWord(withPoint(text)));
  const placeholder = schema.placeholder ?? (isNames ? "all" : schema.isOptional ? "automatic" : "none");
  const made = textField({ className: "wide", placeholder }, (value) => [value].flat().map(asText).join(", "), (text) => set(text === "" && schema.isOptional ? null : read(text)));
  if (isNames) made[0].setAttribute("list", key === "materials" ? "materials" : "nodes");
  return made;
}

/**
 * Returns one row of a form, with a label, a field, a reset button, a line of help and a place for
 * an error message. Adds to `shows` the function that updates it.
 * @param {{key: string, label: string, help: string, id: string}} about
 * @param {Field} inputs
 * @param {Binding} binding
 * @param {(() => void)[]} shows
 */
export function row({ key, label, help, id }, [input, below, show], binding, shows) {
  input.id = id;
  const reset = button("↺", `Reset ${label}`, () => binding.set(key, null));
  const refusal = make("p", { className: "refusal", role: "alert" });
  const made = make("div", { className: "control", title: help }, make("label", { htmlFor: id }, label), input, reset, ...below, make("small", {}, help), refusal);
  shows.push(() => {
    show(binding.get(key));
    reset.disabled = !made.classList.toggle("changed", binding.canReset(key));
    refusal.textContent = binding.problem(key);
  });
  return made;
}

/**
 * Returns a row for each key of a table, except the `omitted` ones. Those that are `first` lead.
 * @param {Schema} schema
 * @param {Binding} binding
 * @param {(() => void)[]} shows
 * @param {{first?: string[], omitted?: string[]}} order
 */
export function form(schema, binding, shows, { first = schema.required ?? [], omitted = [] } = {}) {
  const keys = new Set([...first, ...Object.keys(schema.properties)].filter((key) => key in schema.properties && !omitted.includes(key)));
  return [...keys].map((key) => {
    const [own, id] = [resolved(schema.properties[key]), `${binding.id}.${key}`];
    const help = (own.description ?? "").replaceAll("\n", " ").replaceAll("`", "");
    const inputs = field(own, key, id, (value, text) => binding.set(key, value, text));
    return row({ key, label: key.replaceAll("_", " "), help, id }, inputs, binding, shows);
  });
}
