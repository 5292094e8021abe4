// Draws a posed mesh in WebGL2, with its outlines found by the hardware.
//
// "hull" is the two-pass method: the back faces are drawn again, enlarged and black. "fins" tests
// each edge for a contour, and gives each contour edge a thin quad that stands out from the
// surface. "curves" shows the shot's own lines from any side, and colours faces by whether they
// face the shot's eye.

/** @typedef {{eye: number[], axes: number[], focal: number, near: number, shotEye: number[]}} Camera */

/** The width, in texels, of the texture that holds the vertices. */
const ROW = 2048;

const COMMON = `#version 300 es
uniform highp sampler2D points;
uniform mat3 axes;
uniform vec3 eye, shotEye;
uniform vec2 size;
uniform float focal, near, width, facing;
uniform uint count;
out vec3 colour;
vec3 point(uint index) { return texelFetch(points, ivec2(index % ${ROW}u, index / ${ROW}u), 0).xyz; }
// Moves a point to the side by the line's width, and a little toward the eye.
vec4 project(vec3 world, vec3 aside, float lift) {
  vec3 at = (world - eye) * axes;
  vec2 step = (aside * axes).xy;
  vec2 pixels = at.xy * focal * size.y / 2.0 + step / max(length(step), 1e-30) * width * at.z;
  return vec4(2.0 * pixels / size, at.z - 2.0 * near * (1.0 + lift), at.z);
}`;

const SHADERS = {
  faces: `layout(location = 0) in uvec3 face;
    void main() {
      vec3 a = point(face.x), normal = normalize(cross(point(face.y) - a, point(face.z) - a));
      vec3 side = dot(normal, shotEye - a) > 0.0 ? vec3(1.0, 0.85, 0.4) : vec3(0.4, 0.55, 0.95);
      float light = 0.72 + 0.28 * abs(dot(normal, normalize(eye - a)));
      colour = width > 0.0 ? vec3(0.0) : mix(vec3(0.97), side, facing) * light;
      gl_Position = project(point(face[gl_VertexID]), point(face[gl_VertexID] + count), width > 0.0 ? -0.002 : 0.0);
    }`,
  fins: `layout(location = 0) in uvec4 edge;
    void main() {
      vec3 a = point(edge.x), b = point(edge.y), plane = cross(normalize(b - a), normalize(a - eye));
      float left = sign(dot(plane, point(edge.z) - a)), right = sign(dot(plane, point(edge.w) - a));
      float outward = gl_VertexID < 2 ? 0.0 : left == 0.0 ? 1.0 : -left;
      colour = vec3(0.0);
      gl_Position = left == right ? project(gl_VertexID % 2 == 0 ? a : b, plane * outward, 0.001) : vec4(0.0);
    }`,
  curves: `layout(location = 0) in vec3 a;
    layout(location = 1) in vec3 b;
    void main() {
      colour = vec3(0.75, 0.0, 0.1);
      gl_Position = project(gl_VertexID % 2 == 0 ? a : b, cross(b - a, a - eye) * (gl_VertexID < 2 ? 1.0 : -1.0), 0.004);
    }`,
};

const FRAGMENT = `#version 300 es
precision mediump float;
in vec3 colour;
out vec4 pixel;
void main() { pixel = vec4(colour, 1.0); }`;

/**
 * Returns the positions followed by a normal for each vertex, padded to whole rows of the texture.
 * @param {Float32Array} positions
 * @param {Uint32Array} faces
 */
function withNormals(positions, faces) {
  const all = new Float32Array(Math.ceil((2 * positions.length) / 3 / ROW) * 3 * ROW);
  all.set(positions);
  for (let face = 0; face < faces.length; face += 3) {
    const [a, b, c] = [3 * faces[face], 3 * faces[face + 1], 3 * faces[face + 2]];
    for (let axis = 0; axis < 3; axis++) {
      const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
      const along = (all[b + u] - all[a + u]) * (all[c + v] - all[a + v]) - (all[b + v] - all[a + v]) * (all[c + u] - all[a + u]);
      for (const corner of [a, b, c]) all[positions.length + corner + axis] += along;
    }
  }
  return all;
}

export class Outlines {
  /** @type {Uint32Array} */
  #faces = new Uint32Array();
  #vertices = 0;

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    /** The draw passes, each with its program, instance buffer and instance count. */
    this.passes = { faces: this.#pass(SHADERS.faces, 3), fins: this.#pass(SHADERS.fins, 4), curves: this.#pass(SHADERS.curves, 0) };
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER].forEach((filter) => gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST));
    gl.enable(gl.DEPTH_TEST);
    gl.cullFace(gl.FRONT);
  }

  /** @param {Uint32Array} mesh The face count, three vertices a face, and four an edge. */
  setMesh(mesh) {
    this.#faces = mesh.subarray(1, 1 + 3 * mesh[0]);
    this.#fill(this.passes.faces, this.#faces, 3);
    this.#fill(this.passes.fins, mesh.subarray(1 + 3 * mesh[0]), 4);
  }

  /**
   * @param {Float32Array} positions
   * @param {number[][]} curves The flattened world coordinates of the points of each curve.
   */
  setPose(positions, curves) {
    const [gl, points] = [this.gl, withNormals(positions, this.#faces)];
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB32F, ROW, points.length / 3 / ROW, 0, gl.RGB, gl.FLOAT, points);
    this.#vertices = positions.length / 3;
    const segments = curves.flatMap((own) => Array.from({ length: own.length / 3 - 1 }, (_, k) => own.slice(3 * k, 3 * k + 6)));
    this.#fill(this.passes.curves, new Float32Array(segments.flat()), 6);
  }

  /**
   * @param {Camera} camera
   * @param {string} method
   */
  draw(camera, method) {
    const { gl, passes } = this;
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    /** @type {(pass: typeof passes.faces, corners: number, width: number) => void} */
    const run = ({ program, array, count }, corners, width) => {
      const at = (/** @type {string} */ name) => gl.getUniformLocation(program, name);
      gl.useProgram(program);
      gl.uniformMatrix3fv(at("axes"), false, camera.axes);
      gl.uniform3fv(at("eye"), camera.eye);
      gl.uniform3fv(at("shotEye"), camera.shotEye);
      gl.uniform2f(at("size"), gl.canvas.width, gl.canvas.height);
      gl.uniform1ui(at("count"), this.#vertices);
      const numbers = { focal: camera.focal, near: camera.near, width: width * devicePixelRatio, facing: Number(method === "curves") };
      Object.entries(numbers).forEach(([name, number]) => gl.uniform1f(at(name), number));
      gl.bindVertexArray(array);
      gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, corners, count);
    };
    run(passes.faces, 3, 0);
    if (method === "hull") {
      gl.enable(gl.CULL_FACE);
      run(passes.faces, 3, 2.5);
      gl.disable(gl.CULL_FACE);
    } else {
      run(method === "fins" ? passes.fins : passes.curves, 4, method === "fins" ? 2.5 : 1.3);
    }
  }

  /**
   * Compiles a vertex shader into a draw pass with an empty instance buffer.
   * @param {string} source
   * @param {number} indices The vertex indices in each instance, or 0 if it has two positions.
   */
  #pass(source, indices) {
    const gl = this.gl;
    const [program, array, buffer] = [gl.createProgram(), gl.createVertexArray(), gl.createBuffer()];
    [`${COMMON}\n${source}`, FRAGMENT].forEach((text, index) => {
      const shader = /** @type {WebGLShader} */ (gl.createShader(index === 0 ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER));
      gl.shaderSource(shader, text);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program) ?? "");
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    for (const location of indices ? [0] : [0, 1]) {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribDivisor(location, 1);
      if (indices) gl.vertexAttribIPointer(location, indices, gl.UNSIGNED_INT, 0, 0);
      else gl.vertexAttribPointer(location, 3, gl.FLOAT, false, 24, 12 * location);
    }
    return { program, array, buffer, count: 0 };
  }

  /**
   * Uploads the instances of a pass, which have `each` numbers apiece.
   * @param {{buffer: WebGLBuffer, count: number}} pass
   * @param {Uint32Array | Float32Array} numbers
   * @param {number} each
   */
  #fill(pass, numbers, each) {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, pass.buffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, numbers, this.gl.DYNAMIC_DRAW);
    pass.count = numbers.length / each;
  }
}
