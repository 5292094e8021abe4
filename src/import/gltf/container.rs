//! Opens a `.gltf` or GLB file, and checks its glTF version.

use serde_json::Value;

use crate::import::error::{ImportError, Parsed, damaged};
use crate::text::to_utf8;

const EXPORT_REMEDY: &str =
    "export the model as glTF 2.0 (.glb, .gltf or .vrm), or as .fbx, .obj, .ply or .stl";

/// Returns a glTF 2 file's JSON, and its binary chunk if it is a GLB that has one.
pub fn open(bytes: &[u8]) -> Parsed<(Value, Option<&[u8]>)> {
    let (text, binary) = split_chunks(bytes)?;
    let text = to_utf8(text);
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(ImportError::new("this is not a glTF file", EXPORT_REMEDY));
    }
    // Some exporters pad with zeros, and some write names in their own code page.
    let mut json: Value =
        serde_json::from_str(String::from_utf8_lossy(&text).trim_end_matches('\0'))
            .map_err(|cause| damaged(format!("its JSON is broken: {cause}")))?;
    convert_whole_numbers(&mut json);
    if let Some(min_version) = json["asset"]["minVersion"]
        .as_str()
        .filter(|&min_version| is_version(min_version) && min_version > "2.0")
    {
        return Err(ImportError::new(format!("this is glTF {min_version}"), EXPORT_REMEDY));
    }
    let version = &json["asset"]["version"];
    match version
        .as_str()
        .map_or(version.as_f64().map(|number| format!("{number:?}")), |text| Some(text.into()))
    {
        Some(version) if version.starts_with('2') => Ok((json, binary)),
        Some(version) if is_version(&version) => {
            Err(ImportError::new(format!("this is glTF {version}"), EXPORT_REMEDY))
        }
        Some(version) => Err(ImportError::new(
            format!("its asset.version, {version:?}, is not valid"),
            EXPORT_REMEDY,
        )),
        None => Err(ImportError::new("this JSON file is not glTF", EXPORT_REMEDY)),
    }
}

fn is_version(text: &str) -> bool {
    text.split('.').all(|number| number.parse::<u32>().is_ok())
}

/// Converts every number that equals a `u32` to an integer, since glTF lets a count or an index be
/// written as `6.0`.
fn convert_whole_numbers(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(convert_whole_numbers),
        Value::Object(members) => members.values_mut().for_each(convert_whole_numbers),
        _ => {
            if let Some(number) = json.as_f64().filter(|&number| f64::from(number as u32) == number)
            {
                *json = Value::from(number as u32);
            }
        }
    }
}

/// Returns the JSON and binary chunks of a GLB file. Any other file is all JSON.
fn split_chunks(bytes: &[u8]) -> Parsed<(&[u8], Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let word =
        |offset: usize| bytes.get(offset..)?.first_chunk().map(|word| u32::from_le_bytes(*word));
    let (Some(version), Some(length @ 20..)) = (word(4), word(8)) else {
        return Err(damaged("its header is incomplete"));
    };
    if version != 2 {
        return Err(ImportError::new(format!("this is glTF {version}.0"), EXPORT_REMEDY));
    }
    let whole = bytes.get(..length as usize);
    let whole =
        whole.ok_or_else(|| damaged(format!("it has {} of its {length} bytes", bytes.len())))?;
    let chunk = |offset: usize| whole.get(offset + 8..)?.get(..word(offset)? as usize);
    let is_kind = |offset: usize, kind: &[u8]| {
        whole.get(offset + 4..).is_some_and(|rest| rest.starts_with(kind))
    };
    let json = chunk(12)
        .filter(|_| is_kind(12, b"JSON"))
        .ok_or_else(|| damaged("its JSON chunk is broken"))?;
    // Chunks of other kinds are for other programs.
    let second = 20 + json.len();
    let binary = is_kind(second, b"BIN\0")
        .then(|| chunk(second).ok_or_else(|| damaged("its binary chunk is cut off")));
    Ok((json, binary.transpose()?))
}
