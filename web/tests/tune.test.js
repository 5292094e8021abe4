// Tunes a shot in headless Chromium, as a user would. Build first, with `cargo test`.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { chromium } from "playwright-core";

const ROOT = path.resolve(import.meta.dirname, "../..");
const PROGRAM = path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/steadyink");

const SHOT = `# My shot.
model = "model.glb"
style = "dashed"
size = [480, 270]
duration = 0.5

[coherence]
rigidity = 0.5 # Keep this.
`;

/** Serves a shot file from a new folder, which also has copies of some bundled files under new names. */
async function serve(t, shot, copies) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "steadyink-"));
  const at = (name) => path.join(folder, name);
  for (const [name, source] of Object.entries(copies)) fs.copyFileSync(path.join(ROOT, "scenes", source), at(name));
  fs.writeFileSync(at("shot.toml"), shot);
  const server = spawn(PROGRAM, ["tune", "shot.toml", "--cache", "cache"], { cwd: folder });
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args: ["--enable-unsafe-swiftshader"] });
  t.after(async () => {
    server.kill();
    await browser.close();
    fs.rmSync(folder, { recursive: true, maxRetries: 5 });
  });
  const [page, errors, pictures] = [await browser.newPage({ viewport: { width: 1440, height: 900 } }), [], []];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("response", (response) => response.url().includes("/picture/") && pictures.push(response.url()));
  await page.goto(String((await once(server.stdout, "data"))[0]).trim());
  const settle = () => page.waitForFunction(() => document.getElementById("picture").ariaBusy === "false" && !document.getElementById("state").value);
  const look = (id = "picture") => page.evaluate((id) => document.getElementById(id).toDataURL(), id);
  const until = async (what, isDone) => {
    for (const start = Date.now(); !(await isDone()); await page.waitForTimeout(30)) assert.ok(Date.now() - start < 30_000, what);
  };
  /** Does something, and waits for a canvas to have a new and finished picture. */
  const change = async (what, action, id) => {
    const before = await look(id);
    await action();
    await until(what, async () => (await (id ? null : settle()), (await look(id)) !== before));
  };
  return { folder, at, page, errors, pictures, settle, until, change };
}

test("a shot with actors, camera keys and a cut plays to its end", { timeout: 180_000 }, async (t) => {
  const shot = `size = [480, 270]\nfps = 4\n${fs.readFileSync(path.join(ROOT, "scenes/crossing.toml"), "utf8")}`;
  const { folder, at, page, errors, pictures, settle } = await serve(t, shot, { "elephant.glb": "elephant.glb", "cameras.gltf": "cameras.gltf" });
  await settle();
  await page.keyboard.press("Space");
  await page.waitForFunction(() => Number(document.getElementById("picture").dataset.frame) > 10);
  await page.keyboard.press("End");
  await page.waitForSelector('#picture[data-frame="15"]');
  await settle();
  const shown = await (await page.request.get(pictures.findLast((url) => /\/15(\?|$)/.test(url)))).body();
  execFileSync(PROGRAM, ["render", "shot.toml", "--cache", "cache", "--frames", "15"], { cwd: folder, stdio: "ignore" });
  assert.ok(shown.equals(fs.readFileSync(at("out/frame_0015.png"))));
  assert.deepEqual(errors, []);
});

test("a shot is played, tuned, compared, orbited and saved", { timeout: 180_000 }, async (t) => {
  const { folder, at, page, errors, pictures, settle, until, change } = await serve(t, SHOT, { "model.glb": "jellyfish.glb" });
  const control = (key) => page.locator(".control", { has: page.locator(`[id="${key}"]`) });
  const drag = async ([x, y], [across, down]) => {
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + across, y + down, { steps: 4 });
    await page.mouse.up();
  };

  await settle();
  await page.keyboard.press("Space");
  await page.waitForFunction(() => Number(document.getElementById("picture").dataset.frame) > 2);
  await page.keyboard.press("End");
  await page.waitForSelector('#picture[data-frame="11"]');
  await page.click("#tab-controls");
  await change("a slider changes the picture", () => control("coherence.rigidity").getByRole("slider").fill("1"));

  await page.fill('[id="coherence.radius"]', "99");
  await page.keyboard.press("Enter");
  await control("coherence.radius").getByText("from 1 to 30").waitFor();
  await control("coherence.radius").getByRole("button").click();
  await control("coherence.radius").getByRole("alert").waitFor({ state: "hidden" });

  await change("B is shown", () => page.selectOption("#mode", "beside"));
  await page.check("#side-b");
  await page.click("#tab-look");
  await change("B differs", () => page.locator("#presets").getByRole("button", { name: "toon" }).click());
  await page.click("#tab-controls");
  await change("B is wiped", () => page.selectOption("#mode", "wipe"));
  const stage = await page.locator("#stage").boundingBox();
  const middle = [stage.x + stage.width / 2, stage.y + stage.height / 2];
  await change("the wipe moves", () => drag(middle, [40, 0]));
  await page.check("#side-a");

  await page.selectOption("#mode", "model");
  const black = () =>
    page.evaluate(() => {
      const [model, context] = [document.getElementById("model"), new OffscreenCanvas(1100, 750).getContext("2d")];
      context.drawImage(model, 0, 0);
      const { data } = context.getImageData(0, 0, 1100, 750);
      return data.filter((red, index) => index % 4 === 0 && red < 40 && data[index + 3] > 0).length;
    });
  await until("fins draw outlines", async () => (await black()) > 2000);
  await change("the view orbits", () => drag(middle, [90, 30]), "model");
  await change("two passes draw", () => page.selectOption("#outlines", "hull"), "model");
  assert.ok((await black()) > 2000);
  await change("the shot's curves draw", () => page.selectOption("#outlines", "curves"), "model");
  await change("the camera is set", () => page.click("#to-shot"));

  await until("a click names a stroke", async () => {
    await page.mouse.click(middle[0] + 200 * Math.random() - 100, middle[1] + 200 * Math.random() - 100);
    return /^Stroke \d+: .* frames old/.test(await page.textContent("#stroke"));
  });
  await page.click("#timeline", { position: { x: 420, y: 10 } });
  await page.getByText(/Marked: the ink that/).waitFor();
  await change("a debug view shows", () => page.selectOption("#debug", "ids"));
  await change("it is turned off", () => page.selectOption("#debug", "off"));
  await change("a new export is loaded", () => fs.copyFileSync(path.join(ROOT, "scenes/elephant.glb"), at("model.glb")));

  fs.appendFileSync(at("shot.toml"), "healing = 2 # From elsewhere.\n");
  await page.click("#save");
  await page.getByText("changed elsewhere").waitFor();
  assert.equal(fs.readFileSync(at("shot.toml"), "utf8"), `${SHOT}healing = 2 # From elsewhere.\n`);
  await until("the outside edit shows", async () => (await page.inputValue('[id="coherence.healing"]')) === "2");
  await settle();
  const frame = await page.getAttribute("#picture", "data-frame");
  const shown = await (await page.request.get(pictures.at(-1))).body();
  await page.click("#save");
  await page.getByText("Saved shot.toml").waitFor();
  const saved = fs.readFileSync(at("shot.toml"), "utf8");
  assert.ok(saved.startsWith(`${SHOT.replace("0.5 #", "1 #")}healing = 2 # From elsewhere.\n\n[camera]\neye = [`), saved);
  execFileSync(PROGRAM, ["render", "shot.toml", "--no-cache", "--frames", frame], { cwd: folder, stdio: "ignore" });
  assert.ok(shown.equals(fs.readFileSync(at(`out/frame_${frame.padStart(4, "0")}.png`))));
  assert.deepEqual(errors, []);
});

test("a part gets a red dashed layer, a stroke is erased, and the saved shot renders that picture", { timeout: 180_000 }, async (t) => {
  const shot = `size = [640, 360]\nduration = 0.25\n${fs.readFileSync(path.join(ROOT, "scenes/elephant.toml"), "utf8")}`;
  const { folder, at, page, errors, pictures, settle, until, change } = await serve(t, shot, { "elephant.glb": "elephant.glb" });
  const shown = async () => (await page.request.get(pictures.at(-1))).body();
  const popup = page.locator("#stroke");
  const type = async (id, text) => {
    await page.fill(`[id="${id}"]`, text);
    await page.keyboard.press("Enter");
  };
  /** Clicks down a column of the picture, which is a fraction of the way across, until `wanted` shows. */
  const clickUntil = async (across, wanted) => {
    const { x, y, width, height } = await page.locator("#picture").boundingBox();
    let down = 0.2;
    await until(`a click finds ${wanted}`, async () => {
      await page.mouse.click(x + across * width, y + (down += 0.01) * height);
      await page.waitForTimeout(100);
      return (await popup.isVisible()) && wanted.test(await popup.textContent());
    });
  };
  const redPixels = () =>
    page.evaluate(() => {
      const canvas = document.getElementById("picture");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, index) => index % 4 === 0 && red > 200 && data[index + 1] < 80 && data[index + 2] < 80).length;
    });

  await settle();
  assert.equal(await redPixels(), 0);
  await clickUntil(0.3, /joint Trunk/);
  await popup.getByRole("combobox").selectOption("joint");
  await change("the part has a layer", () => popup.getByRole("button", { name: "Give it a layer" }).click());
  const layer = (await page.locator('[id^="style.layer.Trunk"][id$=".color"]').first().getAttribute("id")).replace(/\.color$/, "");
  await change("it is red", () => page.fill(`[id="${layer}.color"]`, "#ff0000"));
  await change("a decimal comma is read", () => type(`${layer}.width`, "8,5"));
  const solid = await redPixels();
  await change("it is dashed", () => type(`${layer}.dashes`, "12 24"));
  const dashed = await redPixels();
  assert.ok(dashed > 0.2 * solid && dashed < 0.8 * solid, `${dashed} of ${solid}`);

  const whole = await shown();
  await clickUntil(0.6, /^Stroke \d+/);
  await change("the stroke is erased", async () => {
    await popup.getByRole("button", { name: "Erase" }).click();
    // The page makes the edit only once the server has said where the stroke lies.
    await page.locator('[id="edit.0.erase"]').waitFor();
  });
  const erased = await shown();
  assert.ok(!erased.equals(whole));
  await change("undo", () => page.click("#undo"));
  assert.ok((await shown()).equals(whole));
  await change("redo", () => page.click("#redo"));
  assert.ok((await shown()).equals(erased));

  await page.click("#render");
  await page.getByText(/shot_frames/).waitFor();
  const rendered = fs.readdirSync(folder).find((name) => name.startsWith("shot_frames"));
  assert.ok(erased.equals(fs.readFileSync(at(`${rendered}/frame_0000.png`))));
  await page.click("#save");
  await page.getByText("Saved shot.toml").waitFor();
  execFileSync(PROGRAM, ["render", "shot.toml", "--no-cache", "--frames", "0"], { cwd: folder, stdio: "ignore" });
  assert.ok(erased.equals(fs.readFileSync(at("out/frame_0000.png"))));
  assert.deepEqual(errors, []);
});
