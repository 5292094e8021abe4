// Plays all the loops of a sweep's report from one clock, so that they stay in step.

const [play, scrub, counter] = /** @type {HTMLInputElement[]} */ (["play", "scrub", "counter"].map((id) => document.getElementById(id)));

const loops = [...document.querySelectorAll("figure")].map((figure) => {
  const toBlob = (/** @type {string} */ text) => new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
  const canvas = /** @type {HTMLCanvasElement} */ (figure.querySelector("canvas"));
  canvas.onclick = () => {
    figure.classList.toggle("large");
    figure.scrollIntoView({ block: "nearest" });
  };
  canvas.onkeydown = (event) => event.key === "Enter" && canvas.click();
  return { canvas, fps: Number(figure.dataset.fps), frames: (figure.dataset.frames ?? "").split(" ").map(toBlob), shown: -1 };
});

/** The clock counts the frames of the fastest loop, and runs for as long as the longest. */
const FPS = Math.max(...loops.map((loop) => loop.fps));
const FRAMES = Math.round(FPS * Math.max(...loops.map((loop) => loop.frames.length / loop.fps)));

let [clock, isPlaying, last] = [0, !matchMedia("(prefers-reduced-motion)").matches, performance.now()];

/** Shows the clock's frame in every loop that is in sight, once all have been decoded. */
async function tick() {
  const now = performance.now();
  [clock, last] = [(clock + (isPlaying ? ((now - last) / 1000) * FPS : 0)) % FRAMES, now];
  const frame = Math.floor(clock);
  const due = loops.flatMap((loop) => {
    const [{ top, bottom }, own] = [loop.canvas.getBoundingClientRect(), Math.floor((frame * loop.fps) / FPS + 1e-6) % loop.frames.length];
    return own !== loop.shown && (loop.shown < 0 || (bottom > 0 && top < innerHeight)) ? [{ loop, own }] : [];
  });
  const bitmaps = await Promise.all(due.map(({ loop, own }) => createImageBitmap(loop.frames[own])));
  due.forEach(({ loop, own }, index) => {
    Object.assign(loop.canvas, { width: bitmaps[index].width, height: bitmaps[index].height });
    loop.canvas.getContext("bitmaprenderer")?.transferFromImageBitmap(bitmaps[index]);
    loop.canvas.dataset.frame = String((loop.shown = own));
  });
  [play.textContent, counter.value, scrub.value] = [isPlaying ? "Pause" : "Play", `frame ${frame}`, String(Math.floor(clock))];
  requestAnimationFrame(tick);
}

scrub.max = String(FRAMES - 1);
scrub.oninput = () => ([clock, isPlaying] = [scrub.valueAsNumber, false]);
play.onclick = () => (isPlaying = !isPlaying);
tick();
