// Compares the colour buffer of each model in a folder with an unlit picture by three.js, from the same camera.
//
//     node web/viewer/compare.js STEADYINK MODELS OUTPUT
//
// It prints a table, and leaves both pictures of each model in OUTPUT. Shells, glass and decals are left out of both.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import process from "node:process";
import { chromium } from "playwright-core";

const [program, models, output] = process.argv.slice(2).map((own) => path.resolve(own));

/** Every request of the page is answered from the folder that the first part of its path names. */
const FOLDERS = new Map([
  ["three", path.resolve(import.meta.dirname, "../node_modules/three")],
  ["bench", import.meta.dirname],
  ["models", models],
  ["output", output],
]);

const IMPORTS = { imports: { three: "/three/build/three.module.js", "three/addons/": "/three/examples/jsm/" } };

/** @param {string[]} words */
function run(words) {
  const { status, stdout, stderr } = spawnSync(program, [...words, "--no-cache"], { encoding: "utf8", maxBuffer: 1e9 });
  if (status !== 0) throw new Error(stderr.split("\n")[0].split(": ").slice(2).join(": "));
  return { stdout, stderr };
}

/**
 * The names of the materials of a model's shells, glass and decals, and whether it has clips.
 * @param {string} file
 */
function survey(file) {
  const { stdout, stderr } = run(["inspect", "--json", file]);
  /** @type {{meshes: {role: string, materials: string[]}[], clips: unknown[]}} */
  const { meshes, clips } = JSON.parse(stdout);
  /** @type {string[]} */
  const shells = JSON.parse(`[${/outline shell, of (.*), is left out/.exec(stderr)?.[1] ?? ""}]`);
  const clear = meshes.filter((mesh) => mesh.role !== "solid").flatMap((mesh) => mesh.materials);
  return { shells, clear, hasClips: clips.length > 0 };
}

/**
 * Gives the cells of one model's row.
 * @param {import("playwright-core").Page} page
 * @param {string} name Its path within the folder of models.
 */
async function measure(page, name) {
  const [file, folder] = [path.join(models, name), path.basename(name)];
  const { shells, clear, hasClips } = survey(file);
  await page.goto("http://localhost/");
  const module = await page.evaluateHandle((url) => import(url), "/bench/page.js");
  const request = { url: `/models/${name}`, leftOut: [...shells, ...clear] };
  const { eye, target, fov, side } = await module.evaluate((own, { url, leftOut }) => own.draw(url, leftOut), request);
  const settings = [`camera.eye=${eye}`, `camera.target=${target}`, `camera.fov=${fov}`, "camera.orbit=0"];
  settings.push(`select.exclude=${JSON.stringify(clear.map((own) => `material:${own}`))}`);
  const flags = `--style exact --buffers --duration 0 --size ${side}x${side}${hasClips ? " --clip 0 --start 0" : ""}`;
  run(["render", file, "-o", path.join(output, folder), ...flags.split(" "), ...settings.flatMap((own) => ["--set", own])]);
  fs.writeFileSync(path.join(output, folder, "viewer.png"), await module.evaluate((own) => own.picture()), "base64");
  const { covered, compared, agreeing } = await module.evaluate((own, url) => own.compare(url), `/output/${folder}/buffers/color/frame_0000.png`);
  return covered ? [compared / covered, agreeing / compared].map((share) => (100 * share).toFixed(1)) : ["", "no faces are seen"];
}

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args: ["--enable-unsafe-swiftshader"] });
const page = await browser.newPage();
await page.route("**/*", (route) => {
  const [, first, ...rest] = decodeURIComponent(new URL(route.request().url()).pathname).split("/");
  if (!first) return route.fulfill({ contentType: "text/html", body: `<script type="importmap">${JSON.stringify(IMPORTS)}</script>` });
  const file = path.join(FOLDERS.get(first) ?? output, ...rest);
  return fs.existsSync(file) ? route.fulfill({ path: file }) : route.abort();
});
console.log("| model | covered pixels on no edge, % | of those, agreeing, % |\n| --- | --- | --- |");
const names = fs.readdirSync(models, { recursive: true, encoding: "utf8" }).filter((name) => /\.(glb|gltf|vrm|obj|fbx)$/.test(name));
for (const name of names.sort()) {
  const cells = await measure(page, name).catch((/** @type {Error} */ error) => ["", error.message.split("\n")[0]]);
  console.log(`| ${name} | ${cells.join(" | ")} |`);
}
await browser.close();
