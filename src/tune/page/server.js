// Requests to the program that serves the page, and the shapes of its answers.

/**
 * @typedef {Record<string, string>} Edits The text of a value for each key.
 * @typedef {{key: string | null, problem: string, remedy: string}} Refusal
 * @typedef {{
 *   version: number, file: string, frames: number, fps: number, size: [number, number],
 *   choices: Record<string, string[]>, values: Record<string, any>,
 *   look: Record<string, any>, names: Record<string, string[]>,
 * }} Shot
 * @typedef {number[] | false | null} Figures The percentages of jumped, stretched and popped ink in
 *   a frame, and then its number of pops. It is false if the frame is provisional, and null if it
 *   is not painted yet.
 * @typedef {{version: number, frames: Figures[], notes: string[]}} Status
 * @typedef {{revision: number, stamp: string, sides: (Status | null)[], render: Render | null}} News
 * @typedef {{folder: string, fraction: number, outcome: string | null}} Render
 * @typedef {{
 *   id: number, age: number, kind: string, node: string, range: number[],
 *   points: number[][], world: number[], matches: number[][],
 * }} Stroke A stroke whose `points` are in image units: pixels from
 *   the centre of a 1080-high frame. `range` has the indices of its ends among the frame's points.
 * @typedef {{strokes: Stroke[], troubles: Record<string, number[][]>, stride: number, total: number}} Details
 *   The strokes of a frame that has `total` points, of which one in every `stride` is sent.
 */

/** A random id that distinguishes this tab from others that are open on the same shot. */
export const TAB = Math.random().toString(36).slice(2);

/**
 * @param {string} path
 * @returns {Promise<Response | null>} Null if the server has nothing at that path.
 */
export async function get(path) {
  const response = await fetch(new URL(path, import.meta.url));
  return response.status === 200 ? response : null;
}

/**
 * @param {string} path
 * @param {unknown} body
 * @returns {Promise<any>}
 */
export async function post(path, body) {
  const response = await fetch(new URL(path, import.meta.url), { method: "POST", body: JSON.stringify(body) });
  return response.json();
}

/**
 * Wraps `work` so that only one call runs at a time. Any calls made meanwhile cause one more run.
 * @param {() => Promise<void>} work
 * @returns {() => Promise<void>}
 */
export function latestOnly(work) {
  let [running, due] = [false, false];
  return async () => {
    due = true;
    while (due && !running) {
      [running, due] = [true, false];
      try {
        await work();
      } catch (error) {
        // A network error means that the server has stopped, which the poll for news reports.
        if (!(error instanceof TypeError && /fetch|load|network/i.test(error.message))) throw error;
      } finally {
        running = false;
      }
    }
  };
}
