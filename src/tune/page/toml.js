// Converts between the values of settings and their text.

/**
 * Returns a value as TOML on one line. Members that are null are left out.
 * @param {unknown} value
 * @returns {string}
 */
export function toToml(value) {
  if (Array.isArray(value)) return `[${value.map(toToml).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const members = Object.entries(value).filter(([, member]) => member !== null && member !== undefined);
  return `{ ${members.map(([key, member]) => `${key} = ${toToml(member)}`).join(", ")} }`;
}

/**
 * Formats a value as the text of an edit, with numbers rounded to six digits.
 * @param {unknown} value
 * @returns {string}
 */
export function asText(value) {
  if (Array.isArray(value)) return `[${value.map(asText).join(", ")}]`;
  return typeof value === "number" ? String(Number(value.toPrecision(6))) : String(value ?? "");
}

/**
 * Returns typed text with a point in place of the comma, if it is one number with a decimal comma.
 * @param {string} text
 */
export function withPoint(text) {
  return text.replace(/^(\s*-?\d*),(\d+\s*)$/, "$1.$2");
}

/**
 * Reads a typed word as a number or a truth value if it is one, and otherwise leaves it as text.
 * @param {string} text
 */
export function readWord(text) {
  if (text === "true" || text === "false") return text === "true";
  return text !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
}
