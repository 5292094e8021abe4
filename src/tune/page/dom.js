// Helpers for building the page's elements.

/** @type {(id: string) => any} */
export const element = (id) => document.getElementById(id);

/**
 * Creates an element with these properties and children.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(/** @type {object} */ (made), properties);
  made.append(...children);
  return made;
}

/**
 * Creates a button that shows `text`, and is called `label` for those who cannot see that.
 * @param {string} text
 * @param {string} label
 * @param {() => void} action
 */
export function button(text, label, action) {
  /** @param {Event} event */
  const onclick = (event) => {
    event.preventDefault();
    action();
  };
  return make("button", { type: "button", title: label, ariaLabel: label, onclick }, text);
}

/**
 * Returns a function that updates `container`. It builds the contents anew whenever it is given
 * another `structure`, and otherwise only shows the current values in them.
 * @param {HTMLElement} container
 * @param {(shows: (() => void)[]) => Node[]} build Adds to `shows` what updates its values.
 * @returns {(structure: unknown) => void}
 */
export function rebuilding(container, build) {
  /** @type {(() => void)[]} */
  let shows = [];
  let built = "";
  return (structure) => {
    if (built !== (built = JSON.stringify(structure))) container.replaceChildren(...build((shows = [])));
    shows.forEach((show) => show());
  };
}
