//! A glTF file's JSON and its buffers.

use std::borrow::Cow;
use std::cell::OnceCell;

use gltf::json::{Index, Root, buffer::View, root::Get};
use serde_json::{Value, json};

use super::compression::meshopt;
use super::values::{missing, parse};
use super::{container, extensions};
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::features::MESHOPT;
use crate::import::model_files::Purpose;
use crate::import::model_files::is_embedded;
use crate::import::{Limits, ModelReader};

/// The top-level keys that the `gltf` crate parses. Materials and animations are left out, since
/// the crate refuses some valid ones.
const TYPED_KEYS: [&str; 9] = [
    "accessors",
    "buffers",
    "bufferViews",
    "cameras",
    "meshes",
    "nodes",
    "scene",
    "scenes",
    "skins",
];

/// A glTF file's JSON and its loaded buffers. Indices in the JSON are not validated until they are
/// followed.
pub struct GltfDocument<'a> {
    /// The parts of the JSON that [`TYPED_KEYS`] lists, as the `gltf` crate's types.
    pub root: Root,
    /// The whole JSON, for extensions, materials and animations.
    pub json: Value,
    pub limits: Limits,
    /// The bytes of each buffer. A meshopt fallback buffer that is not needed is empty.
    buffers: Vec<Cow<'a, [u8]>>,
    /// The decompressed bytes of each meshopt buffer view, filled on first use.
    inflated: Vec<OnceCell<Parsed<Vec<u8>>>>,
}

impl<'a> GltfDocument<'a> {
    /// Parses a glTF or GLB file, checks its extensions, and loads its buffers.
    pub fn read(reader: &mut ModelReader, bytes: &'a [u8]) -> Parsed<Self> {
        let (json, mut binary) = container::open(bytes)?;
        extensions::check(&json, &mut reader.files)?;
        let root: Root = parse(&typed_part(&json))?;
        let mut buffers = Vec::new();
        for (index, buffer) in root.buffers.iter().enumerate() {
            let is_fallback = extensions::meshopt(&json["buffers"][index])
                .is_some_and(|extension| extension["fallback"] == true);
            // Only a build that cannot decode meshopt reads the uncompressed copy.
            if is_fallback && (MESHOPT.is_on || buffer.uri.is_none()) {
                buffers.push(Cow::default());
                continue;
            }
            let data = match &buffer.uri {
                Some(uri) => Cow::Owned(reader.files.fetch(uri, "buffer", Purpose::Shape)?),
                None => binary.take().unwrap_or_default().into(),
            };
            let (found, declared) = (data.len() as u64, buffer.byte_length.0);
            // A buffer that only compressed views refer to need have no data.
            if found < declared && (found > 0 || index == 0) {
                let name =
                    buffer.uri.clone().filter(|uri| !is_embedded(uri)).unwrap_or(index.to_string());
                return Err(damaged(format!("buffer {name} has {found} of its {declared} bytes")));
            }
            buffers.push(data);
        }
        let inflated = vec![OnceCell::new(); root.buffer_views.len()];
        Ok(Self { root, json, limits: reader.limits, buffers, inflated })
    }

    /// Returns the object at `index`, or fails if there is none. `what` names the kind of object in
    /// the error message, such as "accessor".
    pub fn get<T>(&self, index: Index<T>, what: &str) -> Parsed<&T>
    where
        Root: Get<T>,
    {
        self.root.get(index).ok_or_else(|| missing(what, index.value()))
    }

    /// Returns the bytes of a buffer view, decompressed if it uses meshopt.
    pub fn view(&self, index: Index<View>) -> Parsed<&[u8]> {
        let view = self.get(index, "buffer view")?;
        let offset = view.byte_offset.map_or(0, |offset| offset.0);
        let uncompressed = || self.bytes(view.buffer.value(), offset, view.byte_length.0);
        let extension = extensions::meshopt(&self.json["bufferViews"][index.value()]);
        let Some(extension) = extension.filter(|_| MESHOPT.is_on || uncompressed().is_err()) else {
            return uncompressed();
        };
        let slice = |buffer, offset, length| self.bytes(buffer, offset, length);
        let inflated = self.inflated[index.value()]
            .get_or_init(|| meshopt::inflate(extension, view.byte_length.0, slice));
        inflated.as_deref().map_err(ImportError::clone)
    }

    /// Returns a range of a buffer, or an error if the range is out of bounds.
    pub fn bytes(&self, buffer: usize, offset: u64, length: u64) -> Parsed<&[u8]> {
        let whole = self.buffers.get(buffer).ok_or_else(|| missing("buffer", buffer))?;
        let part =
            || whole.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?);
        part().ok_or_else(|| damaged(format!("a view reaches past the end of buffer {buffer}")))
    }

    pub fn mesh_name(&self, mesh: usize) -> String {
        self.root.meshes[mesh].name.clone().unwrap_or_else(|| format!("mesh {mesh}"))
    }

    pub fn material_name(&self, material: usize) -> String {
        self.json["materials"][material]["name"]
            .as_str()
            .map_or_else(|| format!("material {material}"), String::from)
    }
}

/// Returns the part of the JSON for the `gltf` crate, adjusted so that the crate accepts it.
fn typed_part(json: &Value) -> Value {
    let parts = TYPED_KEYS.into_iter().filter_map(|key| Some((key, json.get(key)?.clone())));
    let mut typed: Value = parts.collect();
    remove_extras(&mut typed);
    typed["asset"] = json!({"version": "2.0"});
    let scenes = typed.get_mut("scenes").and_then(Value::as_array_mut);
    for scene in scenes.into_iter().flatten().filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(json!([]));
    }
    typed
}

/// Removes every `extras` member. glTF allows any type there, but the `gltf` crate takes only an
/// object.
fn remove_extras(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(remove_extras),
        Value::Object(members) => {
            members.remove("extras");
            members.values_mut().for_each(remove_extras);
        }
        _ => {}
    }
}
