//! A glTF file's JSON and its buffers.

use std::borrow::Cow;
use std::path::Path;

use base64::Engine;
use gltf::json::{Index, Root, root::Get, validation::Checked};
use serde_json::Value;

use super::{Fault, Parsed, damaged};

const EXPORT_AGAIN: &str = "export the model as glTF 2.0, in a .glb or .gltf file";

/// Required extensions that begin like this are understood, or only affect shading.
const HARMLESS_EXTENSIONS: [&str; 5] =
    ["KHR_mesh_quantization", "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"];

pub struct Document<'a> {
    pub root: Root,
    pub buffers: Vec<Cow<'a, [u8]>>,
    pub has_transparency: bool,
    pub digest: [u8; 32],
    pub warnings: Vec<String>,
}

impl<'a> Document<'a> {
    pub fn read(path: &Path, bytes: &'a [u8]) -> Parsed<Self> {
        let (text, mut binary) = split_container(bytes)?;
        let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&text);
        if !text.trim_ascii_start().starts_with(b"{") {
            return Err(Fault("this is not a glTF file".into(), EXPORT_AGAIN));
        }
        let mut json: Value = serde_json::from_slice(text)
            .map_err(|cause| damaged(format!("its JSON is broken: {cause}")))?;
        check_support(&json)?;
        let has_transparency = list(&json["materials"]).iter().any(|material| {
            material["alphaMode"].as_str().is_some_and(|mode| mode != "OPAQUE")
                || material["extensions"]["KHR_materials_transmission"].is_object()
        });
        let warnings = make_parsable(&mut json);
        let root: Root = serde_json::from_value(json)
            .map_err(|cause| damaged(format!("its JSON is not valid glTF: {cause}")))?;

        let mut hasher = blake3::Hasher::new();
        hasher.update(bytes);
        let mut buffers = Vec::new();
        for (index, buffer) in root.buffers.iter().enumerate() {
            let data = match &buffer.uri {
                Some(uri) => Cow::Owned(fetch(path, uri)?),
                None => binary.take().unwrap_or_default(),
            };
            let (found, declared) = (data.len() as u64, buffer.byte_length.0);
            if found < declared {
                let name = buffer.uri.as_ref().filter(|uri| !uri.starts_with("data:"));
                let name = name.cloned().unwrap_or(index.to_string());
                return Err(damaged(format!("buffer {name} has {found} of its {declared} bytes")));
            }
            if buffer.uri.is_some() {
                hasher.update(&found.to_le_bytes()).update(&data);
            }
            buffers.push(data);
        }
        Ok(Self { root, buffers, has_transparency, digest: hasher.finalize().into(), warnings })
    }

    /// Follows a reference to a `what`.
    pub fn get<T>(&self, index: Index<T>, what: &str) -> Parsed<&T>
    where
        Root: Get<T>,
    {
        self.root.get(index).ok_or_else(|| missing(what, index.value()))
    }
}

pub fn missing(what: &str, index: usize) -> Fault {
    damaged(format!("it refers to {what} {index}, which it does not have"))
}

/// The value of an enumeration, if glTF defines it.
pub fn known<T: Copy>(value: &Checked<T>, what: &str) -> Parsed<T> {
    match value {
        Checked::Valid(value) => Ok(*value),
        Checked::Invalid => Err(damaged(format!("it has an unknown {what}"))),
    }
}

type Chunks<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

/// The JSON and binary chunks of a GLB file; any other file is all JSON.
fn split_container(bytes: &[u8]) -> Parsed<Chunks<'_>> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes.into(), None));
    }
    let word = |at: usize| bytes.get(at..)?.first_chunk().map(|word| u32::from_le_bytes(*word));
    let (Some(version), Some(length @ 20..)) = (word(4), word(8)) else {
        return Err(damaged("its header is incomplete"));
    };
    if version != 2 {
        return Err(Fault(format!("this is glTF {version}"), EXPORT_AGAIN));
    }
    let whole = bytes.get(..length as usize);
    let whole =
        whole.ok_or_else(|| damaged(format!("it has {} of its {length} bytes", bytes.len())))?;
    let glb = gltf::Glb::from_slice(whole).map_err(|cause| damaged(cause.to_string()))?;
    Ok((glb.json, glb.bin))
}

fn check_support(json: &Value) -> Parsed<()> {
    match json["asset"]["version"].as_str() {
        Some(version) if version.starts_with('2') => {}
        Some(version) => return Err(Fault(format!("this is glTF {version}"), EXPORT_AGAIN)),
        None => return Err(Fault("this JSON file is not glTF".into(), EXPORT_AGAIN)),
    }
    let mut required = list(&json["extensionsRequired"]).iter().filter_map(Value::as_str);
    match required.find(|name| !HARMLESS_EXTENSIONS.iter().any(|start| name.starts_with(start))) {
        Some(name) => Err(Fault(
            format!("it requires the extension {name}, which steadyink does not read"),
            "export the model again without that extension",
        )),
        None => Ok(()),
    }
}

/// Removes or fills in what the `gltf` crate would stumble over, and says what was lost.
fn make_parsable(json: &mut Value) -> Vec<String> {
    fn items<'a>(json: &'a mut Value, key: &str) -> Option<&'a mut Vec<Value>> {
        json.get_mut(key)?.as_array_mut()
    }
    if let Some(root) = json.as_object_mut() {
        root.retain(|key, _| !["materials", "textures", "images", "samplers"].contains(&&**key));
    }
    for scene in items(json, "scenes").into_iter().flatten().filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    let mut dropped = 0;
    for clip in items(json, "animations").into_iter().flatten() {
        if let Some(channels) = items(clip, "channels") {
            dropped +=
                channels.extract_if(.., |channel| channel["target"]["node"].is_null()).count();
        }
    }
    let warning = format!("{dropped} animation channels do not move a node, and are ignored");
    Vec::from_iter((dropped > 0).then_some(warning))
}

fn list(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// The bytes of a data URI, or of a file named relative to the model.
fn fetch(model: &Path, uri: &str) -> Parsed<Vec<u8>> {
    if uri.starts_with("data:") {
        let encoded = uri.split_once(";base64,").map_or("?", |(_, encoded)| encoded);
        let decoded = base64::engine::general_purpose::STANDARD.decode(encoded);
        return decoded.map_err(|_| damaged("an embedded buffer is not valid base64"));
    }
    let remedy = "put that file beside the model, or export the model as one .glb file";
    let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
    let path = model.parent().unwrap_or(Path::new("")).join(&*name);
    if !path.is_file() {
        return Err(Fault(format!("its buffer {} is missing", path.display()), remedy));
    }
    std::fs::read(&path).map_err(|cause| {
        Fault(format!("its buffer {} cannot be read: {cause}", path.display()), remedy)
    })
}
