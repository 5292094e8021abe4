//! Small glTF files that tests build in code.

use base64::Engine;
use serde_json::{Value, json};

use crate::support::Studio;

/// A glTF document whose mesh 0 is a cube of side 1 about the origin, with one morph target that moves it 1 along X.
pub struct Gltf {
    pub json: Value,
    bytes: Vec<u8>,
}

impl Gltf {
    /// A document with these nodes. Its camera 0 has a vertical field of view of 0.6 radians.
    pub fn new(nodes: Value) -> Self {
        let json = json!({
            "asset": {"version": "2.0"},
            "nodes": nodes,
            "cameras": [{"type": "perspective", "perspective": {"yfov": 0.6, "znear": 0.1}}],
            "accessors": [],
            "animations": [],
            "materials": [],
            "textures": [],
            "samplers": [],
            "images": [],
        });
        let mut file = Self { json, bytes: Vec::new() };
        let positions = file.accessor(3, &Vec::from_iter(cube_corners().flatten()));
        let shifts = file.accessor(3, &[1.0, 0.0, 0.0].repeat(36));
        let primitive =
            json!({"attributes": {"POSITION": positions}, "targets": [{"POSITION": shifts}]});
        file.json["meshes"] = json!([{"primitives": [primitive]}]);
        file
    }

    /// One cube, on a node named Box.
    pub fn cube() -> Self {
        Self::new(json!([{"name": "Box", "mesh": 0}]))
    }

    /// Adds keys to the clip of this name. `pointer` names what they animate, as `KHR_animation_pointer` does.
    pub fn keys(
        mut self,
        clip: &str,
        pointer: &str,
        interpolation: &str,
        times: &[f64],
        values: &[f64],
    ) -> Self {
        let (input, output) =
            (self.accessor(1, times), self.accessor(values.len() / times.len(), values));
        let clips = self.json["animations"].as_array_mut().unwrap();
        if clips.last().is_none_or(|last| last["name"] != clip) {
            clips.push(json!({"name": clip, "samplers": [], "channels": []}));
        }
        let clip = clips.last_mut().unwrap();
        let sampler = push(
            &mut clip["samplers"],
            json!({"input": input, "output": output, "interpolation": interpolation}),
        );
        let target = json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
        push(&mut clip["channels"], json!({"sampler": sampler, "target": target}));
        self
    }

    /// Adds keys that move a node along X. Each is a frame at 24 frames a second, and an x.
    pub fn slide(
        self,
        clip: &str,
        node: usize,
        interpolation: &str,
        keys: impl IntoIterator<Item = (i32, i32)>,
    ) -> Self {
        let (times, places): (Vec<_>, Vec<_>) = keys
            .into_iter()
            .map(|(frame, x)| (f64::from(frame) / 24.0, [x.into(), 0.0, 0.0]))
            .unzip();
        self.keys(
            clip,
            &format!("/nodes/{node}/translation"),
            interpolation,
            &times,
            places.as_flattened(),
        )
    }

    /// A primitive whose triangles have these corners. Its material is added to the document.
    pub fn primitive(&mut self, corners: &[[f64; 3]], material: Option<Value>) -> Value {
        let mut primitive =
            json!({"attributes": {"POSITION": self.accessor(3, corners.as_flattened())}});
        if let Some(material) = material {
            primitive["material"] = push(&mut self.json["materials"], material).into();
        }
        primitive
    }

    /// Adds a node with a mesh of its own, and gives the node's index.
    pub fn add_node(&mut self, name: &str, primitives: Value) -> usize {
        let mesh = push(&mut self.json["meshes"], json!({"primitives": primitives}));
        push(&mut self.json["nodes"], json!({"name": name, "mesh": mesh}))
    }

    /// Adds a node whose mesh has one primitive.
    pub fn add_part(&mut self, name: &str, corners: &[[f64; 3]], material: Option<Value>) {
        let primitive = self.primitive(corners, material);
        self.add_node(name, json!([primitive]));
    }

    /// Adds a texture, and gives its index.
    pub fn texture(&mut self, image: &image::RgbaImage, sampler: Value) -> usize {
        let mut bytes = std::io::Cursor::new(Vec::new());
        image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        let data = base64::engine::general_purpose::STANDARD.encode(bytes.get_ref());
        let source =
            push(&mut self.json["images"], json!({"uri": format!("data:image/png;base64,{data}")}));
        let sampler = push(&mut self.json["samplers"], sampler);
        push(&mut self.json["textures"], json!({"source": source, "sampler": sampler}))
    }

    pub fn save(mut self, studio: &Studio, name: &str) {
        let data = base64::engine::general_purpose::STANDARD.encode(&self.bytes);
        self.json["bufferViews"] = json!([{"buffer": 0, "byteLength": self.bytes.len()}]);
        self.json["buffers"] =
            json!([{"uri": format!("data:;base64,{data}"), "byteLength": self.bytes.len()}]);
        studio.write(name, &self.json.to_string());
    }

    pub fn accessor(&mut self, width: usize, numbers: &[f64]) -> usize {
        let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1];
        let accessor = json!({"bufferView": 0, "byteOffset": self.bytes.len(), "componentType": 5126, "count": numbers.len() / width, "type": kind});
        self.bytes.extend(numbers.iter().flat_map(|&number| (number as f32).to_le_bytes()));
        push(&mut self.json["accessors"], accessor)
    }
}

/// The corners of the triangles of a cube of side 1 about the origin.
pub fn cube_corners() -> impl Iterator<Item = [f64; 3]> {
    let quads =
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    let corners = quads.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]);
    corners.map(|bits| [4, 2, 1].map(|bit| f64::from(bits & bit != 0) - 0.5))
}

fn push(list: &mut Value, item: Value) -> usize {
    let list = list.as_array_mut().unwrap();
    list.push(item);
    list.len() - 1
}

/// The stroke files of a render, and what it said.
pub struct Rendered {
    pub frames: Vec<Value>,
    pub said: String,
}

impl Studio {
    /// Renders all contours and boundaries of a shot, exactly as they are found, into a new folder.
    pub fn strokes(&self, arguments: &str) -> Rendered {
        let _ = std::fs::remove_dir_all(self.path("strokes"));
        let said = self.run(&format!("render {arguments} --style exact --format json -o strokes"));
        let frames = self
            .files("strokes")
            .into_values()
            .map(|bytes| serde_json::from_slice(&bytes).unwrap());
        Rendered { frames: frames.collect(), said }
    }

    /// Runs a command line that must be refused as bad input, and gives the message.
    pub fn refusal(&self, line: &str) -> String {
        let output = self.try_run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains("help: "), "{line}: {said}");
        said
    }
}

impl Rendered {
    /// The least and the greatest of one coordinate of a field, `world` or `points`, in one frame. Only the strokes of
    /// the node or the actor of this name count.
    pub fn range(&self, frame: usize, name: &str, field: &str, axis: usize) -> Option<[f64; 2]> {
        let strokes = self.frames[frame]["strokes"].as_array().unwrap().iter();
        let points = strokes
            .filter(|stroke| stroke["node"] == name || stroke["actor"] == name)
            .flat_map(|stroke| stroke[field].as_array().unwrap());
        let numbers = points.map(|point| [point[axis].as_f64().unwrap(); 2]);
        numbers.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// The x in the world of the middle of a node or an actor, to three decimals, in each frame in which it is drawn.
    pub fn xs(&self, name: &str) -> Vec<f64> {
        let ranges = (0..self.frames.len()).filter_map(|frame| self.range(frame, name, "world", 0));
        ranges.map(|[low, high]| ((low + high) * 500.0).round() / 1000.0).collect()
    }
}

pub fn floats(numbers: impl IntoIterator<Item = i32>) -> Vec<f64> {
    numbers.into_iter().map(f64::from).collect()
}
