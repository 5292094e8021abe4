// Draws a model unlit with three.js, and compares another picture with that. It runs in the browser.

import * as THREE from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { FBXLoader } from "three/addons/loaders/FBXLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { KTX2Loader } from "three/addons/loaders/KTX2Loader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";

/** The side of each picture, in pixels. */
const SIDE = 720;

/** Two pixels agree if no channel differs by more than this many levels. */
const TOLERANCE = 8;

/** A pixel is on an edge if a channel of the viewer's picture changes by more than this among its neighbours. */
const EDGE_STEP = 32;

const FOV_DEGREES = 35;
const LIBRARIES = "/three/examples/jsm/libs";

const renderer = new THREE.WebGLRenderer({ alpha: true, preserveDrawingBuffer: true });
// The colour buffer has four samples a pixel, so this picture is drawn twice as large and scaled down.
renderer.setSize(2 * SIDE, 2 * SIDE);

/**
 * Loads a model, with its clips and a function that gives each material the name that steadyink has for it.
 * @param {string} url
 * @returns {Promise<{root: THREE.Object3D, clips: THREE.AnimationClip[], nameOf: (material: THREE.Material) => string}>}
 */
async function load(url) {
  if (url.endsWith(".obj")) return { root: await new OBJLoader().loadAsync(url), clips: [], nameOf: (own) => own.name };
  if (url.endsWith(".fbx")) {
    const root = await new FBXLoader().loadAsync(url);
    root.scale.setScalar((root.userData.unitScaleFactor ?? 1) / 100);
    return { root, clips: root.animations.filter((clip) => clip.tracks.length), nameOf: (own) => own.name };
  }
  const { scene, animations, parser } = await new GLTFLoader()
    .setDRACOLoader(new DRACOLoader().setDecoderPath(`${LIBRARIES}/draco/`))
    .setKTX2Loader(new KTX2Loader().setTranscoderPath(`${LIBRARIES}/basis/`).detectSupport(renderer))
    .setMeshoptDecoder(MeshoptDecoder)
    .loadAsync(url);
  return { root: scene, clips: animations, nameOf: (own) => own.name || `material ${parser.associations.get(own)?.materials}` };
}

/**
 * A material that shows its base colour plus its emission under an ambient light of π. What is blended is cut out.
 * @param {THREE.MeshStandardMaterial} material
 * @param {boolean} visible
 */
function unlit(material, visible) {
  const { color, map, vertexColors, side, emissive = 0, emissiveMap = null, emissiveIntensity = 1 } = material;
  const alphaTest = material.transparent ? 0.5 : material.alphaTest;
  return new THREE.MeshLambertMaterial({ color, map, vertexColors, side, emissive, emissiveMap, emissiveIntensity, alphaTest, visible });
}

/**
 * Draws a model at time 0 of its first clip, and gives the camera that it chose.
 * @param {string} url
 * @param {string[]} leftOut The names of materials that are not drawn.
 */
export async function draw(url, leftOut) {
  const { root, clips, nameOf } = await load(url);
  const mixer = new THREE.AnimationMixer(root);
  if (clips.length) mixer.clipAction(clips[0]).play();
  mixer.update(0);
  root.traverse((node) => {
    if (node instanceof THREE.Light || node instanceof THREE.Line || node instanceof THREE.Points) node.layers.disableAll();
    if (!(node instanceof THREE.Mesh)) return;
    const materials = [node.material].flat().map((own) => unlit(own, !leftOut.includes(nameOf(own))));
    node.material = Array.isArray(node.material) ? materials : materials[0];
    node.frustumCulled = false;
  });
  const scene = new THREE.Scene().add(root, new THREE.AmbientLight(0xffffff, Math.PI));
  scene.updateMatrixWorld(true);
  const { center, radius } = new THREE.Box3().setFromObject(root, true).getBoundingSphere(new THREE.Sphere());
  const camera = new THREE.PerspectiveCamera(FOV_DEGREES, 1, radius, 6 * radius);
  camera.position.set(0.5, 0.4, 0.8).setLength(3 * radius).add(center);
  camera.lookAt(center);
  renderer.render(scene, camera);
  return { eye: camera.position.toArray(), target: center.toArray(), fov: FOV_DEGREES, side: SIDE };
}

/** @param {CanvasImageSource} image */
function pixels(image) {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(SIDE, SIDE).getContext("2d"));
  context.drawImage(image, 0, 0, SIDE, SIDE);
  return context.getImageData(0, 0, SIDE, SIDE).data;
}

/**
 * Counts the pixels that either the last drawing or another picture covers, those of them that are on no edge, and
 * those of these on which the two agree.
 * @param {string} url That of the other picture.
 */
export async function compare(url) {
  const [theirs, ours] = [renderer.domElement, await createImageBitmap(await (await fetch(url)).blob())].map(pixels);
  const steps = [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((across) => 4 * (down * SIDE + across)));
  const counts = { covered: 0, compared: 0, agreeing: 0 };
  for (let at = 0; at < theirs.length; at += 4) {
    if (theirs[at + 3] === 0 && ours[at + 3] === 0) continue;
    const channels = [at, at + 1, at + 2, at + 3];
    counts.covered += 1;
    if (channels.some((own) => steps.some((step) => Math.abs(theirs[own + step] - theirs[own]) > EDGE_STEP))) continue;
    counts.compared += 1;
    counts.agreeing += Number(channels.every((own) => Math.abs(theirs[own] - ours[own]) <= TOLERANCE));
  }
  return counts;
}

/** The last drawing as a PNG, in base64. */
export function picture() {
  return renderer.domElement.toDataURL().split(",")[1];
}
