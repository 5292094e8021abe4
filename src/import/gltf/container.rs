//! A file's JSON, and its binary chunk if it is a GLB.

use std::borrow::Cow;

use serde_json::Value;

use crate::import::fault::{Fault, Parsed, damaged};
use crate::text::to_utf8;

const EXPORT_AGAIN: &str =
    "export the model as glTF 2.0 (.glb, .gltf or .vrm), or as .obj, .ply or .stl";

pub fn open(bytes: &[u8]) -> Parsed<(Value, Option<Cow<'_, [u8]>>)> {
    let (text, binary) = split(bytes)?;
    let text = to_utf8(&text);
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(Fault::new("this is not a glTF file", EXPORT_AGAIN));
    }
    // Some exporters pad with zeros, and some write names in their own code page.
    let json: Value = serde_json::from_str(String::from_utf8_lossy(&text).trim_end_matches('\0'))
        .map_err(|cause| damaged(format!("its JSON is broken: {cause}")))?;
    let version = &json["asset"]["version"];
    match version
        .as_str()
        .map_or(version.as_f64().map(|number| format!("{number:?}")), |text| Some(text.into()))
    {
        Some(version) if version.starts_with('2') => Ok((json, binary)),
        Some(version) => Err(Fault::new(format!("this is glTF {version}"), EXPORT_AGAIN)),
        None => Err(Fault::new("this JSON file is not glTF", EXPORT_AGAIN)),
    }
}

type Chunks<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

/// The JSON and binary chunks of a GLB file; any other file is all JSON.
fn split(bytes: &[u8]) -> Parsed<Chunks<'_>> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes.into(), None));
    }
    let word = |at: usize| bytes.get(at..)?.first_chunk().map(|word| u32::from_le_bytes(*word));
    let (Some(version), Some(length @ 20..)) = (word(4), word(8)) else {
        return Err(damaged("its header is incomplete"));
    };
    if version != 2 {
        return Err(Fault::new(format!("this is glTF {version}.0"), EXPORT_AGAIN));
    }
    let whole = bytes.get(..length as usize);
    let whole =
        whole.ok_or_else(|| damaged(format!("it has {} of its {length} bytes", bytes.len())))?;
    let glb = gltf::Glb::from_slice(whole).map_err(|cause| damaged(cause.to_string()))?;
    Ok((glb.json, glb.bin))
}
