//! Just enough of a GLB writer for our own scenes.

use std::collections::BTreeSet;

use nalgebra::{Matrix4, UnitQuaternion};
use serde_json::{Value, json};

use crate::forms::{Coat, Mesh, V3};

/// The number of animation keys in a second.
const RATE: f32 = 24.0;

/// A glTF model under construction, with one looping clip.
pub struct Model {
    document: Value,
    binary: Vec<u8>,
    seconds: f32,
    /// The world position of each node at rest.
    origins: Vec<V3>,
}

/// The skinning of one vertex: two joints, and the weight of the second.
pub type Binding = ([usize; 2], f32);

/// The name of a vertex attribute, and its value at each position.
pub type Attribute = (&'static str, fn(V3) -> f32);

impl Model {
    /// Creates a model with a root node numbered 0, and one clip that loops every `seconds`.
    pub fn new(name: &str, clip: &str, seconds: f32) -> Self {
        let document = json!({
            "asset": {"version": "2.0", "generator": "steadyink make_scenes"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"name": name}],
            "animations": [{"name": clip}],
        });
        Self { document, binary: Vec::new(), seconds, origins: vec![V3::zeros()] }
    }

    /// Adds a node that rests at `origin` in the world.
    pub fn node(&mut self, name: &str, parent: usize, origin: V3) -> usize {
        let offset: [f32; 3] = (origin - self.origins[parent]).into();
        self.origins.push(origin);
        let node = push(&mut self.document["nodes"], json!({"name": name, "translation": offset}));
        push(&mut self.document["nodes"][parent]["children"], node.into());
        node
    }

    /// Gives a node a mesh, in the node's own space.
    pub fn rigid(&mut self, node: usize, mesh: &Mesh) {
        self.place(node, mesh, json!({}));
    }

    /// Gives a node a mesh with vertex attributes of one number each, which depend on the position.
    pub fn with_attributes(&mut self, node: usize, mesh: &Mesh, attributes: &[Attribute]) {
        let mut primitive = json!({});
        for &(name, value) in attributes {
            let values = Vec::from_iter(mesh.positions.iter().copied().map(value));
            primitive["attributes"][name] = self.accessor(&values, "SCALAR", 5126).into();
        }
        self.place(node, mesh, primitive);
    }

    /// Adds a mesh in world space, skinned to the nodes so far, with a binding for each vertex.
    pub fn skinned(&mut self, name: &str, mesh: &Mesh, bindings: &[Binding]) {
        let joints: Vec<_> =
            bindings.iter().map(|([a, b], _)| [*a as u8, *b as u8, 0, 0]).collect();
        let weights: Vec<_> =
            bindings.iter().map(|(_, share)| [1.0 - share, *share, 0.0, 0.0]).collect();
        let inverses = self.origins.iter().map(|origin| Matrix4::new_translation(&-origin).into());
        let inverses = self.accessor(&inverses.collect::<Vec<[[f32; 4]; 4]>>(), "MAT4", 5126);
        let all: Vec<_> = (0..self.origins.len()).collect();
        self.document["skins"] = json!([{"joints": all, "inverseBindMatrices": inverses}]);

        let (joints, weights) =
            (self.accessor(&joints, "VEC4", 5121), self.accessor(&weights, "VEC4", 5126));
        let node = push(&mut self.document["nodes"], json!({"name": name, "skin": 0}));
        push(&mut self.document["scenes"][0]["nodes"], node.into());
        self.place(node, mesh, json!({"attributes": {"JOINTS_0": joints, "WEIGHTS_0": weights}}));
    }

    /// Gives a node a mesh with morph targets, and their weights at each phase of the cycle.
    pub fn morphing<const N: usize>(
        &mut self,
        node: usize,
        mesh: &Mesh,
        targets: [Vec<V3>; N],
        weights: impl Fn(f32) -> [f32; N],
    ) {
        let targets = targets.map(|shifts| json!({"POSITION": self.vectors(&shifts)}));
        self.place(node, mesh, json!({"targets": targets.as_slice()}));
        self.animate(node, "weights", "SCALAR", weights);
    }

    /// Moves a node from where it rests, at each phase of the cycle from 0 to 1.
    pub fn shift(&mut self, node: usize, by: impl Fn(f32) -> V3) {
        let rest = &self.document["nodes"][node]["translation"];
        let rest = V3::from_fn(|axis, _| rest[axis].as_f64().unwrap_or(0.0) as f32);
        self.animate::<3>(node, "translation", "VEC3", |phase| (rest + by(phase)).into());
    }

    /// Turns a node about an axis, by the axis's length in radians.
    pub fn turn(&mut self, node: usize, axis: impl Fn(f32) -> V3) {
        self.animate::<4>(node, "rotation", "VEC4", |phase| {
            UnitQuaternion::new(axis(phase)).coords.into()
        });
    }

    pub fn scale(&mut self, node: usize, by: impl Fn(f32) -> f32) {
        self.animate(node, "scale", "VEC3", |phase| [by(phase); 3]);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.document["buffers"] = json!([{"byteLength": self.binary.len()}]);
        let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
        let (json, bin) = (self.document.to_string().into_bytes().into(), Some(self.binary.into()));
        gltf::Glb { header, json, bin }.to_vec().expect("writing to memory cannot fail")
    }

    /// Gives a node a mesh with one primitive for each material. Each starts as a copy of
    /// `primitive`.
    fn place(&mut self, node: usize, mesh: &Mesh, mut primitive: Value) {
        primitive["attributes"]["POSITION"] = self.vectors(&mesh.positions).into();
        let mut primitives = Vec::new();
        for coat in BTreeSet::from_iter(&mesh.coats) {
            let faces = mesh.indices.chunks(3).zip(&mesh.coats).filter(|face| face.1 == coat);
            let indices = faces.flat_map(|face| face.0).copied();
            let mut own = primitive.clone();
            own["indices"] = Value::from(match mesh.positions.len() < usize::from(u16::MAX) {
                true => self.accessor(&Vec::from_iter(indices.map(|at| at as u16)), "SCALAR", 5123),
                false => self.accessor(&Vec::from_iter(indices), "SCALAR", 5125),
            });
            if let Some(coat) = coat {
                own["material"] = self.material(*coat).into();
            }
            primitives.push(own);
        }
        let index = push(&mut self.document["meshes"], json!({"primitives": primitives}));
        self.document["nodes"][node]["mesh"] = index.into();
    }

    fn material(&mut self, (name, colour): Coat) -> usize {
        let materials = &mut self.document["materials"];
        let known = materials.as_array().and_then(|all| all.iter().position(|m| m["name"] == name));
        let [_, r, g, b] =
            colour.to_be_bytes().map(|c| ((f32::from(c) / 255.0 + 0.055) / 1.055).powf(2.4));
        let surface = json!({"baseColorFactor": [r, g, b, 1.0], "metallicFactor": 0.0});
        known.unwrap_or_else(|| {
            push(
                materials,
                json!({"name": name, "doubleSided": true, "pbrMetallicRoughness": surface}),
            )
        })
    }

    fn animate<const N: usize>(
        &mut self,
        node: usize,
        path: &str,
        kind: &str,
        value: impl Fn(f32) -> [f32; N],
    ) {
        let times: Vec<_> =
            (0..=(self.seconds * RATE) as u32).map(|key| key as f32 / RATE).collect();
        let values: Vec<_> = times.iter().flat_map(|time| value(time / self.seconds)).collect();
        let (input, output) =
            (self.accessor(&times, "SCALAR", 5126), self.accessor(&values, kind, 5126));
        self.bound(input, json!([0.0]), json!([self.seconds]));
        let clip = &mut self.document["animations"][0];
        let sampler = push(&mut clip["samplers"], json!({"input": input, "output": output}));
        push(
            &mut clip["channels"],
            json!({"sampler": sampler, "target": {"node": node, "path": path}}),
        );
    }

    fn vectors(&mut self, vectors: &[V3]) -> usize {
        let plain: Vec<[f32; 3]> = vectors.iter().map(|&vector| vector.into()).collect();
        let accessor = self.accessor(&plain, "VEC3", 5126);
        let (min, max) =
            vectors.iter().fold((vectors[0], vectors[0]), |(min, max), p| (min.inf(p), max.sup(p)));
        self.bound(accessor, min.as_slice().into(), max.as_slice().into());
        accessor
    }

    fn bound(&mut self, accessor: usize, min: Value, max: Value) {
        let accessor = &mut self.document["accessors"][accessor];
        (accessor["min"], accessor["max"]) = (min, max);
    }

    fn accessor<T: bytemuck::Pod>(&mut self, items: &[T], kind: &str, component: u32) -> usize {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let width = [("VEC3", 3), ("VEC4", 4), ("MAT4", 16)]
            .iter()
            .find(|of| of.0 == kind)
            .map_or(1, |of| of.1);
        let size = [(5121, 1), (5123, 2)].iter().find(|of| of.0 == component).map_or(4, |of| of.1);
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        let view = push(&mut self.document["bufferViews"], view);
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        let count = bytes.len() / (width * size);
        let accessor =
            json!({"bufferView": view, "componentType": component, "count": count, "type": kind});
        push(&mut self.document["accessors"], accessor)
    }
}

/// Appends to a JSON array, which is made if need be, and returns the item's index.
fn push(array: &mut Value, item: Value) -> usize {
    let mut items: Vec<Value> = serde_json::from_value(array.take()).unwrap_or_default();
    items.push(item);
    let index = items.len() - 1;
    *array = items.into();
    index
}
